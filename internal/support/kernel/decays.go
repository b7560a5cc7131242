package kernel

// DecayCount is the number of filters on each axis of Decays.
const DecayCount = 12

// A DecayResponse is what each filter does in one step: the new state is Keep × the old state + Take × the input.
type DecayResponse [DecayCount]struct{ Keep, Take float64 }

// A DecayStep is an input, before its matrix, and the response to it.
type DecayStep struct {
	Input    [3]float64
	Response *DecayResponse
}

// Decays are linear low-pass filters, which are the same on all axes. The level of an axis is the sum of its states.
type Decays [DecayCount]Vector

// Run takes the filters through some steps, of which there must be at least one. The input of a step is m × its Input.
// Run returns the largest sum of the squared levels of the axes after any step, and the first step that has it.
func (d *Decays) Run(m *Matrix, steps []DecayStep) (peakSquare float64, peakStep int) {
	if useAVX2 {
		return decaysAVX2(d, m, &steps[0], len(steps), leastInput)
	}
	return decaysGo(d, m, steps)
}

func decaysGo(d *Decays, m *Matrix, steps []DecayStep) (peakSquare float64, peakStep int) {
	for i := range steps {
		var squares [3]float64
		for axis := range squares {
			input := m.Row(axis, &steps[i].Input) + leastInput
			var level float64
			for k, r := range steps[i].Response {
				d[k][axis] = float64(r.Keep*d[k][axis]) + float64(r.Take*input)
				level += d[k][axis]
			}
			squares[axis] = float64(level * level)
		}
		if square := squares[0] + squares[2] + squares[1]; square > peakSquare {
			peakSquare, peakStep = square, i
		}
	}
	return peakSquare, peakStep
}
