package image

import (
	"math"
	"slices"
	"sync"
)

// Gridding spreads each sample over a grid that is twice as fine as the image needs, with a Kaiser-Bessel kernel.
// After the transform, the image is divided by the transform of that kernel.
//
// Each sample is weighted by the inverse of the density of samples around it. The weights come from the iteration of
// Pipe and Menon (1999): spread the weights, read the grid back at each sample, and divide the weight by that.

const (
	kernelWidth = 4   // cells of the fine grid
	kernelShape = 9.0 // which suits that width and a grid that is twice as fine
	iterations  = 12
)

func fineSizeOf(size int) int {
	if size == 1 {
		return 1
	}
	return 2 * size
}

// kernelTable has the kernel from its centre to its edge.
var kernelTable = sync.OnceValue(func() []float32 {
	table := make([]float32, 2049)
	for i := range table {
		share := float64(i) / float64(len(table)-1)
		x := kernelShape * math.Sqrt(1-share*share)
		bessel, term := 1.0, 1.0 // I₀(x), by its series
		for n := 1.0; n < 30; n++ {
			term *= x * x / (4 * n * n)
			bessel += term
		}
		table[i] = float32(bessel * kernelShape / math.Sinh(kernelShape) / kernelWidth) // with an area of 1
	}
	return table
})

// gainOf returns the inverse of the kernel's transform at a pixel.
func gainOf(pixel, fineSize int) float64 {
	x := math.Pi * kernelWidth * float64(pixel) / float64(fineSize)
	root := math.Sqrt(kernelShape*kernelShape - x*x)
	return math.Sinh(kernelShape) / kernelShape * root / math.Sinh(root)
}

// scattered are samples at any places.
type scattered struct {
	places [][3]float32 // in cycles for each pixel, from -½ to ½
	values []complex64  // the channels of each sample side by side
}

func (s *scattered) add(axes *[3]axis, k [][3]float64, samples []complex64) {
	for i := range k {
		var place [3]float32
		isInside := true
		for n, a := range axes {
			if a.size > 1 {
				place[n] = float32(k[i][a.of] * a.fov / float64(a.size))
				isInside = isInside && math.Abs(float64(place[n])) <= 0.5+0.5/float64(a.size)
			}
		}
		if isInside {
			s.places = append(s.places, place)
			for at := i; at < len(samples); at += len(k) {
				s.values = append(s.values, samples[at])
			}
		}
	}
}

// A footprint is the cells that one sample touches, and its kernel in each.
type footprint struct {
	cells   []int
	weights []float32
}

func (f *footprint) set(place [3]float32, size [3]int) {
	table := kernelTable()
	f.cells, f.weights = append(f.cells[:0], 0), append(f.weights[:0], 1)
	stride := 1
	for n, fineSize := range size {
		if fineSize == 1 {
			continue
		}
		at := float64(place[n]) * float64(fineSize)
		first := int(math.Floor(at)) - kernelWidth/2 + 1
		count := len(f.cells)
		for cell := first + kernelWidth - 1; cell >= first; cell-- {
			weight := table[int(math.Abs(float64(cell)-at)*2/kernelWidth*float64(len(table)-1)+0.5)]
			offset := wrap(cell, fineSize) * stride
			for i := range count {
				if cell == first { // the last one takes the place of the cells so far
					f.cells[i], f.weights[i] = f.cells[i]+offset, f.weights[i]*weight
				} else {
					f.cells, f.weights = append(f.cells, f.cells[i]+offset), append(f.weights, f.weights[i]*weight)
				}
			}
		}
		stride *= fineSize
	}
}

// weigh returns the weight of each sample.
func (s *scattered) weigh(size [3]int) []float32 {
	weights := slices.Repeat([]float32{1}, len(s.places))
	density := make([]float32, size[0]*size[1]*size[2])
	var f footprint
	for range iterations {
		clear(density)
		for i, place := range s.places {
			f.set(place, size)
			for n, cell := range f.cells {
				density[cell] += weights[i] * f.weights[n]
			}
		}
		for i, place := range s.places {
			f.set(place, size)
			var around float32
			for n, cell := range f.cells {
				around += density[cell] * f.weights[n]
			}
			weights[i] /= around
		}
	}
	return weights
}

func (s *scattered) reconstruct(axes *[3]axis, channels int, squares []float32) {
	var size, coarse [3]int
	for i, a := range axes {
		size[i] = fineSizeOf(a.size)
		// The kernel for the density must reach from one sample to the next, where they are a whole step apart.
		coarse[i] = a.size + (size[i]-a.size)/4
	}
	weights := s.weigh(coarse)
	grid := newVolume(size)
	var f footprint
	for channel := range channels {
		clear(grid.cells)
		for i, place := range s.places {
			f.set(place, size)
			value := s.values[i*channels+channel]
			for n, cell := range f.cells {
				weight := weights[i] * f.weights[n]
				grid.cells[cell] += complex(weight*real(value), weight*imag(value))
			}
		}
		grid.transform()
		grid.addSquares(squares, axes, gainOf)
	}
}
