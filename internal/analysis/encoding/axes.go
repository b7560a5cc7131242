package encoding

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/analysis/protocol"
	"gonum.org/v1/gonum/floats"
)

func (s *Survey) findAxes() {
	p, first := &s.sampling, &s.spans
	alternates := first.falling > 0 && first.falling < first.forward+first.backward
	switch {
	case s.lines == nil || p.hasOtherStep && p.shapes[unevenLine] == 0:
	case alternates:
		s.Trajectory = EPI
	case p.shapes[unevenLine] == 0:
		s.Trajectory = Cartesian
	}
	if s.Trajectory == Other {
		s.findOtherAxes()
	} else {
		s.Axes = [3]Axis{s.readAxis(alternates), s.lineAxis(Line), s.lineAxis(Partition)}
	}

	fov := kspace.DefinedFOV(s.plan)
	for i := range s.Axes {
		if a := &s.Axes[i]; a.Size == 1 {
			a.FOV = s.thicknessAlong(a.Of, fov[a.Of])
			a.ShownSize, a.ShownFOV = 1, a.FOV
		}
	}
}

func (s *Survey) readAxis(alternates bool) Axis {
	const sameness = 0.02
	p, first := &s.sampling, &s.spans
	a := Axis{
		Of:           3 - s.lines[Line].axis - s.lines[Partition].axis,
		Sign:         1,
		Centre:       first.centreSample,
		Acceleration: 1,
	}
	a.Size = int(p.reference.samples)
	if p.readAxis < 0 { // the samples are a spectrum
		a.FOV = kspace.DefinedFOV(s.plan)[a.Of]
		a.ShownSize, a.ShownFOV = a.Size, a.FOV
		return a
	}
	// A reconstruction turns the reversed lines of an EPI train round. Where all lines go one way, it has no need to.
	if alternates && 2*first.forwardFalling > first.forward || !alternates && first.falling > 0 {
		a.Sign = -1
	}

	line := &p.reference
	steps := float64(line.samples - 1)
	extent := math.Abs(float64(line.last[a.Of]-line.first[a.Of])) * (steps + 1) / steps
	if gridded := s.definedNumber("TargetGriddedSamples"); gridded >= 2 && line.shape == unevenLine {
		a.Size = int(gridded)
	}
	a.FOV = float64(a.Size) / extent
	a.ShownSize, a.ShownFOV = a.Size, a.FOV

	// An oversampled readout covers more than is to be shown.
	wanted := kspace.DefinedFOV(s.plan)[a.Of]
	if factor := s.definedNumber("ReadoutOversamplingFactor"); wanted == 0 && factor > 1 {
		wanted = a.FOV / factor
	}
	if wanted == 0 && line.shape == unevenLine { // the samples on the flat top are the farthest apart
		wanted = 1 / float64(line.step)
	}
	if wanted > 0 && wanted < a.FOV*(1-sameness) {
		a.ShownSize = max(1, int(math.Round(float64(a.Size)*wanted/a.FOV)))
		a.ShownFOV = a.FOV * float64(a.ShownSize) / float64(a.Size)
	}
	return a
}

func (s *Survey) lineAxis(counter int) Axis {
	lines := &s.lines[counter]
	a := Axis{
		Of:           lines.axis,
		Sign:         math.Copysign(1, lines.step),
		Centre:       int(lines.centre()),
		Acceleration: int(lines.acceleration),
	}
	// The label of a navigator says which line the file means to be the centre. That can be the next one.
	line := s.spans.navigatorLine
	if counter == Line && line != nil && max(int(*line)-a.Centre, a.Centre-int(*line)) == 1 {
		a.Centre = int(*line)
	}
	if centre := s.defined([...]string{"kSpaceCenterLine", "kSpaceCenterPartition"}[counter]); len(centre) == 1 {
		if defined := int32(centre[0]); s.own.counters[counter] && defined <= s.Highest[counter] {
			a.Centre = int(defined)
		}
	}
	if factor := s.definedNumber([...]string{"AccelerationFactorPE", "AccelerationFactor3D"}[counter]); factor >= 1 {
		a.Acceleration = int(factor)
	}

	// The matrix also holds the lines that partial Fourier or an acceleration leaves out at one end.
	before, after := a.Centre, max(0, int(s.Highest[counter])-a.Centre)
	a.Size = before + 1 + after
	isWhole := after == before-1 || a.Acceleration == 1 && (after == before || after == before+1)
	if !isWhole && lines.isEncoded() {
		a.Size = 2 * max(before, after+1)
	}
	if lines.isEncoded() {
		a.FOV = 1 / math.Abs(lines.step)
	}
	a.ShownSize, a.ShownFOV = a.Size, a.FOV
	return a
}

// findOtherAxes gives the axes of the field of view the matrix that holds all samples.
func (s *Survey) findOtherAxes() {
	const slack = 0.1 // of a step
	fov := kspace.DefinedFOV(s.plan)
	var reach [3]float64
	for axis, extent := range s.Protocol.KExtent {
		if extent != nil && s.encodes(axis, extent[1]-extent[0]) {
			reach[axis] = max(-extent[0], extent[1])
		}
	}
	for axis := range s.Axes {
		a := &s.Axes[axis]
		*a = Axis{Of: axis, Sign: 1, Size: 1, Acceleration: 1}
		if reach[axis] > 0 {
			a.FOV = cmp.Or(fov[axis], s.supportedFOV(axis, reach))
			a.Size = int(min(max(1, 2*math.Ceil(reach[axis]*a.FOV-slack)), math.MaxUint16))
			a.ShownSize, a.ShownFOV = a.Size, a.FOV
		}
	}
}

// supportedFOV estimates a field of view that the file does not define. Samples that are close along
// a readout do not widen it beyond what the distance between the turns of a spiral allows.
func (s *Survey) supportedFOV(axis int, reach [3]float64) float64 {
	for counter := 0; s.lines != nil && counter < len(s.lines); counter++ {
		if lines := &s.lines[counter]; lines.axis == axis && lines.isEncoded() {
			return 1 / math.Abs(lines.step)
		}
	}
	step := s.sampling.longestStepAnywhere
	if step == 0 {
		return 0
	}
	if isFlat := slices.Min(reach[:]) == 0 && s.lines == nil; isFlat {
		area := math.Pi * math.Pow(slices.Max(reach[:]), 2)
		return min(1/step, float64(s.spans.samples)*step/area)
	}
	return 1 / step
}

// thicknessAlong returns how far the images reach along an axis that is not encoded.
func (s *Survey) thicknessAlong(axis int, definedFOV float64) float64 {
	slice := s.mainSlice()
	if isSelected := math.Abs(slice.Normal[axis]) > 0.99; !isSelected {
		return definedFOV
	}
	return s.ThicknessOf(&slice)
}

// ThicknessOf returns the thickness of a slice in m. The width of a pulse's spectrum gives only about the
// thickness that was meant, so a thickness or a field of view that the file defines is taken if it is near that.
func (s *Survey) ThicknessOf(slice *protocol.Slice) float64 {
	const near, farOff = 0.25, 2.5 // the second is for short pulses and half pulses
	axis := floats.MaxIdx([]float64{math.Abs(slice.Normal[0]), math.Abs(slice.Normal[1]), math.Abs(slice.Normal[2])})
	defined := s.definedNumber("SliceThickness")
	if scale := s.plan.Position.Scale; scale != nil && scale[axis] != 0 {
		defined /= math.Abs(scale[axis])
	}
	if defined > 0 && slice.Thickness == s.mainSlice().Thickness {
		return defined
	}
	fov := kspace.DefinedFOV(s.plan)[axis]
	if s.sampling.sliceCount == 1 && fov > slice.Thickness/farOff && fov < slice.Thickness*farOff {
		return fov
	}
	for _, meant := range [...]float64{defined, fov, fov / float64(max(1, s.sampling.sliceCount))} {
		if math.Abs(meant-slice.Thickness) <= near*slice.Thickness {
			return meant
		}
	}
	return slice.Thickness
}

// Directions returns the unit vectors of read, phase and slice along the axes of the field of view.
//
// They are the directions in which the pixels of a standard reconstruction go. That sums the samples with
// exp(+2πi k·x), and a spin at r gives exp(+2πi k·r). So an axis of its image runs against the rise of k.
// An axis that is not encoded makes the three right-handed.
func (s *Survey) Directions() (directions [3][3]float64) {
	free := -1
	for i, a := range s.Axes {
		directions[i][a.Of] = -a.Sign
		if a.Size == 1 {
			free = i
		}
	}
	if free >= 0 {
		u, v := directions[(free+1)%3], directions[(free+2)%3]
		directions[free] = [3]float64{u[1]*v[2] - u[2]*v[1], u[2]*v[0] - u[0]*v[2], u[0]*v[1] - u[1]*v[0]}
	}
	return directions
}
