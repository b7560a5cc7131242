package raster

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The layout cache saves cutting a block into frames again. A layout is the list of a block's frames, in their
// order, with their times and with the places of their samples in the cache of excerpts. It holds no amplitude,
// frequency or phase. A later block with the same times therefore only walks the list, and scales the samples.
//
// The invariant is that a layout depends on nothing but its key. A block whose frames depend on more, such as
// one that the window cuts, is laid out afresh and is not kept. When the cache of excerpts starts anew, all
// layouts are forgotten, since they point into it. So the bytes are the same with the cache and without it.

// A layoutKey is all that the plans of a block depend on.
type layoutKey struct {
	trapezoids [3]*library.Timing
	shaped     [3]*library.ShapedGradient
	rf         *library.RF // these stand for any with the same times
	adc        *library.ADC

	offGrid, lead, end pulseq.Time
	mixing             wave.Mixing
}

func keyOf(b *timeline.Block, offGrid pulseq.Time, mixing wave.Mixing) layoutKey {
	k := layoutKey{rf: b.RF, adc: b.ADC, offGrid: offGrid, lead: b.Lead, end: endOfSamples(b), mixing: mixing}
	for axis, g := range b.Gradients {
		k.trapezoids[axis] = g.Trapezoid
		k.shaped[axis] = g.Shaped
	}
	return k
}

// isOf reports whether a block has the layout of k, without building its key.
func (k *layoutKey) isOf(b *timeline.Block, offGrid pulseq.Time, mixing wave.Mixing) bool {
	for axis := range b.Gradients {
		if g := &b.Gradients[axis]; g.Trapezoid != k.trapezoids[axis] || g.Shaped != k.shaped[axis] {
			return false
		}
	}
	liesAlike := k.offGrid == offGrid && k.lead == b.Lead && k.end == endOfSamples(b) && k.mixing == mixing
	return liesAlike && pulsesAreTimedAlike(k.rf, b.RF) && readoutsAreTimedAlike(k.adc, b.ADC)
}

func endOfSamples(b *timeline.Block) pulseq.Time { return min(b.Duration, b.Busy+1) }

func pulsesAreTimedAlike(a, b *library.RF) bool {
	return a == b || a != nil && b != nil && a.Delay == b.Delay && a.Samples == b.Samples
}

func readoutsAreTimedAlike(a, b *library.ADC) bool {
	return a == b || a != nil && b != nil && a.Delay == b.Delay && a.Dwell == b.Dwell && a.Samples == b.Samples
}

const (
	layoutBits = 9
	maxPlans   = 4096
)

// layouts keeps the plans of recent blocks.
type layouts struct {
	slots []layout // by hash
	plans []framePlan
}

type layout struct {
	key        layoutKey
	first, end int // in plans; end is 0 in a free slot
}

func newLayouts() layouts {
	return layouts{slots: make([]layout, 1<<layoutBits), plans: make([]framePlan, 0, maxPlans)}
}

func (l *layouts) forget() {
	clear(l.slots)
	l.plans = l.plans[:0]
}

func (r *Renderer) sendEvents() {
	b := r.block
	mixing := r.weights.Set(b)
	if r.isOneOfAKind() {
		r.layOut(nil, mixing)
		return
	}

	offGrid := b.Start % r.rasters.Gradient
	slot := &r.layouts.slots[hashOf(b, offGrid, mixing)*golden>>(64-layoutBits)]
	if slot.end == 0 || !slot.key.isOf(b, offGrid, mixing) {
		r.layOut(slot, mixing)
		return
	}
	for i := slot.first; i < slot.end; i++ {
		r.send(&r.layouts.plans[i])
	}
}

// hashOf takes what is likely to tell layouts apart.
func hashOf(b *timeline.Block, offGrid pulseq.Time, mixing wave.Mixing) uint64 {
	hash := uint64(offGrid+b.Busy) + uint64(mixing)
	for axis := range b.Gradients {
		g := &b.Gradients[axis]
		hash = hash*31 + uint64(g.End)
		if g.Trapezoid != nil {
			hash += uint64(g.Trapezoid.Rise) >> 8
		} else {
			hash += uint64(b.Row.Gradients[axis])
		}
	}
	if b.RF != nil {
		hash += uint64(b.RF.Delay) + uint64(b.RF.Samples)<<8
	}
	if b.ADC != nil {
		hash += uint64(3*b.ADC.Delay+b.ADC.Dwell) + uint64(b.ADC.Samples)<<16
	}
	return hash
}

// isOneOfAKind reports whether the plans of the block depend on more than its key: on
// the window, or on edges that other blocks decide.
func (r *Renderer) isOneOfAKind() bool {
	b := r.block
	lastSample := b.Start + b.Busy + r.rasters.RF + r.rasters.Gradient
	if b.Start-r.opts.Drive.RFAdvance() < r.opts.From || lastSample >= r.opts.To {
		return true
	}
	if b.ShapeSamples == 0 {
		return false
	}
	for axis := range b.Gradients {
		if g := &b.Gradients[axis]; g.HasInferredEdges() && (g.First != 0 || g.Last != 0) {
			return true
		}
	}
	return false
}

// layOut sends the frames of the block in order, and keeps their plans in slot if it can. slot may be nil.
func (r *Renderer) layOut(slot *layout, mixing wave.Mixing) {
	l := &r.layouts
	if len(l.plans) > maxPlans/2 {
		l.forget()
	}
	first := len(l.plans)

	var tracks [trackCount]track
	for active := r.planTracks(&tracks, mixing); active != 0 && r.err == nil; {
		i := earliest(&tracks, active)
		t := &tracks[i]
		p := r.cut(i, t)
		if i < rfTrack && r.lines.makeRoom() { // the layouts have lost their samples
			l.forget()
			slot = nil
		}
		r.sampleLines(&p, t)

		if len(l.plans) == maxPlans {
			slot = nil
		}
		if slot != nil {
			l.plans = append(l.plans, p)
		}
		r.send(&p)
		if t.next == t.end {
			active &^= 1 << i
		}
	}

	if slot != nil && r.err == nil {
		key := keyOf(r.block, r.block.Start%r.rasters.Gradient, mixing)
		*slot = layout{key: key, first: first, end: len(l.plans)}
	}
}
