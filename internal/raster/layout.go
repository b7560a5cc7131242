package raster

import (
	"math/bits"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A part is a frame of a block, before amplitudes and phases. It is cut from a
// chunk of size samples that starts at the event's sample first.
type part struct {
	track       uint8
	flags       uint8
	start, step pulseq.Time // start counts from the block's
	first       int64
	size        int
	skip, count int // the samples of the chunk that are sent

	// A gradient is mixed from so many own axes, whose samples lie at these places in the cache.
	mixed uint8
	axes  [3]uint8
	at    [3]int
}

// centre returns the picoseconds from the start of the event to the centre of a sample of the chunk.
func (p *part) centre(sample int) float64 {
	return (float64(p.first+int64(sample)) + 0.5) * float64(p.step)
}

// A layoutKey is all that the parts of a block depend on.
type layoutKey struct {
	trapezoids [3]*decode.Timing
	shaped     [3]*decode.ShapedGradient

	offGrid, lead, end       pulseq.Time
	rfDelay, adcDelay, dwell pulseq.Time
	adcSamples               int64
	rfSamples                uint32
	mixing                   uint32 // a bit for each weight that is not 0
}

const (
	layoutBits = 9
	maxParts   = 4096
)

// layouts keeps the parts of recent blocks.
type layouts struct {
	slots []layout
	parts []part
}

type layout struct {
	key        layoutKey
	first, end int // in parts; end is 0 in a free slot
}

func newLayouts() layouts { return layouts{make([]layout, 1<<layoutBits), make([]part, 0, maxParts)} }

func (l *layouts) forget() {
	clear(l.slots)
	l.parts = l.parts[:0]
}

// describe fills in the key of the block, and returns its slot, or nil if the block is one of a kind.
func (r *Renderer) describe(k *layoutKey) *layout {
	b := r.block
	k.offGrid, k.lead, k.end, k.mixing = b.Start%r.rasters.Gradient, b.Lead, min(b.Duration, b.Busy+1), r.weigh()
	hash := uint64(k.offGrid+k.end) + uint64(k.mixing)
	for axis := range b.Gradients {
		g := &b.Gradients[axis]
		k.trapezoids[axis], k.shaped[axis] = g.Trapezoid, g.Shaped
		if hash = hash*31 + uint64(g.End); g.Trapezoid != nil {
			hash += uint64(g.Trapezoid.Rise) >> 8
		} else if g.Shaped != nil {
			if hash += uint64(b.Row.Gradients[axis]); g.HasInferredEdges() && (g.First != 0 || g.Last != 0) {
				return nil
			}
		}
	}
	if b.RF != nil {
		k.rfDelay, k.rfSamples = b.RF.Delay, b.RF.Samples
	}
	if b.ADC != nil {
		k.adcDelay, k.dwell, k.adcSamples = b.ADC.Delay, b.ADC.Dwell, b.ADC.Samples
	}
	if b.Start < r.opts.From || b.Start+b.Busy+r.rasters.RF+r.rasters.Gradient >= r.opts.To {
		return nil
	}
	hash += uint64(k.rfDelay+k.adcDelay*3+k.dwell) + uint64(k.rfSamples)<<8 + uint64(k.adcSamples)<<16
	return &r.layouts.slots[hash*golden>>(64-layoutBits)]
}

func (r *Renderer) sendEvents() {
	var key layoutKey
	slot := r.describe(&key)
	if slot == nil || slot.end == 0 || slot.key != key {
		r.layOut(slot, &key)
		return
	}
	for i := slot.first; i < slot.end; i++ {
		r.send(&r.layouts.parts[i])
	}
}

// A track is the samples of an event, of which those from next up to end are yet to be sent.
type track struct {
	origin, step     pulseq.Time
	next, end, total int64
	own              Tracks // of a gradient: the block's own axes that it is mixed from
}

func (t *track) start() pulseq.Time { return t.origin + pulseq.Time(t.next)*t.step }

// layOut sends the frames in order of start, then kind, then channel, and keeps them in slot if it can.
func (r *Renderer) layOut(slot *layout, key *layoutKey) {
	var tracks [adcTrack + 1]track
	l := &r.layouts
	if len(l.parts) > maxParts/2 {
		l.forget()
	}
	first := len(l.parts)
	for active := r.planTracks(&tracks, key.mixing); active != 0 && r.err == nil; {
		i := bits.TrailingZeros8(uint8(active))
		for rest := active & (active - 1); rest != 0; rest &= rest - 1 {
			if j := bits.TrailingZeros8(uint8(rest)); tracks[j].start() < tracks[i].start() {
				i = j
			}
		}
		t := &tracks[i]
		p := r.cut(i, t)
		if i < rfTrack && r.lines.makeRoom() { // the layouts have lost their samples
			l.forget()
			slot = nil
		}
		if r.sampleLines(&p, t); len(l.parts) == maxParts {
			slot = nil
		} else if slot != nil {
			l.parts = append(l.parts, p)
		}
		if r.send(&p); t.next == t.end {
			active &^= 1 << i
		}
	}
	if slot != nil && r.err == nil {
		*slot = layout{*key, first, len(l.parts)}
	}
}

// planTracks returns those that have samples to send.
func (r *Renderer) planTracks(tracks *[adcTrack + 1]track, mixing uint32) (active Tracks) {
	b := r.block
	r.planGradients(tracks[:rfTrack], mixing)
	if b.RF != nil {
		tracks[rfTrack] = track{origin: b.Start + b.RFStart(), step: r.rasters.RF, total: int64(b.RF.Samples)}
	}
	if b.ADC != nil {
		tracks[adcTrack] = track{origin: b.Start + b.ADCStart(), step: b.ADC.Dwell, total: b.ADC.Samples}
	}
	for i := range tracks {
		if t := &tracks[i]; t.total > 0 {
			if t.next, t.end = wave.Cells(t.origin, t.step, t.total, r.opts.From, r.opts.To); t.next < t.end {
				active |= 1 << i
			}
		}
	}
	return active & r.opts.Tracks
}

// cut takes the next frame's worth from a track.
func (r *Renderer) cut(i int, t *track) part {
	first := t.next &^ (framing.MaxSamples - 1)
	p := part{track: uint8(i), start: t.start() - r.block.Start, step: t.step, first: first,
		size: int(min(t.total-first, framing.MaxSamples)), skip: int(t.next - first), count: int(min(t.end, first+framing.MaxSamples) - t.next)}
	if t.next > 0 {
		p.flags |= framing.Continued
	}
	if t.next += int64(p.count); t.next < t.total {
		p.flags |= framing.Continues
	}
	if r.opts.NoModulate {
		p.flags |= framing.Unmodulated
	}
	return p
}
