package check

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// Nearly every block of a run breaks no limit and sets no new peak. The quick check proves that from the
// block's form, with a few products. It finds the range of the gradients and of their slopes, and takes the
// nerve model through the block. If all of that is harmless, it leaves the checker as following the block's
// segments would have.
//
// The invariant is that the bounds of the quick check never find anything. Where a figure comes near a limit, or could
// raise a peak of the report, the quick check changes nothing, and the block is followed segment by segment. The IEC
// model and the gradient rms need no bounds, since a form gives their exact values.

// A quickForm is what the quick check needs of a form. Its values are to be multiplied by a block's mixture.
type quickForm struct {
	segments []wave.Segment
	corners  vectorSet
	slopes   vectorSet     // for each picosecond: all that can count towards the slew rate
	steps    [][3]float64  // between segments
	squares  [3][3]float64 // ∫G Gᵀ dt, with the time in picoseconds

	firstSample, lastSample [3]float64
	endsRough               bool // its last segment follows a step, or leads to an inferred edge

	// These are the inputs of the models that the scanner has.
	safe     [mostSAFEModels]safeInputs
	iecSteps iecSteps
	pieces   []squarePiece
}

// safeInputs are the inputs of a SAFE model.
type safeInputs struct {
	slews      []kernel.FilterStep // with every sample of a ramp
	wholeRamps []kernel.FilterStep // with one step for a ramp; empty if that saves little
}

// A mixedForm is the gradients of a block.
type mixedForm struct {
	form    *quickForm
	mixture kernel.Matrix
}

// A formVerdict is what the checker knows of a form that it has met before.
type formVerdict struct {
	quick     *quickForm // nil if the form has no quick check
	isDecided bool
}

// roundingMargin is the factor by which the quick figures can differ from those of the segments, with room to spare.
const roundingMargin = 1 + 1e-9

// quickFormOf returns the quick form of the current block, or nil. A form that comes only once is not worth one.
func (c *Checker) quickFormOf(b *timeline.Block) *quickForm {
	c.form.Set(b)
	c.form.Extra[0] = b.Start % c.seq.Rasters.Gradient
	verdict, isNew := c.forms.Find(&c.form)
	if !isNew && !verdict.isDecided {
		verdict.isDecided = true
		if b.ShapeSamplesOfGradients() <= wave.MostFormSamples && c.waves.LoadGradients(b) == nil {
			verdict.quick = c.buildQuickForm(b)
		}
	}
	return verdict.quick
}

// buildQuickForm returns nil for a form that is too large, or whose samples need the care of the plain check.
func (c *Checker) buildQuickForm(b *timeline.Block) *quickForm {
	f := new(quickForm)
	samples := sampler{grid: c.sampler.grid}
	var jumps [][3]float64
	var isRough, endsWithSample bool
	var segments wave.Segments
	for segments.BeginForm(c.waves); segments.Next(); {
		s := &segments.Segment
		f.addSegment(s)
		isRough = isRough || s.Inferred != [3]bool{}
		stretches := samples.follow(b.Start, s)
		endsWithSample = len(stretches) > 0
		if endsWithSample {
			jumps = append(jumps, stretches[0].jump)
			for i := range c.safe {
				inputs := &f.safe[i]
				inputs.slews = c.safe[i].appendSteps(inputs.slews, &stretches[0], wave.MostFormSamples+1)
				inputs.wholeRamps = c.safe[i].appendSteps(inputs.wholeRamps, &stretches[0], 0)
			}
		}
		if samples.hasLoneSample || max(len(f.safe[0].slews), len(f.safe[1].slews)) > wave.MostFormSamples {
			return nil
		}
	}
	if !endsWithSample {
		return nil
	}

	f.firstSample = jumps[0] // which is from zero
	f.lastSample = samples.previous
	f.endsRough = segments.Inferred != [3]bool{} || segments.Ending != [3]float64{}
	for i := range f.safe {
		if inputs := &f.safe[i]; len(inputs.wholeRamps) > len(inputs.slews)/3 {
			inputs.wholeRamps = nil
		}
	}
	if !c.addExactInputs(f) {
		return nil
	}
	if isRough || len(f.steps) > 0 {
		for _, jump := range jumps[1:] {
			f.slopes.add(scaled(jump, 1/samples.grid.Period()))
		}
	}
	const bytesForSegment, bytesForSlew, bytesForPiece = 900, 48, 88
	slews := cap(f.safe[0].slews) + cap(f.safe[1].slews)
	c.forms.Charge(bytesForSegment*len(f.segments) + bytesForSlew*slews + bytesForPiece*cap(f.pieces))
	return f
}

// addExactInputs gives a form the inputs of the IEC model and of the gradient rms. It reports whether they fit.
func (c *Checker) addExactInputs(f *quickForm) bool {
	if c.iec != nil {
		before := f.segments[0].From
		for i := range f.segments {
			c.iec.addSteps(&f.iecSteps, before, &f.segments[i])
			before = f.segments[i].To
		}
	}
	if c.gradientHeating == nil {
		return true
	}
	cutter := pieceCutter{longest: c.gradientHeating.cutter.longest}
	for i := range f.segments {
		if f.pieces = cutter.appendSegment(f.pieces, &f.segments[i]); len(f.pieces) > wave.MostFormSamples {
			return false
		}
	}
	f.pieces = cutter.appendRest(f.pieces)
	return true
}

func (f *quickForm) addSegment(s *wave.Segment) {
	if n := len(f.segments); n > 0 && s.From != f.segments[n-1].To {
		f.steps = append(f.steps, difference(s.From, f.segments[n-1].To))
	}
	f.segments = append(f.segments, *s)
	f.corners.add(s.From)
	f.corners.add(s.To)

	slope := s.Slope
	for axis, isInferred := range s.Inferred {
		if isInferred {
			slope[axis] = 0
		}
	}
	f.slopes.add(slope)
	s.AddSquares(&f.squares)
}

// A vectorSet is values on the own axes of a form.
type vectorSet struct {
	list          [][3]float64
	longestSquare float64
}

// add leaves out a vector that is one of the last few.
func (s *vectorSet) add(v [3]float64) {
	const recent = 4
	if !slices.Contains(s.list[max(0, len(s.list)-recent):], v) {
		s.list = append(s.list, v)
		s.longestSquare = max(s.longestSquare, v[0]*v[0]+v[1]*v[1]+v[2]*v[2])
	}
}

// isSurelyWithin reports whether lengths alone prove that m × v + offsets keeps to a size on each
// axis, by the inequality of Cauchy and Schwarz. For a short list that is not worth trying.
func (s *vectorSet) isSurelyWithin(m *kernel.Matrix, sizes, offsets *[3]float64) bool {
	const shortList = 16
	if len(s.list) <= shortList {
		return false
	}
	for i, size := range sizes {
		rowSquare := m[0][i]*m[0][i] + m[1][i]*m[1][i] + m[2][i]*m[2][i]
		if !(math.Sqrt(rowSquare*s.longestSquare)+math.Abs(offsets[i]) <= size) {
			return false
		}
	}
	return true
}

func scaled(v [3]float64, factor float64) [3]float64 {
	return [3]float64{v[0] * factor, v[1] * factor, v[2] * factor}
}

func difference(a, b [3]float64) [3]float64 { return [3]float64{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
