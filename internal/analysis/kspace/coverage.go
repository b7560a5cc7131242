package kspace

import (
	"maps"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

const (
	// stillness is in 1/m: a field of view of 20 m. Less is the rounding of a file.
	stillness = 0.05
	// straightness is the share of a step by which a sample may miss its place on a grid.
	straightness = 0.1
	mostLines    = 1 << 16 // on one axis
)

// A Coverage sums up where readouts lie in k-space. The zero Coverage has none.
type Coverage struct {
	Lowest, Highest [3]float64 // 1/m
	Samples         int64
	MostSamples     int64   // in one readout
	LongestStep     float64 // 1/m, within a readout

	// A line is a readout that moves along one axis at an even pace. A point stands still.
	lines, points places
	readAxis      int
	readStep      float64
	isOffGrid     bool

	// of the current readout
	count       int64
	first, last [3]float64
	step        [3]float64
}

// places are the distinct values at which readouts start, on each axis, by their rounded value.
type places [3]map[int64]float64

// Add takes the next sample of a readout.
func (c *Coverage) Add(k *[3]float64) {
	if c.Samples == 0 {
		c.Lowest, c.Highest = *k, *k
	}
	if c.count == 0 {
		c.first, c.last = *k, *k
		c.step = [3]float64{}
	}

	c.widen(k)
	var stepSquared, missSquared float64
	for axis, value := range k {
		step := value - c.last[axis]
		if c.count == 1 {
			c.step[axis] = step
		}
		miss := value - c.first[axis] - float64(c.count)*c.step[axis]
		stepSquared += step * step
		missSquared += miss * miss
	}
	if stepSquared > c.LongestStep*c.LongestStep {
		c.LongestStep = math.Sqrt(stepSquared)
	}
	if missSquared > straightness*straightness*stepSquared+stillness*stillness {
		c.isOffGrid = true
	}
	c.last = *k
	c.count++
	c.Samples++
}

// AddReadout is Add for all samples of a readout. It sets squares to their squared distances from the
// centre. It returns the least of those, and a sample before which all are farther off by more than a margin.
func (c *Coverage) AddReadout(r *PlacedReadout, squares []float64, margin float64) (leastSquare float64, from int) {
	count := r.Count()
	measures := r.Route.Measures()
	if mayLeaveGrid := !c.isOffGrid && len(measures.Steps) > 1; mayLeaveGrid || c.Samples == 0 || count < 2 {
		var k [3]float64
		for i := range count {
			r.Put(&k, i)
			c.Add(&k)
		}
	} else {
		r.Put(&c.first, 0)
		r.Put(&c.last, count-1)
		c.step = r.Mixture.Apply(&measures.Steps[0])
		c.LongestStep = max(c.LongestStep, measures.longestStepWith(&r.Mixture))
		c.count = int64(count)
		c.Samples += int64(count)
	}

	var reach kernel.Range
	copy(reach.Least[:], c.Lowest[:])
	copy(reach.Greatest[:], c.Highest[:])
	const groupSize = 512
	leastSquare = math.Inf(1)
	for first := 0; first < count; first += groupSize {
		samples := r.Route.Samples.From(first)
		square := reach.Widen(squares[first:min(first+groupSize, count)], &r.Origin, &r.Mixture, &samples)
		if first > 0 && math.Sqrt(square)+margin < math.Sqrt(leastSquare) {
			from = first
		}
		leastSquare = min(leastSquare, square)
	}
	c.Lowest, c.Highest = [3]float64(reach.Least[:]), [3]float64(reach.Greatest[:])
	return leastSquare, from
}

func (c *Coverage) widen(k *[3]float64) {
	for axis, value := range k {
		if value < c.Lowest[axis] { // min would also look for NaN
			c.Lowest[axis] = value
		}
		if value > c.Highest[axis] {
			c.Highest[axis] = value
		}
	}
}

// EndReadout follows the last sample of a readout.
func (c *Coverage) EndReadout() {
	if c.count == 0 {
		return
	}
	c.MostSamples = max(c.MostSamples, c.count)
	c.count = 0
	if c.isOffGrid {
		return
	}

	moving := make([]int, 0, len(c.step))
	for axis := range c.step {
		if math.Abs(c.last[axis]-c.first[axis]) > stillness {
			moving = append(moving, axis)
		}
	}
	switch len(moving) {
	case 0:
		c.note(&c.points, -1)
	case 1:
		c.addLine(moving[0])
	default:
		c.isOffGrid = true
	}
}

func (c *Coverage) addLine(axis int) {
	const sameness = 1e-3
	step := math.Abs(c.step[axis])
	if c.readStep == 0 {
		c.readAxis = axis
		c.readStep = step
	}
	if axis != c.readAxis || math.Abs(step/c.readStep-1) > sameness {
		c.isOffGrid = true
	}
	c.note(&c.lines, axis)
}

// note keeps where the current readout starts, on all axes but one.
func (c *Coverage) note(p *places, except int) {
	for axis, value := range c.first {
		if axis == except {
			continue
		}
		if p[axis] == nil {
			p[axis] = map[int64]float64{}
		}
		p[axis][int64(math.Round(value/stillness))] = value
		c.isOffGrid = c.isOffGrid || len(p[axis]) > mostLines
	}
}

// Encodes reports whether the samples differ along an axis.
func (c *Coverage) Encodes(axis int) bool {
	const noise = 1e-3 // of the widest axis
	var widest float64
	for other := range c.Lowest {
		widest = max(widest, c.Highest[other]-c.Lowest[other])
	}
	return c.Highest[axis]-c.Lowest[axis] > max(2*stillness, noise*widest)
}

// Reach returns the farthest that a sample lies from the centre along an axis, in 1/m.
func (c *Coverage) Reach(axis int) float64 { return max(c.Highest[axis], -c.Lowest[axis]) }

// A Grid is Cartesian sampling, in which lines may be left out.
type Grid struct {
	Step     [3]float64 // 1/m; 0 on an axis that is not encoded
	Size     [3]int64
	ReadAxis int // -1 if the readouts stand still
}

// Grid returns the one that all samples lie on, if there is one.
func (c *Coverage) Grid() (grid Grid, isCartesian bool) {
	if c.isOffGrid || c.Samples == 0 {
		return grid, false
	}
	starts := &c.points
	grid.ReadAxis = -1
	if c.readStep > 0 { // beside lines, a point is a measurement of noise or the like
		starts = &c.lines
		grid.ReadAxis = c.readAxis
	}

	for axis := range grid.Size {
		grid.Size[axis] = 1
		switch {
		case axis == grid.ReadAxis:
			grid.Step[axis] = c.readStep
			grid.Size[axis] = c.MostSamples
		case c.Encodes(axis):
			grid.Step[axis], grid.Size[axis] = SpacingOf(slices.Sorted(maps.Values(starts[axis])))
		}
	}
	return grid, slices.Min(grid.Size[:]) > 0
}

// SpacingOf returns the grid of some sorted values, with a size of 0 if they have none.
func SpacingOf(values []float64) (step float64, size int64) {
	const noise = 2e-4 // of the span
	if len(values) == 0 {
		return 0, 0
	}
	span := values[len(values)-1] - values[0]
	var gaps []float64
	for i := 1; i < len(values); i++ {
		if gap := values[i] - values[i-1]; gap > max(2*stillness, noise*span) {
			gaps = append(gaps, gap)
		}
	}
	if len(gaps) == 0 {
		return 0, 1
	}

	least := slices.Min(gaps)
	var steps float64
	for _, gap := range gaps {
		multiple := math.Round(gap / least)
		if math.Abs(gap/least-multiple) > straightness {
			return 0, 0
		}
		steps += multiple
	}
	return span / steps, int64(steps) + 1
}
