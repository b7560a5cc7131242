package raster

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A layoutKey is all that the parts of a block depend on.
type layoutKey struct {
	trapezoids [3]*library.Timing
	shaped     [3]*library.ShapedGradient

	offGrid, lead, end       pulseq.Time
	rfDelay, adcDelay, dwell pulseq.Time
	adcSamples               int64
	rfSamples                uint32
	mixing                   wave.Mixing
}

const (
	layoutBits = 9
	maxParts   = 4096
)

// layouts keeps the parts of recent blocks.
type layouts struct {
	slots []layout // by hash
	parts []part
}

type layout struct {
	key        layoutKey
	first, end int // in parts; end is 0 in a free slot
}

func newLayouts() layouts {
	return layouts{slots: make([]layout, 1<<layoutBits), parts: make([]part, 0, maxParts)}
}

func (l *layouts) forget() {
	clear(l.slots)
	l.parts = l.parts[:0]
}

func (r *Renderer) sendEvents() {
	var key layoutKey
	hash := r.describe(&key)
	if r.isOneOfAKind() {
		r.layOut(nil, &key)
		return
	}

	slot := &r.layouts.slots[hash*golden>>(64-layoutBits)]
	if slot.end == 0 || slot.key != key {
		r.layOut(slot, &key)
		return
	}
	for i := slot.first; i < slot.end; i++ {
		r.send(&r.layouts.parts[i])
	}
}

// describe sets the weights of the block, fills in its key, and returns a hash of that.
func (r *Renderer) describe(k *layoutKey) (hash uint64) {
	b := r.block
	k.offGrid = b.Start % r.rasters.Gradient
	k.lead = b.Lead
	k.end = min(b.Duration, b.Busy+1)
	k.mixing = r.weights.Set(b)
	hash = uint64(k.offGrid+k.end) + uint64(k.mixing)

	for axis := range b.Gradients {
		g := &b.Gradients[axis]
		k.trapezoids[axis] = g.Trapezoid
		k.shaped[axis] = g.Shaped
		hash = hash*31 + uint64(g.End)
		if g.Trapezoid != nil {
			hash += uint64(g.Trapezoid.Rise) >> 8
		} else {
			hash += uint64(b.Row.Gradients[axis])
		}
	}
	if b.RF != nil {
		k.rfDelay = b.RF.Delay
		k.rfSamples = b.RF.Samples
	}
	if b.ADC != nil {
		k.adcDelay = b.ADC.Delay
		k.dwell = b.ADC.Dwell
		k.adcSamples = b.ADC.Samples
	}
	return hash + uint64(k.rfDelay+k.adcDelay*3+k.dwell) + uint64(k.rfSamples)<<8 + uint64(k.adcSamples)<<16
}

// isOneOfAKind reports whether the parts of the block depend on more than its key: on
// the window, or on edges that other blocks decide.
func (r *Renderer) isOneOfAKind() bool {
	b := r.block
	lastSample := b.Start + b.Busy + r.rasters.RF + r.rasters.Gradient
	if b.Start < r.opts.From || lastSample >= r.opts.To {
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

// layOut sends the frames of the block in order, and keeps their parts in slot if it can. slot may be nil.
func (r *Renderer) layOut(slot *layout, key *layoutKey) {
	l := &r.layouts
	if len(l.parts) > maxParts/2 {
		l.forget()
	}
	first := len(l.parts)

	var tracks [trackCount]track
	for active := r.planTracks(&tracks, key.mixing); active != 0 && r.err == nil; {
		i := earliest(&tracks, active)
		t := &tracks[i]
		p := r.cut(i, t)
		if i < rfTrack && r.lines.makeRoom() { // the layouts have lost their samples
			l.forget()
			slot = nil
		}
		r.sampleLines(&p, t)

		if len(l.parts) == maxParts {
			slot = nil
		}
		if slot != nil {
			l.parts = append(l.parts, p)
		}
		r.send(&p)
		if t.next == t.end {
			active &^= 1 << i
		}
	}

	if slot != nil && r.err == nil {
		*slot = layout{key: *key, first: first, end: len(l.parts)}
	}
}
