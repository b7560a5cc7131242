package wave

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Phasor returns exp(2πi × turns).
func Phasor(turns float64) complex128 {
	fraction := turns - math.RoundToEven(turns)
	switch fraction {
	case 0:
		return 1
	case 0.5, -0.5:
		return -1
	}
	sin, cos := math.Sincos(2 * math.Pi * fraction)
	return complex(cos, sin)
}

// Turns returns the phase that a frequency in Hz gathers in a time in picoseconds.
func Turns(frequency, ps float64) float64 { return frequency * ps / float64(pulseq.Second) }

// Oscillate is dst[i] = x[i] × exp(2πi × (first + i × step)), with two sines in all: a
// short run of phasors is turned as a whole from one stretch to the next.
func Oscillate(dst, x []complex64, first, step float64) {
	var fine, coarse [kernel.Stretch]complex64
	stretchStep := fillPhasors(&fine, 1, Phasor(step))
	next := Phasor(first)
	for len(dst) > 0 {
		next = fillPhasors(&coarse, next, stretchStep)
		n := min(len(dst), len(fine)*len(coarse))
		kernel.Oscillate(dst[:n], x, &fine, coarse[:])
		dst, x = dst[n:], x[n:]
	}
}

// fillPhasors sets dst[i] = first × stepⁱ, and returns the one that would follow.
func fillPhasors(dst *[kernel.Stretch]complex64, first, step complex128) complex128 {
	// Two chains of products take half the time of one.
	even, odd := first, first*step
	twoSteps := step * step
	for i := 0; i < len(dst); i += 2 {
		dst[i] = complex64(even)
		dst[i+1] = complex64(odd)
		even *= twoSteps
		odd *= twoSteps
	}
	return even
}
