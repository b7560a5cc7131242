package kernel

import (
	"math"
	"sync"
)

const circleBits = 10

// circle has the phasors of equal steps around a turn.
var circle = sync.OnceValue(func() *[1 << circleBits]complex128 {
	var phasors [1 << circleBits]complex128
	for i := range phasors {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(phasors)))
		// Processors differ in the last bit of a sine, and a float32 does not show that.
		phasors[i] = complex128(complex64(complex(cos, sin)))
	}
	return &phasors
})

// Phasors is dst[i] = exp(2πi × (first + w · vector i of t)), to 1e-7. The sums are at most MostTurns.
// It takes the nearest phasor of a table, and turns that by the small rest of the angle.
func Phasors(dst []complex64, first Angle, w *[3]float64, t *Table) {
	const (
		restBits   = 32 - circleBits
		perRestBit = 2 * math.Pi / (1 << 32) // rad
	)
	coarse := circle()
	x, y, z := t[0][:len(dst)], t[1][:len(dst)], t[2][:len(dst)]
	for i := range dst {
		turns := float64(w[0]*x[i]) + float64(w[1]*y[i]) + float64(w[2]*z[i])
		angle := uint32(first>>32) + uint32(math.Float64bits(turns+fractionBias))
		nearest := (angle + 1<<(restBits-1)) >> restBits
		sin := float64(int32(angle-nearest<<restBits)) * perRestBit
		cos := 1 - float64(sin*sin/2)
		re, im := real(coarse[nearest]), imag(coarse[nearest])
		dst[i] = complex(float32(float64(re*cos)-float64(im*sin)), float32(float64(im*cos)+float64(re*sin)))
	}
}
