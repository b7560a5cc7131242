package raster

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/internal/wire"
)

// flags returns those of the frame that sends a chunk of a pulse or a readout.
func (r *Renderer) flags(t *track, c *chunk) (flags uint8) {
	if t.next > 0 {
		flags |= wire.Continued
	}
	if t.next+int64(c.count) < t.total {
		flags |= wire.Continues
	}
	if r.opts.NoModulate {
		flags |= wire.Unmodulated
	}
	return flags
}

// modulation returns the part of an event's offsets that goes into its samples, in Hz and turns.
func (r *Renderer) modulation(e *wire.Event) (frequency, turns float64) {
	if r.opts.NoModulate {
		return 0, 0
	}
	return e.Frequency, e.Phase / (2 * math.Pi)
}

// centre returns the picoseconds from the start of an event to the centre of one of its samples.
func (t *track) centre(sample int64) float64 { return (float64(sample) + 0.5) * float64(t.step) }

// rfFrames sends a chunk on each transmit channel.
func (r *Renderer) rfFrames(t *track, c *chunk) {
	b := r.block
	event := wire.Event{Samples: b.RF.Samples, Centre: b.RF.Centre, Channels: uint16(b.TransmitChannels()), Use: b.RF.Use}
	event.Frequency, event.Phase = b.RF.At(b.Larmor)
	frequency, turns := r.modulation(&event)
	phasor := wave.Phasor(turns)
	if b.Shifted {
		r.sampleShift(t, c)
	}
	for channel := range max(1, int(event.Channels)) {
		pulse, weight := b.Transmit(channel)
		r.cache.prepare()
		samples := r.pulse(pulse, frequency, t, c)[c.skip:]
		if b.Shifted {
			kernel.Multiply(r.shift[1], samples, r.shift[0])
			samples = r.shift[1]
		}
		head, body := r.frame(wire.RF, wire.BodySize(wire.RF, c.count), t.start(), t.step, c.count)
		head.Flags, head.Channel = r.flags(t, c), min(uint16(channel+1), event.Channels)
		event.PutRF(body)
		kernel.Turn(wire.View[complex64](body[wire.RFPrefix:], c.count), samples, complex64(weight*phasor))
		r.Out.Samples += int64(c.count)
	}
}

// pulse returns a chunk of an envelope, at a frequency.
func (r *Renderer) pulse(pulse int, frequency float64, t *track, c *chunk) []complex64 {
	rf := r.block.RF
	k := key{ofPulse | uint64(c.size)<<8, uint64(uint32(rf.MagnitudeShape)) | uint64(rf.PhaseShape)<<32,
		uint64(pulse) | uint64(rf.TimeShape)<<32, uint64(c.first), math.Float64bits(frequency)}
	samples, fresh := r.cache.complexes(&k, c.size)
	switch step := float64(t.step); {
	case !fresh:
	case frequency != 0:
		wave.Oscillate(samples, r.pulse(pulse, 0, t, c), wave.Turns(frequency, t.centre(c.first)), wave.Turns(frequency, step))
	case r.load():
		envelope := r.waves.Envelope(pulse)
		envelope.Sample(samples, t.centre(c.first), step)
	}
	return samples
}

// sampleShift puts the phasors of the shift of the field of view into r.shift[0].
func (r *Renderer) sampleShift(t *track, c *chunk) {
	for i := range r.shift {
		r.shift[i] = slices.Grow(r.shift[i][:0], wire.MaxSamples)[:c.count]
	}
	if !r.load() {
		return
	}
	origin := float64(t.origin - r.block.Start)
	for i := range r.shift[0] {
		r.shift[0][i] = complex64(wave.Phasor(r.moments[0].ShiftTurns(origin + t.centre(t.next+int64(i)))))
	}
}

func (r *Renderer) adcFrame(t *track, c *chunk) {
	b := r.block
	event := wire.Event{Samples: uint32(b.ADC.Samples)}
	event.Frequency, event.Phase = b.ADC.At(b.Larmor)
	frequency, turns := r.modulation(&event)
	step := kernel.AngleOf(wave.Turns(frequency, float64(t.step)))
	angle := kernel.AngleOf(turns+wave.Turns(frequency, t.centre(c.first))) + kernel.Angle(c.skip)*step

	head, body := r.frame(wire.ADC, wire.BodySize(wire.ADC, c.count), t.start(), t.step, c.count)
	head.Flags = r.flags(t, c)
	event.PutADC(body)
	r.Out.Samples += int64(c.count)
	dst := wire.View[float32](body[wire.ADCPrefix:], c.count)
	if b.ADC.PhaseShape == 0 && !b.Shifted {
		kernel.PhaseRamp(dst, angle, step)
		return
	}
	if !r.load() {
		return
	}
	shape, origin := r.waves.Shape(b.ADC.PhaseShape), float64(t.origin-b.Start)
	for i := range dst {
		sample, extra := t.next+int64(i), 0.0
		if shape != nil {
			extra = shape[sample] * (1 / (2 * math.Pi))
		}
		if b.Shifted {
			extra += r.moments[1].ShiftTurns(origin + t.centre(sample))
		}
		dst[i] = (angle + kernel.AngleOf(extra)).Radians()
		angle += step
	}
}
