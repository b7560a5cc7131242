package image

import "math"

// A lineGrid adds up the samples that fall into each cell of a Cartesian grid.
type lineGrid struct {
	axes     *[3]axis
	offsets  [3]float64 // by which the samples miss the whole multiples of a step, which only turns the image's phase
	channels []volume
	counts   []float32
}

// newLineGrid takes k of any sample on the grid.
func newLineGrid(axes *[3]axis, channels int, k [3]float64) *lineGrid {
	g := &lineGrid{axes: axes}
	for i, a := range axes {
		steps := k[a.of] * a.fov
		g.offsets[i] = steps - math.Round(steps)
	}
	for range channels {
		g.channels = append(g.channels, newVolume([3]int{axes[0].size, axes[1].size, axes[2].size}))
	}
	g.counts = make([]float32, len(g.channels[0].cells))
	return g
}

// cellOf returns -1 for a sample beyond the grid. The grid wraps around, so an asymmetric echo fits into it whole.
func (g *lineGrid) cellOf(k *[3]float64) (cell int) {
	for i := len(g.axes) - 1; i >= 0; i-- {
		a := &g.axes[i]
		if a.size == 1 {
			continue
		}
		steps := math.Round(k[a.of]*a.fov - g.offsets[i])
		isBeyond := a.isCoarser && 2*math.Abs(steps) > float64(a.size)
		if isBeyond || !(math.Abs(steps) <= math.MaxInt32) {
			return -1
		}
		cell = cell*a.size + wrap(int(steps), a.size)
	}
	return cell
}

func (g *lineGrid) add(k [][3]float64, samples []complex64) {
	for i := range k {
		if cell := g.cellOf(&k[i]); cell >= 0 {
			g.counts[cell]++
			for channel := range g.channels {
				g.channels[channel].cells[cell] += samples[channel*len(k)+i]
			}
		}
	}
}

func (g *lineGrid) reconstruct(squares []float32) {
	for _, channel := range g.channels {
		for cell, count := range g.counts {
			if count > 1 {
				channel.cells[cell] *= complex(1/count, 0)
			}
		}
		channel.transform()
		channel.addSquares(squares, g.axes, func(int, int) float64 { return 1 })
	}
}
