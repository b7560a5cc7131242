package hardware

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// A Passage is what three lines of gradient do to the modes, each before its amplitude and its direction.
// The modes are linear in the gradients, so one passage serves all blocks of a form.
//
// Every line is taken to step up from zero at the start, and back to zero at the end. Where a gradient goes on
// into the next block, the two steps cancel. So a state between two blocks needs no value of a gradient beside it.
type Passage struct {
	keep   State
	lines  [3]State
	values [3]float64 // that the lines have reached
}

// NewPassage returns the passage of no segment yet, through a block of some duration.
func (s *Stepper) NewPassage(duration float64) Passage {
	return Passage{
		keep:  slices.Clone(s.knotAt(duration).keep),
		lines: [3]State{s.NewState(), s.NewState(), s.NewState()},
	}
}

// Bytes returns the memory that p refers to.
func (p *Passage) Bytes() int {
	const bytesForValue = 8
	return bytesForValue * len(p.keep) * (1 + len(p.lines))
}

// Extend adds the next segment to a passage.
func (s *Stepper) Extend(p *Passage, from, to *[3]float64, length float64) {
	k := s.knotAt(length)
	for own, line := range p.lines {
		s.addStep(line, from[own]-p.values[own])
		s.multiply(line, line, k.keep)
		floats.AddScaled(line, (to[own]-from[own])/length, k.take)
	}
	p.values = *to
}

// Close follows the last segment of a passage.
func (s *Stepper) Close(p *Passage) {
	for own, line := range p.lines {
		s.addStep(line, -p.values[own])
	}
}

func (v *Inverse) addStep(line State, height float64) {
	for i := 0; i < len(line) && height != 0; i++ {
		if isImaginaryPart := i < v.paired && i%2 == 1; !isImaginaryPart {
			line[i] += height
		}
	}
}

// Pass sets after to the state that follows another, given the matrix that takes the lines to the physical gradients.
func (s *Stepper) Pass(after, before State, p *Passage, mixture *kernel.Matrix) {
	s.multiply(after, before, p.keep)
	for own, line := range p.lines {
		if direction := &mixture[own]; direction[0] != 0 || direction[1] != 0 || direction[2] != 0 {
			s.setInput(s.scratch, direction[0], direction[1], direction[2])
			s.addProduct(after, s.scratch, line)
		}
	}
	after.flush()
}

// Reach returns a bound on the size of each current in a block, from the state before the block
// and from the largest sizes that the gradients and their slopes have in it.
func (s *Stepper) Reach(before State, peaks, slopes *[3]float64) (reach [3]float64) {
	const margin = 1 + 1e-4 // for the cubics that stand for the modes
	left := s.TailTravel(before)
	for axis := range reach {
		size := left[axis] + peaks[axis]
		for from, peak := range peaks {
			size += s.modeGains[from][axis]*peak + math.Abs(s.fromSlope[from][axis])*slopes[from]
		}
		reach[axis] = margin * size
	}
	return reach
}
