package raster

import (
	"math/bits"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A track is the samples of an event, of which those from next up to end are yet to be sent.
type track struct {
	origin, step     pulseq.Time
	next, end, total int64
	own              Tracks // of a gradient: the block's own axes that it is mixed from
}

func (t *track) start() pulseq.Time { return t.origin + pulseq.Time(t.next)*t.step }

// A framePlan is a frame of a block, before amplitudes and phases. It is cut from an excerpt of
// size samples that starts at the event's sample first.
type framePlan struct {
	track       uint8
	flags       uint8
	start, step pulseq.Time // start counts from the block's
	first       int64
	size        int
	skip, count int // the samples of the excerpt that are sent

	// A gradient is mixed from some of the block's own axes. These say which, and where their samples lie in the cache.
	mixed uint8
	axes  [3]uint8
	at    [3]int
}

// centre returns the picoseconds from the start of the event to the centre of a sample of the excerpt.
func (p *framePlan) centre(sample int) float64 {
	return (float64(p.first+int64(sample)) + 0.5) * float64(p.step)
}

// planTracks fills in the tracks of the block, and returns the set of tracks that have samples to send.
func (r *Renderer) planTracks(tracks *[trackCount]track, mixing wave.Mixing) (active Tracks) {
	b := r.block
	if r.drive != nil {
		r.planDrive(tracks[:rfTrack])
	} else {
		r.planGradients(tracks[:rfTrack], mixing)
	}
	if b.RF != nil {
		start := b.Start + b.RFStart() - r.opts.Drive.RFAdvance()
		tracks[rfTrack] = track{origin: start, step: r.rasters.RF, total: int64(b.RF.Samples)}
	}
	if b.ADC != nil {
		tracks[adcTrack] = track{origin: b.Start + b.ADCStart(), step: b.ADC.Dwell, total: b.ADC.Samples}
	}

	for i := range tracks {
		t := &tracks[i]
		if t.total == 0 {
			continue
		}
		t.next, t.end = Cells(t.origin, t.step, t.total, r.opts.From, r.opts.To)
		if t.next < t.end {
			active |= 1 << i
		}
	}
	return active & r.opts.Tracks
}

// earliest returns the active track whose frame comes next: by start, then kind, then channel.
func earliest(tracks *[trackCount]track, active Tracks) int {
	first := bits.TrailingZeros8(uint8(active))
	for i := first + 1; i < trackCount; i++ {
		if active&(1<<i) != 0 && tracks[i].start() < tracks[first].start() {
			first = i
		}
	}
	return first
}

// cut takes the next frame's worth from a track.
func (r *Renderer) cut(index int, t *track) framePlan {
	first := t.next / framing.MaxSamples * framing.MaxSamples
	p := framePlan{
		track: uint8(index),
		start: t.start() - r.block.Start,
		step:  t.step,
		first: first,
		size:  int(min(t.total-first, framing.MaxSamples)),
		skip:  int(t.next - first),
		count: int(min(t.end, first+framing.MaxSamples) - t.next),
	}
	if t.next > 0 {
		p.flags |= framing.Continued
	}
	t.next += int64(p.count)
	if t.next < t.total {
		p.flags |= framing.Continues
	}
	if r.opts.NoModulate {
		p.flags |= framing.Unmodulated
	}
	return p
}
