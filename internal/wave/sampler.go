package wave

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A card, MaRCoS and the recorder of received data take their pulses and phases here. The plain
// stream gets the same values from its caches.

// Mix fills dst with a physical gradient: the weighted sum of one to three lines that have been sampled.
func Mix(dst []float32, lines [][]float32, weights *[3]float32) {
	if len(lines) == 1 {
		kernel.Scale(dst, lines[0], weights[0])
		return
	}
	// If there are two lines, the second comes twice, once with a weight of 0.
	kernel.Mix(dst, lines[0], lines[1], lines[len(lines)-1], weights)
}

// A GradientSampler samples the physical gradients of the current block. It is only room to work in.
type GradientSampler struct{ lines [3][]float32 }

// Sample fills dst with one physical axis at t0, t0 + step and so on.
// It takes the row of the block's [Weights] that belongs to that axis.
func (s *GradientSampler) Sample(dst []float32, w *Waves, row *[3]float32, t0, step float64) {
	var weights [3]float32
	count := 0
	for own, weight := range row {
		if weight != 0 {
			s.lines[count] = slices.Grow(s.lines[count][:0], len(dst))[:len(dst)]
			w.Lines[own].Sample(s.lines[count], t0, step)
			weights[count] = weight
			count++
		}
	}
	if count == 0 {
		clear(dst)
		return
	}
	Mix(dst, s.lines[:count], &weights)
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
	b0       b0Phase
	curve    *hardware.Curve // nil for a linear amplifier
	size     float64         // Hz, of an envelope of 1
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
	s.b0.begin(w)
	if w.Drive != nil && !w.Drive.RFCurve.IsStraight() {
		s.curve = &w.Drive.RFCurve
		s.size = cmplx.Abs(weight)
	}
}

// Sample fills dst with the pulse at t0, t0 + step and so on, which count from the start of the pulse.
func (s *PulseSampler) Sample(dst []complex64, t0, step float64, carrier Carrier) {
	s.envelope.Sample(dst, t0, step)
	if s.curve != nil {
		s.curve.ConvertPulse(dst, s.size)
	}
	inBlock := float64(s.block.RFStart()) + t0
	if s.block.Shifted {
		s.moments.Shift(dst, inBlock, step)
	}

	s.scratch = slices.Grow(s.scratch[:0], len(dst))
	modulated := s.scratch[:len(dst)]
	turns := Carrier{
		First: s.Turns + Turns(s.Frequency, t0) + carrier.First,
		Step:  Turns(s.Frequency, step) + carrier.Step,
	}
	if s.b0.currents == nil {
		Oscillate(modulated, dst, turns.First, turns.Step)
	} else {
		s.oscillateWithB0(modulated, dst, turns, inBlock, step)
	}
	kernel.Turn(dst, modulated, complex64(s.Weight))
}

// oscillateWithB0 takes samples from a time in the block on.
func (s *PulseSampler) oscillateWithB0(dst, samples []complex64, turns Carrier, t0, step float64) {
	for done := 0; done < len(dst); {
		b0, count := s.b0.straightFrom(t0+float64(done)*step, step, len(dst)-done)
		first := turns.First + float64(done)*turns.Step + b0.First
		Oscillate(dst[done:][:count], samples[done:][:count], first, turns.Step+b0.Step)
		done += count
	}
}

// A PhaseSampler gives the phase of the receiver in the readout of the current block, at samples that do not go back.
type PhaseSampler struct {
	block   *timeline.Block
	phases  []float64 // rad; nil without a phase shape
	moments Moments
	b0      b0Phase
}

// Begin puts s at the start of the readout.
func (s *PhaseSampler) Begin(w *Waves) {
	s.block = w.block
	s.phases = w.Shape(s.block.ADC.PhaseShape)
	s.moments.Begin(w)
	s.b0.begin(w)
}

// Ramp returns the phase that some offsets give to a sample of a readout, and its step to the next sample.
func (o Offsets) Ramp(dwell pulseq.Time, sample int64) (first, step kernel.Angle) {
	if o.Frequency == 0 {
		return kernel.AngleOf(o.Turns), 0
	}
	centre := (float64(sample) + 0.5) * float64(dwell)
	return kernel.AngleOf(o.Turns + Turns(o.Frequency, centre)), kernel.AngleOf(Turns(o.Frequency, float64(dwell)))
}

const turnsPerRadian = 1 / (2 * math.Pi)

// HasExtra reports whether Extra can be other than 0.
func (s *PhaseSampler) HasExtra() bool {
	return s.phases != nil || s.block.Shifted || s.b0.currents != nil
}

// Extra returns what the phase shape, the shift of the field of view and eddy currents in B0 add to
// the ramp at a sample.
func (s *PhaseSampler) Extra(sample int64) kernel.Angle {
	var turns float64
	if s.phases != nil {
		turns = s.phases[sample] * turnsPerRadian
	}
	return kernel.AngleOf(s.addGradients(turns, (float64(sample)+0.5)*float64(s.block.ADC.Dwell)))
}

// addGradients adds to a phase what the gradients give it by a time of the readout.
func (s *PhaseSampler) addGradients(turns, t float64) float64 {
	t += float64(s.block.ADCStart())
	if s.block.Shifted {
		turns += s.moments.ShiftTurns(t)
	}
	if s.b0.currents != nil {
		b0, _ := s.b0.from(t, 1)
		turns += b0[0]
	}
	return turns
}

// SampleEvenly fills dst with the whole phase in turns, at the centres of equal parts of the readout.
// Between two of its samples, a phase shape takes the shorter way round.
func (s *PhaseSampler) SampleEvenly(dst []float64) {
	adc := s.block.ADC
	offsets := OffsetsOf(adc.At(s.block.Larmor))
	for i := range dst {
		dwells := (float64(i) + 0.5) * float64(adc.Samples) / float64(len(dst))
		t := dwells * float64(adc.Dwell)
		dst[i] = s.addGradients(offsets.Turns+Turns(offsets.Frequency, t)+s.shapeAt(dwells-0.5), t)
	}
}

// shapeAt returns the phase shape in turns, at a sample whose number need not be whole.
func (s *PhaseSampler) shapeAt(sample float64) float64 {
	if s.phases == nil {
		return 0
	}
	last := int(s.block.ADC.Samples) - 1
	before := max(0, min(int(sample), last-1))
	step := math.Remainder(s.phases[min(before+1, last)]-s.phases[before], 2*math.Pi)
	return (s.phases[before] + step*(sample-float64(before))) * turnsPerRadian
}
