package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A gradient is the signal of a physical axis.
type gradient struct {
	cursor
	axis    int
	waves   *wave.Waves
	weights [3]float32
	lines   [3][]float32
}

func newGradient(c cursor, axis int) *gradient {
	g := &gradient{cursor: c, axis: axis, waves: wave.New(c.run.Seq)}
	for i := range g.lines {
		g.lines[i] = make([]float32, chunk)
	}
	return g
}

func (g *gradient) fill(dst []float32, first int64) bool {
	return g.fillBlocks(dst, first, func() span { return g.find(first) }, g.sample)
}

func (g *gradient) find(first int64) span {
	g.weights = wave.Weights(&g.block, g.axis)
	from, to := pulseq.Time(math.MaxInt64), pulseq.Time(0)
	for i, weight := range g.weights {
		if e := &g.block.Gradients[i]; weight != 0 {
			from, to = min(from, e.Start), max(to, e.End+1) // the last point of a line is on it
		}
	}
	if to == 0 {
		return span{}
	}
	return g.within(first, from, to)
}

func (g *gradient) sample(dst []float32, first int64) {
	if g.fresh {
		g.run.Log.Stop(g.waves.LoadGradients(&g.block))
	}
	var weights [3]float32
	n := 0
	for i, weight := range g.weights {
		if weight != 0 && g.run.Log.Err() == nil {
			g.waves.Lines[i].Sample(g.lines[n][:len(dst)], g.since(0, first), g.card.grid.Period())
			weights[n] = weight
			n++
		}
	}
	if n == 1 {
		kernel.Scale(dst, g.lines[0], weights[0])
	} else {
		kernel.Mix(dst, g.lines[0], g.lines[1], g.lines[2], &weights)
	}
}
