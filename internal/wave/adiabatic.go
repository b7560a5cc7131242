package wave

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// stepsOfAPulse is the most steps in which the Bloch equations follow a pulse.
const stepsOfAPulse = 4096

// isSwept reports whether the phase of the envelope does more than follow one frequency and change its sign.
func (e *Envelope) isSwept(frequency float64) bool {
	const steadiest = 0.95 // of a pulse that is swept; it is 1 for one that is real
	if e.duration == 0 || len(e.phases) == 0 {
		return false
	}
	samples := e.evenSamples(stepsOfAPulse)
	step := e.duration / float64(len(samples))
	var energy float64
	var onResonance, atFrequency complex128
	for i, sample := range samples {
		square := complex128(sample) * complex128(sample) // which has lost the sign
		energy += cmplx.Abs(square)
		onResonance += square
		atFrequency += square * Phasor(-2*Turns(frequency, float64(i)*step))
	}
	return max(cmplx.Abs(onResonance), cmplx.Abs(atFrequency)) < steadiest*energy
}

// A spinSimulator follows spins from rest through a pulse by the Bloch equations, without relaxation.
type spinSimulator struct {
	samples []complex64
	step    float64 // s
}

// flip returns the angle in degrees from z at which spins end, for an amplitude and a frequency in Hz.
func (t *spinSimulator) flip(amplitude, frequency float64) float64 {
	// These are the Cayley-Klein parameters of the rotation so far.
	alpha, beta := complex128(1), complex128(0)
	for _, sample := range t.samples {
		b1 := complex128(sample) * complex(amplitude, 0)
		field := math.Sqrt(real(b1)*real(b1) + imag(b1)*imag(b1) + frequency*frequency)
		if field == 0 {
			continue
		}
		sin, cos := math.Sincos(math.Pi * field * t.step)
		a := complex(cos, -sin*frequency/field)
		b := complex(0, -sin/field) * b1
		alpha, beta = a*alpha-cmplx.Conj(b)*beta, b*alpha+cmplx.Conj(a)*beta
	}
	return 2 * math.Asin(min(1, cmplx.Abs(beta))) * 180 / math.Pi
}

// isAdiabatic reports whether stronger pulses all give spins at a frequency about the same angle.
func (t *spinSimulator) isAdiabatic(amplitude, frequency float64) bool {
	const (
		leastFlip = 10   // degrees
		sameness  = 0.85 // of the smallest angle to the largest
	)
	lowest, highest := math.Inf(1), 0.0
	for _, factor := range [...]float64{1.3, 1.7, 2.3, 2.9} {
		flip := t.flip(factor*amplitude, frequency)
		lowest = min(lowest, flip)
		highest = max(highest, flip)
		if lowest < max(leastFlip, sameness*highest) {
			return false
		}
	}
	return true
}

// edge returns the frequency at which the loss of Mz falls to half of that at a centre. It looks in
// steps, and reports whether it has found one.
func (t *spinSimulator) edge(amplitude, centre, step float64) (frequency float64, ok bool) {
	const mostSteps = 128
	lossAt := func(frequency float64) float64 { return 1 - math.Cos(t.flip(amplitude, frequency)*math.Pi/180) }
	inner := lossAt(centre)
	half := inner / 2
	for i := 1.0; i <= mostSteps; i++ {
		loss := lossAt(centre + i*step)
		if loss < half {
			return centre + (i-(half-loss)/(inner-loss))*step, true
		}
		inner = loss
	}
	return 0, false
}

// adiabaticBand returns what the envelope does at an amplitude in Hz, or nil if it is not adiabatic.
// strongest is the strongest band of its spectrum.
func (e *Envelope) adiabaticBand(amplitude float64, strongest Band) *Band {
	const stepsInWidth = 16
	t := spinSimulator{samples: e.evenSamples(stepsOfAPulse)}
	t.step = e.duration / float64(pulseq.Second) / float64(len(t.samples))
	for _, centre := range slices.Compact([]float64{0, strongest.Centre}) {
		if !t.isAdiabatic(amplitude, centre) {
			continue
		}
		band := &Band{Centre: centre, Flip: t.flip(amplitude, centre)}
		low, endsBelow := t.edge(amplitude, centre, -strongest.Width/stepsInWidth)
		high, endsAbove := t.edge(amplitude, centre, strongest.Width/stepsInWidth)

		// A half passage tips spins on one side of its frequency and inverts those on the other: it has no width.
		const leastInversion = 120 // degrees
		if endsBelow && endsAbove && band.Flip > leastInversion {
			band.Width = high - low
			if math.Abs(low+high) > band.Width/stepsInWidth {
				band.Centre = (low + high) / 2
			}
		}
		return band
	}
	return nil
}
