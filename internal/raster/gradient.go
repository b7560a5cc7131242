package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// planGradients sets the tracks of the physical axes, each of which spans the own axes that go into it.
func (r *Renderer) planGradients(tracks []track, mixing wave.Mixing) {
	b := r.block
	var first, end [3]int64 // the cells of each own axis
	for own := range b.Gradients {
		if g := &b.Gradients[own]; g.End > 0 {
			// The last point of a line is on it, and the end of a block is not in it.
			first[own] = r.grid.Index(b.Start + g.Start)
			end[own] = r.grid.Index(b.Start + min(g.End+1, b.Duration))
		}
	}

	for axis := range tracks {
		t := &tracks[axis]
		from, to := int64(math.MaxInt64), int64(0)
		for own := range first {
			if mixing.Has(axis, own) && first[own] < end[own] {
				t.own |= 1 << own
				from = min(from, first[own])
				to = max(to, end[own])
			}
		}
		if t.own != 0 {
			t.origin = pulseq.Time(from) * r.rasters.Gradient
			t.step = r.rasters.Gradient
			t.total = to - from
		}
	}
}

// sampleLines puts the excerpts that a frame is mixed from into the cache.
func (r *Renderer) sampleLines(p *framePlan, t *track) {
	excerptStart := t.origin + pulseq.Time(p.first)*t.step
	for own := range r.weights {
		if t.own&(1<<own) != 0 {
			p.axes[p.mixed] = uint8(own)
			p.at[p.mixed] = r.sampleLine(own, excerptStart, p.size) + p.skip
			p.mixed++
		}
	}
}

// sampleLine returns where in the cache n samples of an own axis lie, from the cell that starts at a time.
func (r *Renderer) sampleLine(own int, start pulseq.Time, n int) int {
	k := r.lineKey(&r.block.Gradients[own], start, n, false)
	s := r.lines.claim(&k)
	if s.isStored() {
		return s.at
	}
	samples := r.lines.store(s, n)
	if r.load() {
		step := float64(r.rasters.Gradient)
		r.waves.Lines[own].Sample(samples, float64(start-r.block.Start)+step/2, step)
	}
	return s.at
}

// lineKey returns the key of n samples of a line. Samples on the raster do not show the edges of most shapes.
func (r *Renderer) lineKey(g *decode.Gradient, start pulseq.Time, n int, showsEdges bool) (k key) {
	eventStart := r.block.Start + g.Start
	offset := int64(start - eventStart)
	if t := g.Trapezoid; t != nil {
		k.start(ofTrapezoid, n, offset)
		k.event = [3]uint64{uint64(t.Rise), uint64(t.Flat), uint64(t.Fall)}
		return k
	}

	k.start(ofShape, n, offset)
	showsEdges = showsEdges || g.Shaped.Times <= 0 && eventStart%r.rasters.Gradient != 0
	if wave.OnlyEdges(g) {
		k.start(ofEdges, n, offset)
		showsEdges = true
	}
	k.event[0] = pair(g.Shaped.Shape, g.Shaped.TimeShape)
	if showsEdges {
		amplitude := wave.AmplitudeOf(g)
		k.event[1] = math.Float64bits(g.First / amplitude)
		k.event[2] = math.Float64bits(g.Last / amplitude)
	}
	return k
}

func (r *Renderer) sendGradient(p *framePlan) {
	head, body := r.addFrame(framing.Gradient, p.start, p.step, p.count)
	head.Channel = uint16(p.track)
	r.Out.Samples += int64(p.count)

	dst := framing.View[float32](body, p.count)
	if p.mixed == 1 { // as most frames are, for which gathering the lines would take as long as scaling them
		kernel.Scale(dst, r.lines.arena[p.at[0]:], r.weights[p.track][p.axes[0]])
		return
	}
	var lines [3][]float32
	var weights [3]float32
	for i, own := range p.axes[:p.mixed] {
		lines[i] = r.lines.arena[p.at[i]:]
		weights[i] = r.weights[p.track][own]
	}
	wave.Mix(dst, lines[:p.mixed], &weights)
}
