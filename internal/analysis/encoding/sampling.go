package encoding

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/protocol"
)

// sampling sums up where the readouts of images lie in k-space.
type sampling struct {
	looksLikeImaging []bool // by slot

	readouts            int64
	shapes              [curved + 1]int64 // how many have each
	readAxis            int               // of the first line, or -1
	hasOtherAxis        bool              // some line lies along another one
	falling             int64             // lines
	hasOtherStep        bool              // than the first line
	longestStep         float64           // 1/m
	longestStepAnywhere float64           // and not only at the echoes
	lowest, highest     [3]float64        // of the echoes
	central             entry             // the nearest to the centre, of the first slice
	reference           entry             // the first
	sliceCounters       []int32           // by the index of a slice: its place in the order of acquisition, or -1
	sliceCount          int32
}

func (s *Survey) findSampling() {
	p := &s.sampling
	p.readAxis = -1
	p.sliceCounters = slices.Repeat([]int32{-1}, len(s.Slices))
	s.eachImaging(p.add)
}

func (p *sampling) add(e *entry) {
	const sameness = 1e-3
	if p.readouts == 0 {
		p.reference, p.central = *e, *e
		for axis, k := range e.atEcho {
			p.lowest[axis], p.highest[axis] = float64(k), float64(k)
		}
	}
	p.readouts++
	p.shapes[e.shape]++
	p.longestStep = max(p.longestStep, float64(e.step))
	if p.sliceCounters[e.slice] < 0 {
		p.sliceCounters[e.slice] = p.sliceCount
		p.sliceCount++
	}
	if e.slice == p.reference.slice && distanceOf(e) < distanceOf(&p.central)-stillness {
		p.central = *e
	}
	for axis, k := range e.atEcho {
		p.lowest[axis] = min(p.lowest[axis], float64(k))
		p.highest[axis] = max(p.highest[axis], float64(k))
	}

	if !e.isLine() {
		return
	}
	if p.readAxis < 0 {
		p.readAxis, p.reference = int(e.axis), *e
	}
	p.hasOtherAxis = p.hasOtherAxis || int(e.axis) != p.readAxis
	p.hasOtherStep = p.hasOtherStep || math.Abs(float64(e.step/p.reference.step)-1) > sameness
	if e.falls() {
		p.falling++
	}
}

// distanceOf returns how far the echo lies from the centre. For a line, that is across the line.
func distanceOf(e *entry) float64 {
	var square float32
	for axis, k := range e.atEcho {
		if !e.isLine() || axis != int(e.axis) {
			square += k * k
		}
	}
	return math.Sqrt(float64(square))
}

// areParallel reports whether the readouts are all lines along one axis, or all stand still.
func (p *sampling) areParallel() bool {
	return p.readouts > 0 && p.shapes[curved] == 0 && !p.hasOtherAxis && (p.readAxis < 0 || p.shapes[standsStill] == 0)
}

// encodes reports whether a range of k along an axis is more than rounding, and more than a slice's lack of rephasing.
func (s *Survey) encodes(axis int, extent float64) bool {
	const leastSteps, leastCycles = 0.3, 0.5
	slice := s.mainSlice()
	if isAcrossSlice := math.Abs(slice.Normal[axis]) > 0.99; isAcrossSlice && extent*slice.Thickness < leastCycles {
		return false
	}
	return extent > max(2*stillness, leastSteps*s.sampling.longestStep)
}

func (s *Survey) mainSlice() protocol.Slice {
	if s.sampling.readouts == 0 {
		return protocol.Slice{}
	}
	return s.Slices[s.sampling.reference.slice]
}

// ImagedSlices returns those of Slices that have readouts of images.
func (s *Survey) ImagedSlices() (imaged []protocol.Slice) {
	for i, counter := range s.sampling.sliceCounters {
		if counter >= 0 {
			imaged = append(imaged, s.Slices[i])
		}
	}
	return imaged
}

// HasCurves reports whether the gradients may change during the readouts of images.
func (s *Survey) HasCurves() bool { return s.sampling.shapes[unevenLine]+s.sampling.shapes[curved] > 0 }
