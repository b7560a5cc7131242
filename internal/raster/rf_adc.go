package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
)

// modulation returns the part of an event's offsets that goes into its samples, in Hz and turns.
func (r *Renderer) modulation(e *framing.Event) (frequency, turns float64) {
	if r.opts.NoModulate {
		return 0, 0
	}
	return e.Frequency, e.Phase / (2 * math.Pi)
}

// rfFrames sends a chunk on each transmit channel.
func (r *Renderer) rfFrames(p *part) {
	b := r.block
	event := framing.Event{Samples: b.RF.Samples, Centre: b.RF.Centre, Channels: uint16(b.TransmitChannels()), Use: b.RF.Use}
	event.Frequency, event.Phase = b.RF.At(b.Larmor)
	frequency, turns := r.modulation(&event)
	phasor := wave.Phasor(turns)
	if b.Shifted {
		r.sampleShift(r.scratch[1][:p.count], p)
	}
	for channel := range max(1, int(event.Channels)) {
		pulse, weight := b.Transmit(channel)
		r.pulses.makeRoom()
		samples := r.pulse(pulse, frequency, p)[p.skip:]
		if b.Shifted {
			kernel.Multiply(r.scratch[2][:p.count], samples, r.scratch[1])
			samples = r.scratch[2]
		}
		body := r.frame(framing.RF, p.flags, min(uint16(channel+1), event.Channels), framing.BodySize(framing.RF, p.count), p.start, p.step, p.count)
		event.PutRF(body)
		kernel.Turn(framing.View[complex64](body[framing.RFPrefix:], p.count), samples, complex64(weight*phasor))
		r.Out.Samples += int64(p.count)
	}
}

// pulse returns a chunk of an envelope, at a frequency.
func (r *Renderer) pulse(pulse int, frequency float64, p *part) []complex64 {
	rf := r.block.RF
	s := r.pulses.find(&key{ofPulse | uint64(p.size)<<8, uint64(uint32(rf.MagnitudeShape)) | uint64(rf.PhaseShape)<<32,
		uint64(pulse) | uint64(rf.TimeShape)<<32, uint64(p.first), math.Float64bits(frequency)})
	if s.at >= 0 {
		return complexes(r.pulses.arena[s.at : s.at+2*p.size])
	}
	samples := r.scratch[0][:p.size]
	if frequency != 0 && s.at == neverSeen { // many a frequency never comes again, and would only wear the cache out
		s.at = seenOnce
	} else {
		samples = complexes(r.pulses.store(s, 2*p.size))
	}
	if step := float64(p.step); frequency != 0 {
		wave.Oscillate(samples, r.pulse(pulse, 0, p), wave.Turns(frequency, p.centre(0)), wave.Turns(frequency, step))
	} else if r.load() {
		envelope := r.waves.Envelope(pulse)
		envelope.Sample(samples, p.centre(0), step)
	}
	return samples
}

// sampleShift fills dst with the phasors of the shift of the field of view.
func (r *Renderer) sampleShift(dst []complex64, p *part) {
	if !r.load() {
		return
	}
	origin := float64(r.block.RFStart())
	for i := range dst {
		dst[i] = complex64(wave.Phasor(r.moments[0].ShiftTurns(origin + p.centre(p.skip+i))))
	}
}

func (r *Renderer) adcFrame(p *part) {
	b := r.block
	event := framing.Event{Samples: uint32(b.ADC.Samples)}
	event.Frequency, event.Phase = b.ADC.At(b.Larmor)
	frequency, turns := r.modulation(&event)
	var step kernel.Angle
	if frequency != 0 {
		step, turns = kernel.AngleOf(wave.Turns(frequency, float64(p.step))), turns+wave.Turns(frequency, p.centre(0))
	}
	angle := kernel.AngleOf(turns) + kernel.Angle(p.skip)*step

	body := r.frame(framing.ADC, p.flags, 0, framing.BodySize(framing.ADC, p.count), p.start, p.step, p.count)
	event.PutADC(body)
	r.Out.Samples += int64(p.count)
	dst := framing.View[float32](body[framing.ADCPrefix:], p.count)
	if b.ADC.PhaseShape == 0 && !b.Shifted {
		kernel.PhaseRamp(dst, angle, step)
		return
	}
	if !r.load() {
		return
	}
	shape, origin := r.waves.Shape(b.ADC.PhaseShape), float64(b.ADCStart())
	for i := range dst {
		extra := 0.0
		if shape != nil {
			extra = shape[p.first+int64(p.skip+i)] * (1 / (2 * math.Pi))
		}
		if b.Shifted {
			extra += r.moments[1].ShiftTurns(origin + p.centre(p.skip+i))
		}
		dst[i] = (angle + kernel.AngleOf(extra)).Radians()
		angle += step
	}
}
