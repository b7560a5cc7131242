package encode

import "math"

const (
	gridSteps  = 1e7     // in a unit: the grid of a coded shape
	longestRun = 1 << 24 // whose count a float32 holds
)

// A coding is how a shape is stored: as its values, or as their run-length coded derivative.
type coding struct {
	values   []float64
	isNarrow bool // what is stored is a float32
	isCoded  bool
	length   int // of what is stored
}

func chooseCoding(values []float64, isNarrow bool) *coding {
	c := &coding{values: values, isNarrow: isNarrow, length: len(values)}
	if length := c.codedLength(); length < len(values) && c.isFaithful() {
		c.isCoded = true
		c.length = length
	}
	return c
}

// round returns what v is when it is stored.
func (c *coding) round(v float64) float64 {
	if c.isNarrow {
		return float64(float32(v))
	}
	return v
}

// cell returns the point of the grid that is nearest to what v is when it is stored.
func (c *coding) cell(v float64) float64 { return math.RoundToEven(c.round(v) * gridSteps) }

// runs yields the derivative: each step as it is stored, and how often it comes.
func (c *coding) runs(yield func(step float64, count int) bool) {
	var reached float64
	for rest := c.values; len(rest) > 0; {
		step := c.cell(rest[0]) - reached
		reached += step
		count := 1
		for count < min(len(rest), longestRun) && c.cell(rest[count])-reached == step {
			reached += step
			count++
		}
		rest = rest[count:]
		if !yield(c.round(step/gridSteps), count) {
			return
		}
	}
}

// codedLength is no less than the number of values if the code would be ambiguous.
func (c *coding) codedLength() (length int) {
	const runLength = 3  // the step twice, and a count
	single := math.NaN() // the step before, if that stood alone
	for step, count := range c.runs {
		switch {
		case step == single: // two steps that a float32 cannot tell apart would read as a run
			return len(c.values)
		case count > 1:
			length += runLength
			single = math.NaN()
		default:
			length++
			single = step
		}
	}
	return length
}

// isFaithful reports whether the code gives the values back, to a reader that adds up in
// float32 too. What is read back must pass as well, so that writing it again changes nothing.
func (c *coding) isFaithful() bool {
	var peak float64
	for _, v := range c.values {
		peak = max(peak, math.Abs(c.cell(v)))
	}
	allowed := min(1, peak/gridSteps) / gridSteps // a small shape gets no larger share of error

	var sum float64
	var narrowSum float32
	rest := c.values
	for step, count := range c.runs {
		for _, v := range rest[:count] {
			sum += step
			narrowSum += float32(step)
			onGrid := c.cell(v) / gridSteps
			isNear := func(v, within float64) bool { return math.Abs(v-onGrid) <= within }

			readsBack := isNear(c.round(v), allowed) && isNear(c.round(sum), allowed) && c.cell(sum) == c.cell(v)
			readsBackNarrow := isNear(float64(narrowSum), max(1, math.Abs(onGrid))/(2*gridSteps))
			if !readsBack || !readsBackNarrow {
				return false
			}
		}
		rest = rest[count:]
	}
	return true
}

// stored yields what the file holds.
func (c *coding) stored(yield func(float64) bool) {
	if !c.isCoded {
		c.plain(yield)
		return
	}
	for step, count := range c.runs {
		more := yield(step)
		if more && count > 1 {
			more = yield(step) && yield(float64(count-2))
		}
		if !more {
			return
		}
	}
}

// read yields what a reader makes of the stored values.
func (c *coding) read(yield func(float64) bool) {
	if !c.isCoded {
		c.plain(yield)
		return
	}
	var sum float64
	for step, count := range c.runs {
		for range count {
			sum += step
			if !yield(sum) {
				return
			}
		}
	}
}

func (c *coding) plain(yield func(float64) bool) {
	for _, v := range c.values {
		if !yield(c.round(v)) {
			return
		}
	}
}
