package image

import "gonum.org/v1/gonum/dsp/fourier"

// A volume is cells of k-space, or the pixels that they become. Index 0 is the centre, and indexes wrap around.
type volume struct {
	size  [3]int // the first runs fastest
	cells []complex64
}

func newVolume(size [3]int) volume {
	return volume{size: size, cells: make([]complex64, size[0]*size[1]*size[2])}
}

func wrap(index, size int) int { return (index%size + size) % size }

// transform sums the cells with exp(-2πi k·r), which finds a spin where it is.
func (v *volume) transform() {
	stride := 1
	for _, n := range v.size {
		fft := fourier.NewCmplxFFT(n)
		line := make([]complex128, n)
		for i := 0; n > 1 && i < len(v.cells)/n; i++ {
			first := i/stride*stride*n + i%stride
			for k := range line {
				line[k] = complex128(v.cells[first+k*stride])
			}
			for k, value := range fft.Coefficients(line, line) {
				v.cells[first+k*stride] = complex64(value)
			}
		}
		stride *= n
	}
}

// addSquares adds the squared magnitudes of the pixels that are shown. gainOf may correct each one along each axis.
func (v *volume) addSquares(squares []float32, axes *[3]axis, gainOf func(pixel, size int) float64) {
	var indexes [3][]int
	var gains [3][]float32
	for i, a := range axes {
		for pixel := -a.shown / 2; pixel < a.shown-a.shown/2; pixel++ {
			indexes[i] = append(indexes[i], wrap(pixel, v.size[i]))
			gains[i] = append(gains[i], float32(gainOf(pixel, v.size[i])))
		}
	}
	next := 0
	for partition, z := range indexes[2] {
		for row, y := range indexes[1] {
			for column, x := range indexes[0] {
				value := v.cells[(z*v.size[1]+y)*v.size[0]+x]
				gain := gains[0][column] * gains[1][row] * gains[2][partition]
				re, im := gain*real(value), gain*imag(value)
				squares[next] += re*re + im*im
				next++
			}
		}
	}
}
