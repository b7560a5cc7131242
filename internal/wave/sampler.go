package wave

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Every output takes its samples here: the stream, a card, MaRCoS, and the recorder of received data.
// They differ only in the instants that they ask for.

// Mix fills dst with a physical gradient: the weighted sum of one to three lines that have been sampled.
func Mix(dst []float32, lines [][]float32, weights *[3]float32) {
	if len(lines) == 1 {
		kernel.Scale(dst, lines[0], weights[0])
		return
	}
	// If there are two lines, the second comes twice, once with a weight of 0.
	kernel.Mix(dst, lines[0], lines[1], lines[len(lines)-1], weights)
}

// Offsets are a frequency in Hz, and a phase in turns at the start of an event.
type Offsets struct{ Frequency, Turns float64 }

// OffsetsOf returns the offsets of a frequency in Hz and a phase in radians.
func OffsetsOf(frequency, phase float64) Offsets {
	return Offsets{Frequency: frequency, Turns: phase / (2 * math.Pi)}
}

// Plus returns the sum of two offsets.
func (o Offsets) Plus(other Offsets) Offsets {
	return Offsets{Frequency: o.Frequency + other.Frequency, Turns: o.Turns + other.Turns}
}

// A Carrier is the phase of an oscillator, in turns: at the first sample, and from each sample to the next.
type Carrier struct{ First, Step float64 }

// A PulseSampler samples the pulse of the current block on one transmit channel, at times that do not decrease.
type PulseSampler struct {
	Offsets
	Weight complex128 // of the envelope; a caller may multiply it by the gain of its output

	block    *timeline.Block
	envelope Envelope
	moments  Moments
	scratch  []complex64
}

// Begin puts s at the start of the pulse, on a transmit channel that is counted from 0.
func (s *PulseSampler) Begin(w *Waves, channel int) {
	s.block = w.block
	pulse, weight := s.block.Transmit(channel)
	s.envelope = w.Envelope(pulse)
	s.Weight = weight
	s.Offsets = OffsetsOf(s.block.RF.At(s.block.Larmor))
	s.moments.Begin(w)
}

// Sample fills dst with the pulse at t0, t0 + step and so on, which count from the start of the pulse.
func (s *PulseSampler) Sample(dst []complex64, t0, step float64, carrier Carrier) {
	s.envelope.Sample(dst, t0, step)
	if s.block.Shifted {
		s.moments.Shift(dst, float64(s.block.RFStart())+t0, step)
	}

	s.scratch = slices.Grow(s.scratch[:0], len(dst))
	modulated := s.scratch[:len(dst)]
	Oscillate(modulated, dst, s.Turns+Turns(s.Frequency, t0)+carrier.First, Turns(s.Frequency, step)+carrier.Step)
	kernel.Turn(dst, modulated, complex64(s.Weight))
}

// A PhaseSampler gives the phase of the receiver in the readout of the current block, at samples that do not go back.
type PhaseSampler struct {
	block   *timeline.Block
	phases  []float64 // rad; nil without a phase shape
	moments Moments
}

// Begin puts s at the start of the readout.
func (s *PhaseSampler) Begin(w *Waves) {
	s.block = w.block
	s.phases = w.Shape(s.block.ADC.PhaseShape)
	s.moments.Begin(w)
}

// Ramp returns the phase that some offsets give to a sample of a readout, and its step to the next sample.
func (o Offsets) Ramp(dwell pulseq.Time, sample int64) (first, step kernel.Angle) {
	if o.Frequency == 0 {
		return kernel.AngleOf(o.Turns), 0
	}
	centre := (float64(sample) + 0.5) * float64(dwell)
	return kernel.AngleOf(o.Turns + Turns(o.Frequency, centre)), kernel.AngleOf(Turns(o.Frequency, float64(dwell)))
}

// Extra returns what the phase shape and the shift of the field of view add to the ramp at a sample.
func (s *PhaseSampler) Extra(sample int64) kernel.Angle {
	const turnsPerRadian = 1 / (2 * math.Pi)
	var turns float64
	if s.phases != nil {
		turns = s.phases[sample] * turnsPerRadian
	}
	if b := s.block; b.Shifted {
		turns += s.moments.ShiftTurns(float64(b.ADCStart()) + (float64(sample)+0.5)*float64(b.ADC.Dwell))
	}
	return kernel.AngleOf(turns)
}
