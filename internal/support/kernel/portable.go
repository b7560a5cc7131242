package kernel

import "math"

// The conversions around the products keep the compiler from fusing them.

func scaleGo(dst, x []float32, a float32) {
	for i, v := range x[:len(dst)] {
		dst[i] = a * v
	}
}

func mixGo(dst, x, y, z []float32, w *[3]float32) {
	x = x[:len(dst)]
	y = y[:len(dst)]
	z = z[:len(dst)]
	a, b, c := w[0], w[1], w[2]
	for i := range dst {
		dst[i] = float32(a*x[i]) + float32(b*y[i]) + float32(c*z[i])
	}
}

// times is x × y. Go's own would go through float64.
func times(x, y complex64) complex64 {
	re := float32(real(x)*real(y)) - float32(imag(x)*imag(y))
	im := float32(imag(x)*real(y)) + float32(real(x)*imag(y))
	return complex(re, im)
}

func turnGo(dst, x []complex64, c complex64) {
	for i, v := range x[:len(dst)] {
		dst[i] = times(v, c)
	}
}

func multiplyGo(dst, x, y []complex64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = times(x[i], y[i])
	}
}

func rampGo(dst []float32, from int, first, step float64) {
	for i := from; i < len(dst); i++ {
		dst[i] = float32(first + float64(float64(i)*step))
	}
}

func narrowGo(dst []float32, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = float32(v)
	}
}

func widenGo(dst []float64, x []float32) {
	for i, v := range x[:len(dst)] {
		dst[i] = float64(v)
	}
}

func peakGo(x []float32) (bits uint32) {
	for _, v := range x {
		bits = max(bits, math.Float32bits(v)&math.MaxInt32)
	}
	return bits
}

func quantizeGo(dst []int16, x []float32, gain float32, shift uint) {
	for i, v := range x[:len(dst)] {
		word := int16(math.RoundToEven(float64(float32(gain * v))))
		dst[i] = int16(uint16(word) >> shift)
	}
}

func setTopBitsGo(dst []int16, angle, step, bound Angle) {
	for i := range dst {
		var bit int16
		if angle < bound {
			bit = math.MinInt16
		}
		dst[i] |= bit
		angle += step
	}
}

func phaseRampGo(dst []float32, angle, step Angle) {
	for i := range dst {
		dst[i] = angle.Radians()
		angle += step
	}
}

func oscillateGo(dst, x []complex64, fine *[Stretch]complex64, coarse []complex64) {
	var turned [Stretch]complex64
	for i := 0; i < len(dst); i += Stretch {
		n := min(Stretch, len(dst)-i)
		turnGo(turned[:n], fine[:n], coarse[i/Stretch])
		multiplyGo(dst[i:i+n], x[i:i+n], turned[:n])
	}
}

func interleaveGo(dst []int16, rows [][]int16, from int) {
	for k, row := range rows {
		for i, v := range row[from : len(dst)/len(rows)] {
			dst[(from+i)*len(rows)+k] = v
		}
	}
}
