package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/internal/wire"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// gradients is how the block's own axes make the physical ones.
type gradients struct {
	first, end [3]int64      // the cells of each own axis
	weights    [3][3]float32 // by physical axis
}

func (r *Renderer) planGradients() {
	b, g := r.block, &r.gradients
	var present Tracks
	for axis := range b.Gradients {
		if e := &b.Gradients[axis]; e.End > 0 {
			// The last point of a line is on it, and the end of a block is not in it.
			g.first[axis], g.end[axis] = r.grid.Index(b.Start+e.Start), r.grid.Index(b.Start+min(e.End+1, b.Duration))
			if g.first[axis] < g.end[axis] {
				present |= 1 << axis
			}
		}
	}
	for axis := range g.weights {
		if present == 0 || b.Transform == nil && present&(1<<axis) == 0 {
			continue
		}
		first, end := int64(math.MaxInt64), int64(0)
		g.weights[axis] = wave.Weights(b, axis)
		for i := range g.first {
			if present&(1<<i) == 0 {
				g.weights[axis][i] = 0
			} else if g.weights[axis][i] != 0 {
				first, end = min(first, g.first[i]), max(end, g.end[i])
			}
		}
		if first < end {
			r.plan(axis, pulseq.Time(first)*r.rasters.Gradient, r.rasters.Gradient, end-first)
		}
	}
}

func (r *Renderer) gradientFrame(axis int, t *track, c *chunk) {
	var lines [3][]float32
	var weights [3]float32
	n := 0
	r.cache.prepare()
	for i, weight := range &r.gradients.weights[axis] {
		if weight != 0 {
			lines[n], weights[n] = r.line(i, t.origin+pulseq.Time(c.first)*t.step, c.size)[c.skip:], weight
			n++
		}
	}
	head, body := r.frame(wire.Gradient, wire.BodySize(wire.Gradient, c.count), t.start(), t.step, c.count)
	head.Channel = uint16(axis)
	r.Out.Samples += int64(c.count)
	if dst := wire.View[float32](body, c.count); n == 1 {
		kernel.Scale(dst, lines[0], weights[0])
	} else {
		kernel.Mix(dst, lines[0], lines[1], lines[n-1], &weights)
	}
}

// line returns n samples of one of the block's own axes, from the cell that starts at a time.
func (r *Renderer) line(axis int, start pulseq.Time, n int) []float32 {
	b, g := r.block, &r.block.Gradients[axis]
	k := key{what: uint64(n) << 8, a: uint64(start - b.Start - g.Start)}
	if t := g.Trapezoid; t != nil {
		k.what, k.b, k.c, k.d = k.what|ofTrapezoid, uint64(t.Rise), uint64(t.Flat), uint64(t.Fall)
	} else {
		k.what, k.b = k.what|ofShape, uint64(uint32(g.Shaped.Shape))|uint64(g.Shaped.TimeShape)<<32
		switch onGrid := pulseq.Time(r.gradients.first[axis])*r.rasters.Gradient == b.Start+g.Start; {
		case wave.OnlyEdges(g):
			amplitude := wave.AmplitudeOf(g)
			k.what += ofEdges - ofShape
			k.c, k.d = math.Float64bits(g.First/amplitude), math.Float64bits(g.Last/amplitude)
		case !onGrid && g.Shaped.TimeShape <= 0: // then the edges show
			k.c, k.d = math.Float64bits(g.First/g.Shaped.Amplitude), math.Float64bits(g.Last/g.Shaped.Amplitude)
		}
	}
	samples, fresh := r.cache.floats(&k, n)
	if fresh && r.load() {
		step := float64(r.rasters.Gradient)
		r.waves.Lines[axis].Sample(samples, float64(start-b.Start)+step/2, step)
	}
	return samples
}
