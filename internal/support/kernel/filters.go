package kernel

import "math"

// A Response is what three low-pass filters on each axis do in some time with a constant input:
// the new state is Keep × the old state + Take × the input.
type Response struct{ Keep, Take [3]Vector }

// A FilterStep is a constant input, before its matrix, and the response for as long as it lasts.
type FilterStep struct {
	Input    [3]float64
	Response *Response
}

// Filters are three low-pass filters on each axis. The middle one takes the size of its input.
// The level of an axis is the sum of the sizes of its three states.
type Filters [3]Vector

// Adding this to every input keeps a state that only decays away from the denormal numbers, which are slow.
const leastInput = 1e-40

// Run takes the filters through some steps, of which there must be at least one. The input of a step is
// m × its Input, and extra is added to the first input. Run returns the largest sum of the squared levels
// of the axes after any step.
func (f *Filters) Run(m *Matrix, extra *Vector, steps []FilterStep) (peakSquare float64) {
	if useAVX2 {
		return filtersAVX2(f, m, extra, &steps[0], len(steps), leastInput)
	}
	return filtersGo(f, m, extra, steps)
}

func filtersGo(f *Filters, m *Matrix, extra *Vector, steps []FilterStep) (peakSquare float64) {
	added := *extra
	for i := range steps {
		r := steps[i].Response
		var squares [3]float64
		for axis := range squares {
			input := m.Row(axis, &steps[i].Input) + added[axis]
			added[axis] = leastInput
			var level float64
			for k, taken := range [3]float64{input, math.Abs(input), input} {
				f[k][axis] = float64(r.Keep[k][axis]*f[k][axis]) + float64(r.Take[k][axis]*taken)
				level += math.Abs(f[k][axis])
			}
			squares[axis] = float64(level * level)
		}
		peakSquare = max(peakSquare, squares[0]+squares[2]+squares[1])
	}
	return peakSquare
}
