package encode

import "math"

const (
	steps      = 1e7     // in a unit: the grid of a coded shape
	longestRun = 1 << 24 // whose count a float32 holds
)

// A coding is how a shape is stored: as its values, or as their run-length coded derivative.
type coding struct {
	values []float64
	narrow bool // what is stored is a float32
	coded  bool
	length int // of what is stored
}

func chooseCoding(values []float64, narrow bool) *coding {
	c := &coding{values: values, narrow: narrow, length: len(values)}
	if length := c.codedLength(); length < len(values) && c.faithful() {
		c.coded, c.length = true, length
	}
	return c
}

func (c *coding) round(v float64) float64 {
	if c.narrow {
		return float64(float32(v))
	}
	return v
}

// cell returns the point of the grid that is nearest to what v is when stored.
func (c *coding) cell(v float64) float64 { return math.RoundToEven(c.round(v) * steps) }

// runs yields the derivative: each step as it is stored, and how often it comes.
func (c *coding) runs(yield func(step float64, count int) bool) {
	for i, before := 0, 0.0; i < len(c.values); {
		step, count := c.cell(c.values[i])-before, 1
		for before += step; i+count < len(c.values) && count < longestRun && c.cell(c.values[i+count])-before == step; count++ {
			before += step
		}
		if i += count; !yield(c.round(step/steps), count) {
			return
		}
	}
}

// codedLength is no less than the number of values if the code would be ambiguous.
func (c *coding) codedLength() (length int) {
	single := math.NaN()
	for step, count := range c.runs {
		if step == single { // two steps that a float32 cannot tell apart would read as a run
			return len(c.values)
		}
		if length, single = length+1, step; count > 1 {
			length, single = length+2, math.NaN()
		}
	}
	return length
}

// faithful reports whether the code gives the values back, to a reader that adds up in
// float32 too. What is read back must pass as well, so that writing it again changes nothing.
func (c *coding) faithful() bool {
	var peak, sum float64
	for _, v := range c.values {
		peak = max(peak, math.Abs(c.cell(v)))
	}
	allowed := min(1, peak/steps) / steps // a small shape gets no larger share of error
	var narrowSum float32
	rest := c.values
	for step, count := range c.runs {
		for _, v := range rest[:count] {
			sum, narrowSum = sum+step, narrowSum+float32(step)
			exact := c.cell(v) / steps
			near := func(v, within float64) bool { return math.Abs(v-exact) <= within }
			if !near(c.round(v), allowed) || !near(c.round(sum), allowed) || c.cell(sum) != c.cell(v) || !near(float64(narrowSum), max(1, math.Abs(exact))/(2*steps)) {
				return false
			}
		}
		rest = rest[count:]
	}
	return true
}

// stored yields what the file holds.
func (c *coding) stored(yield func(float64) bool) {
	if !c.coded {
		c.read(yield)
		return
	}
	for step, count := range c.runs {
		if !yield(step) || count > 1 && (!yield(step) || !yield(float64(count-2))) {
			return
		}
	}
}

// read yields what a reader makes of that.
func (c *coding) read(yield func(float64) bool) {
	if !c.coded {
		for i := 0; i < len(c.values) && yield(c.round(c.values[i])); i++ {
		}
		return
	}
	var sum float64
	for step, count := range c.runs {
		for range count {
			if sum += step; !yield(sum) {
				return
			}
		}
	}
}
