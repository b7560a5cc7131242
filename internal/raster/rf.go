package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
)

// modulation returns the part of an event's offsets that goes into its samples.
func (r *Renderer) modulation(e *framing.Event) wave.Offsets {
	if r.opts.NoModulate {
		return wave.Offsets{}
	}
	return wave.OffsetsOf(e.Frequency, e.Phase)
}

// sendRF sends a frame on each transmit channel.
func (r *Renderer) sendRF(p *framePlan) {
	b := r.block
	var event framing.Event // a literal would be built aside and then copied
	event.Samples = b.RF.Samples
	event.Centre = b.RF.Centre
	event.Channels = uint16(b.TransmitChannels())
	event.Use = b.RF.Use
	event.Frequency, event.Phase = b.RF.At(b.Larmor)
	if r.opts.Drive.ChangesPulses() {
		for channel := range max(1, int(event.Channels)) {
			r.samplePulseDrive(r.addRFFrame(&event, channel, p), channel, p)
		}
		return
	}

	offsets, hasCurvedShift := r.modulation(&event), false
	if b.Shifted {
		offsets, hasCurvedShift = r.addFlatShift(offsets, b.RFStart(), p)
	}
	phasor := r.phasors.of(offsets.Turns)
	if hasCurvedShift {
		r.sampleShift(r.scratch.shift[:p.count], p)
	}

	for channel := range max(1, int(event.Channels)) {
		pulse, weight := b.Transmit(channel)
		r.pulses.makeRoom()
		samples := r.samplePulse(pulse, offsets.Frequency, p)[p.skip:]
		if hasCurvedShift {
			kernel.Multiply(r.scratch.shifted[:p.count], samples, r.scratch.shift)
			samples = r.scratch.shifted
		}

		kernel.Turn(r.addRFFrame(&event, channel, p), samples, complex64(weight*phasor))
	}
}

// addRFFrame appends a frame on a transmit channel, and returns the room for its samples.
func (r *Renderer) addRFFrame(event *framing.Event, channel int, p *framePlan) []complex64 {
	head, body := r.addFrame(framing.RF, p.start, p.step, p.count)
	head.Flags = p.flags
	if event.Channels > 0 {
		head.Channel = uint16(channel + 1)
	}
	event.PutRF(body)
	r.Out.Samples += int64(p.count)
	return framing.View[complex64](body[framing.RFPrefix:], p.count)
}

// samplePulse returns the excerpt of an envelope that a frame is cut from, at a frequency.
func (r *Renderer) samplePulse(pulse int, frequency float64, p *framePlan) []complex64 {
	rf := r.block.RF
	var k key
	k.start(ofPulse, p.size, p.first)
	k.event[0] = pair(rf.MagnitudeShape, rf.PhaseShape)
	k.event[1] = pair(pulse, rf.TimeShape)
	k.event[2] = math.Float64bits(frequency)
	s := r.pulses.claim(&k)
	floats := 2 * p.size
	if s.isStored() {
		return asComplex(r.pulses.arena[s.at : s.at+floats])
	}

	// Many a frequency never comes again, and would only wear the cache out.
	samples := r.scratch.pulse[:p.size]
	if frequency != 0 && s.at == neverSeen {
		s.at = seenOnce
	} else {
		samples = asComplex(r.pulses.store(s, floats))
	}

	step := float64(p.step)
	if frequency != 0 {
		unmodulated := r.samplePulse(pulse, 0, p)
		wave.Oscillate(samples, unmodulated, wave.Turns(frequency, p.centre(0)), wave.Turns(frequency, step))
	} else if r.load() {
		envelope := r.waves.Envelope(pulse)
		envelope.Sample(samples, p.centre(0), step)
	}
	return samples
}

const phasorBits = 8

// phasors keeps those of recent phases, since spoiling goes round the same few.
type phasors [1 << phasorBits]struct {
	turns  float64
	phasor complex128
}

func (p *phasors) of(turns float64) complex128 {
	if turns == 0 {
		return 1
	}
	kept := &p[math.Float64bits(turns)*golden>>(64-phasorBits)]
	if kept.turns != turns {
		kept.turns = turns
		kept.phasor = wave.Phasor(turns)
	}
	return kept.phasor
}
