package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// weigh sets the weights that are not 0, and returns a bit for each of them.
func (r *Renderer) weigh() (mixing uint32) {
	b := r.block
	for own := range b.Gradients {
		amplitude := wave.AmplitudeOf(&b.Gradients[own])
		if b.Transform == nil {
			if r.weights[own][own] = float32(amplitude); r.weights[own][own] != 0 {
				mixing |= 1 << (4 * own)
			}
			continue
		}
		for axis := range r.weights {
			if r.weights[axis][own] = float32(b.Transform[axis][own] * amplitude); r.weights[axis][own] != 0 {
				mixing |= 1 << (3*axis + own)
			}
		}
	}
	return mixing
}

func (r *Renderer) planGradients(tracks []track, mixing uint32) {
	b := r.block
	var first, end [3]int64 // the cells of each own axis
	for own := range b.Gradients {
		if g := &b.Gradients[own]; g.End > 0 {
			// The last point of a line is on it, and the end of a block is not in it.
			first[own], end[own] = r.grid.Index(b.Start+g.Start), r.grid.Index(b.Start+min(g.End+1, b.Duration))
		}
	}
	for axis := range tracks {
		t, from, to := &tracks[axis], int64(math.MaxInt64), int64(0)
		for own := range first {
			if mixing&(1<<(3*axis+own)) != 0 && first[own] < end[own] {
				t.own, from, to = t.own|1<<own, min(from, first[own]), max(to, end[own])
			}
		}
		if t.own != 0 {
			t.origin, t.step, t.total = pulseq.Time(from)*r.rasters.Gradient, r.rasters.Gradient, to-from
		}
	}
}

// sampleLines puts the chunks that a part is mixed from into the cache.
func (r *Renderer) sampleLines(p *part, t *track) {
	for own := range r.weights {
		if t.own&(1<<own) != 0 {
			p.axes[p.mixed], p.at[p.mixed] = uint8(own), r.line(own, t.origin+pulseq.Time(p.first)*t.step, p.size)+p.skip
			p.mixed++
		}
	}
}

// line returns where n samples of one of the block's own axes lie, from the cell that starts at a time.
func (r *Renderer) line(own int, start pulseq.Time, n int) int {
	b, g := r.block, &r.block.Gradients[own]
	k := key{what: uint64(n) << 8, a: uint64(start - b.Start - g.Start)}
	if t := g.Trapezoid; t != nil {
		k.what, k.b, k.c, k.d = k.what|ofTrapezoid, uint64(t.Rise), uint64(t.Flat), uint64(t.Fall)
	} else {
		k.what, k.b = k.what|ofShape, uint64(uint32(g.Shaped.Shape))|uint64(g.Shaped.TimeShape)<<32
		switch onGrid := (b.Start+g.Start)%r.rasters.Gradient == 0; {
		case wave.OnlyEdges(g):
			amplitude := wave.AmplitudeOf(g)
			k.what += ofEdges - ofShape
			k.c, k.d = math.Float64bits(g.First/amplitude), math.Float64bits(g.Last/amplitude)
		case !onGrid && g.Shaped.Times <= 0: // then the edges show
			k.c, k.d = math.Float64bits(g.First/g.Amplitude), math.Float64bits(g.Last/g.Amplitude)
		}
	}
	s := r.lines.find(&k)
	if s.at < 0 {
		samples, step := r.lines.store(s, n), float64(r.rasters.Gradient)
		if r.load() {
			r.waves.Lines[own].Sample(samples, float64(start-b.Start)+step/2, step)
		}
	}
	return s.at
}

func (r *Renderer) gradientFrame(p *part) {
	body := r.frame(framing.Gradient, 0, uint16(p.track), framing.BodySize(framing.Gradient, p.count), p.start, p.step, p.count)
	r.Out.Samples += int64(p.count)
	dst, lines, weights := framing.View[float32](body, p.count), r.lines.arena, &r.weights[p.track]
	if p.mixed == 1 {
		kernel.Scale(dst, lines[p.at[0]:], weights[p.axes[0]])
		return
	}
	var mix [3]float32
	for i, own := range p.axes[:p.mixed] {
		mix[i] = weights[own]
	}
	kernel.Mix(dst, lines[p.at[0]:], lines[p.at[1]:], lines[p.at[p.mixed-1]:], &mix)
}
