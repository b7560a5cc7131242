// Package kernel holds the inner loops over samples. Each has a portable version
// and one in AVX2, which give the same bits: neither fuses a multiplication
// with an addition.
//
// Sources are at least as long as dst, and do not overlap it.
package kernel

import "math"

// Scale is dst[i] = a × x[i].
func Scale(dst, x []float32, a float32) {
	x = x[:len(dst)]
	if useAVX2 && len(dst) >= 8 {
		scaleAVX2(&dst[0], &x[0], len(dst), a)
		return
	}
	scaleGo(dst, x, a)
}

// Mix is dst[i] = w[0] × x[i] + w[1] × y[i] + w[2] × z[i]: one row of a 3×3 matrix.
func Mix(dst, x, y, z []float32, w *[3]float32) {
	x = x[:len(dst)]
	y = y[:len(dst)]
	z = z[:len(dst)]
	if useAVX2 && len(dst) >= 8 {
		mixAVX2(&dst[0], &x[0], &y[0], &z[0], len(dst), w)
		return
	}
	mixGo(dst, x, y, z, w)
}

// Turn is dst[i] = c × x[i].
func Turn(dst, x []complex64, c complex64) {
	x = x[:len(dst)]
	if useAVX2 && len(dst) >= 4 {
		turnAVX2(&dst[0], &x[0], len(dst), real(c), imag(c))
		return
	}
	turnGo(dst, x, c)
}

// Multiply is dst[i] = x[i] × y[i].
func Multiply(dst, x, y []complex64) {
	x, y = x[:len(dst)], y[:len(dst)]
	if useAVX2 && len(dst) >= 4 {
		multiplyAVX2(&dst[0], &x[0], &y[0], len(dst))
		return
	}
	multiplyGo(dst, x, y)
}

// Stretch is the number of samples that share a coarse phasor in Oscillate.
const Stretch = 32

// Oscillate is dst[i] = x[i] × (fine[i % Stretch] × coarse[i / Stretch]).
func Oscillate(dst, x []complex64, fine *[Stretch]complex64, coarse []complex64) {
	x = x[:len(dst)]
	coarse = coarse[:(len(dst)+Stretch-1)/Stretch]
	n := vectors(len(dst)) / Stretch
	if n > 0 {
		oscillateAVX2(&dst[0], &x[0], fine, &coarse[0], n)
	}
	oscillateGo(dst[n*Stretch:], x[n*Stretch:], fine, coarse[n:])
}

// vectors returns how many of n samples the kernels that work in whole vectors take.
func vectors(n int) int {
	if useAVX2 {
		return n &^ 7
	}
	return 0
}

// Ramp is dst[i] = first + i × step, worked out in float64.
func Ramp(dst []float32, first, step float64) {
	n := vectors(len(dst))
	if n > 0 {
		rampAVX2(&dst[0], n, first, step)
	}
	rampGo(dst, n, first, step)
}

// Narrow is dst[i] = float32(x[i]).
func Narrow(dst []float32, x []float64) {
	x = x[:len(dst)]
	n := vectors(len(dst))
	if n > 0 {
		narrowAVX2(&dst[0], &x[0], n)
	}
	narrowGo(dst[n:], x[n:])
}

// Widen is dst[i] = float64(x[i]).
func Widen(dst []float64, x []float32) {
	x = x[:len(dst)]
	n := vectors(len(dst))
	if n > 0 {
		widenAVX2(&dst[0], &x[0], n)
	}
	widenGo(dst[n:], x[n:])
}

// Peak returns the largest size of a value, which is NaN if one is.
func Peak(x []float32) float32 {
	// Without their sign the bits of floats sort as their sizes do, with NaN last.
	var bits uint32
	n := vectors(len(x))
	if n > 0 {
		bits = peakAVX2(&x[0], n)
	}
	return math.Float32frombits(max(bits, peakGo(x[n:])))
}

// Quantize is dst[i] = gain × x[i], rounded to even, with its bits then shifted right. The
// product must fit an int16.
func Quantize(dst []int16, x []float32, gain float32, shift uint) {
	x = x[:len(dst)]
	n := vectors(len(dst)/2) * 2
	if n > 0 {
		quantizeAVX2(&dst[0], &x[0], n, gain, shift)
	}
	quantizeGo(dst[n:], x[n:], gain, shift)
}

// SetTopBits sets the top bit of dst[i] where first + i × step is below a bound.
func SetTopBits(dst []int16, first, step, bound Angle) {
	n := vectors(len(dst)/2) * 2
	if n > 0 {
		// The processor compares with a sign.
		const sign = 1 << 63
		var angles [4]Angle
		for i := range angles {
			angles[i] = sign + first + 4*Angle(i)*step
		}
		setTopBitsAVX2(&dst[0], n, &angles, step, sign+bound)
	}
	setTopBitsGo(dst[n:], first+Angle(n)*step, step, bound)
}

// Interleave is dst[i × len(rows) + k] = rows[k][i]. Four rows, as most cards have, are the fast case.
func Interleave(dst []int16, rows [][]int16) {
	n := 0
	if len(rows) == 4 {
		n = vectors(len(dst) / 4)
	}
	if n > 0 {
		interleaveAVX2(&dst[0], &rows[0][:n][0], &rows[1][:n][0], &rows[2][:n][0], &rows[3][:n][0], n)
	}
	interleaveGo(dst, rows, n)
}

// PhaseRamp is dst[i] = (first + i × step).Radians().
func PhaseRamp(dst []float32, first, step Angle) {
	n := vectors(len(dst))
	if n > 0 {
		phaseRampAVX2(&dst[0], n, first, step, radiansPerUnit)
	}
	phaseRampGo(dst[n:], first+Angle(n)*step, step)
}

// An Angle is in 2⁻⁶⁴ turns, so that it adds up exactly and wraps by itself.
type Angle uint64

// radiansPerUnit is π / 2³¹ rounded down, which keeps an angle within ±π.
const radiansPerUnit float32 = 3.1415925 / (1 << 31)

// AngleOf returns the angle of a number of turns.
func AngleOf(turns float64) Angle {
	return Angle(int64((turns-math.RoundToEven(turns))*(1<<63))) << 1
}

// Turns returns a, from -½ to ½.
func (a Angle) Turns() float64 { return float64(int64(a)) / (1 << 64) }

// Radians returns a, from -π to π.
func (a Angle) Radians() float32 { return float32(int32(a>>32)) * radiansPerUnit }
