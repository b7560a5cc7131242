package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A gradient is the signal of a physical axis.
type gradient struct {
	follower
	axis    int
	waves   *wave.Waves
	weights wave.Weights
	sampler wave.GradientSampler
}

func newGradient(f follower, axis int) *gradient {
	return &gradient{follower: f, axis: axis, waves: wave.New(f.card.plan.Seq)}
}

func (g *gradient) fill(start int64) []float32 { return g.fillFrom(g, start) }

func (g *gradient) times() (from, to pulseq.Time) {
	mixing := g.weights.Set(&g.block)
	from = math.MaxInt64
	for own := range g.block.Gradients {
		e := &g.block.Gradients[own]
		if mixing.Has(g.axis, own) {
			from = min(from, e.Start)
			to = max(to, e.End+1) // the last point of a line is on it
		}
	}
	return from, to
}

func (g *gradient) sample(dst []float32, first int64) {
	if g.isFresh {
		g.log.Stop(g.waves.LoadGradients(&g.block))
	}
	if g.log.Err() != nil {
		return
	}
	g.sampler.Sample(dst, g.waves, &g.weights[g.axis], g.since(0, first), g.card.grid.Period())
}
