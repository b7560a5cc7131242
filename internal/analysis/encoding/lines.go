package encoding

import (
	"maps"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/support/arith"
)

// A scan is Cartesian if its readouts are parallel lines whose places fit a grid. Each of the two axes
// across the readouts is fitted by itself. If the file sets the counter of that axis, the counter must be a
// straight function of k. Otherwise the grid comes from the places at which the lines lie. Every imaging
// readout must agree with the grid. If one does not, there is no grid, and the readouts are counted by shots.

// A lineGrid gives the line and the partition of a readout.
type lineGrid [2]lineAxis

// A lineAxis says where the values of one counter lie: at k = origin + step × counter.
type lineAxis struct {
	axis         int // of the field of view
	origin, step float64
	counters     []int32 // those that occur, in order

	// The lines of the calibration are those from one counter to another, if the file does not mark them.
	acceleration          int32
	firstDense, lastDense int32
}

func (a *lineAxis) isEncoded() bool { return a.step != 0 }

func (a *lineAxis) counterAt(k float32) int32 {
	if !a.isEncoded() {
		return 0
	}
	return int32(math.Round((float64(k) - a.origin) / a.step))
}

// centre returns the counter that is nearest to the centre of k-space. In a near tie, that is the higher one.
func (a *lineAxis) centre() int32 {
	if !a.isEncoded() {
		return a.counters[0]
	}
	nearest := math.Floor(-a.origin/a.step + 0.5 + nearTie)
	return int32(max(0, min(nearest, float64(a.counters[len(a.counters)-1]))))
}

// nearTie is a share of a step.
const nearTie = 0.1

// findLines finds the grid of the lines, if there is one and the file's own counters agree with it.
func (s *Survey) findLines() {
	p := &s.sampling
	if !p.areParallel() {
		return
	}
	// The lines are along y, as long as that is encoded and is not the axis of the readouts.
	var encoded, others []int
	for _, axis := range []int{1, 0, 2} {
		switch {
		case axis == p.readAxis:
		case s.encodes(axis, p.highest[axis]-p.lowest[axis]):
			encoded = append(encoded, axis)
		default:
			others = append(others, axis)
		}
	}
	if len(others) == 3 { // a spectrum, whose samples stand for x
		others = []int{1, 2}
	}
	axes := append(encoded, others...)
	if len(encoded) > len(lineGrid{}) {
		return
	}
	for _, order := range [][2]int{{axes[0], axes[1]}, {axes[1], axes[0]}} {
		var grid lineGrid
		fits := true
		for counter, axis := range order {
			grid[counter].axis = axis
			fits = fits && s.fitLines(&grid[counter], counter, slices.Contains(encoded, axis))
		}
		if fits {
			s.lines = &grid
			return
		}
	}
}

// fitLines works out where a counter lies on its axis, and reports whether all readouts agree.
func (s *Survey) fitLines(a *lineAxis, counter int, isEncoded bool) bool {
	const mostLines = 1 << 16
	a.acceleration = 1
	if !isEncoded && !s.own.counters[counter] {
		a.counters = []int32{0}
		return true
	}

	places := map[int64]float64{} // by the counter, or else by the rounded place itself
	allowed := 2*stillness + 0.1*s.sampling.longestStep
	agrees := true
	s.eachImaging(func(e *entry) {
		k := float64(e.atEcho[a.axis])
		key := int64(e.labels[counter])
		if !s.own.counters[counter] {
			key = int64(math.Round(k / stillness))
		}
		known, isKnown := places[key]
		if !isKnown && len(places) < mostLines {
			known = k
			places[key] = k
		}
		agrees = agrees && (!isEncoded || math.Abs(k-known) <= allowed)
	})

	fov := kspace.DefinedFOV(s.plan)[a.axis]
	if s.own.counters[counter] {
		agrees = agrees && a.fitLabels(places, isEncoded, fov)
	} else {
		agrees = agrees && a.fitPlaces(slices.Sorted(maps.Values(places)), fov)
	}
	if agrees {
		a.findAcceleration()
	}
	return agrees
}

// fitLabels takes the place of each value of a label. The label must count the lines: it must
// be a straight function of k, and a step of 1 must be a step between two lines.
func (a *lineAxis) fitLabels(places map[int64]float64, isEncoded bool, fov float64) bool {
	const straightness, sameness = 0.1, 0.02
	for _, counter := range slices.Sorted(maps.Keys(places)) {
		a.counters = append(a.counters, int32(counter))
	}
	if !isEncoded || len(a.counters) == 1 {
		return !isEncoded && len(a.counters) == 1
	}
	first, last := int64(a.counters[0]), int64(a.counters[len(a.counters)-1])
	a.step = (places[last] - places[first]) / float64(last-first)
	a.origin = places[first] - a.step*float64(first)
	var commonGap int64
	for counter, k := range places {
		if !(math.Abs((k-a.origin)/a.step-float64(counter)) <= straightness) {
			return false
		}
		commonGap = arith.GreatestDivisor(commonGap, counter-first)
	}
	return commonGap == 1 || math.Abs(math.Abs(a.step)*fov-1) <= sameness
}

// fitPlaces takes the sorted places of the lines. If they are all farther apart than the
// defined field of view asks for, the lines between them are left out for parallel imaging.
func (a *lineAxis) fitPlaces(places []float64, fov float64) bool {
	const sameness, mostAcceleration = 0.02, 8
	step, size := kspace.SpacingOf(places)
	if size < 2 {
		return false
	}
	a.origin, a.step = places[0], step
	if leap := math.Round(step * fov); leap >= 2 && leap <= mostAcceleration && math.Abs(step*fov-leap) <= sameness {
		a.step /= leap
	}
	for _, k := range places {
		a.counters = append(a.counters, a.counterAt(float32(k)))
	}
	a.counters = slices.Compact(a.counters)
	return a.counters[len(a.counters)-1] <= math.MaxUint16
}

// findAcceleration takes the gap that the outer lines have, if no gap is wider.
// It also finds the dense lines at the centre.
func (a *lineAxis) findAcceleration() {
	counters := a.counters
	var widest, count int32
	for i := 1; i < len(counters); i++ {
		if gap := counters[i] - counters[i-1]; gap > widest {
			widest, count = gap, 1
		} else if gap == widest {
			count++
		}
	}
	end := len(counters) - 1
	if widest < 2 || count < 2 || counters[1]-counters[0] != widest && counters[end]-counters[end-1] != widest {
		return
	}
	a.acceleration = widest

	first, _ := slices.BinarySearch(counters, a.centre())
	last := first
	for first > 0 && counters[first-1] == counters[first]-1 {
		first--
	}
	for last+1 < len(counters) && counters[last+1] == counters[last]+1 {
		last++
	}
	a.firstDense, a.lastDense = counters[first], counters[last]
}

// calibrationMarks returns those of a line of an accelerated scan whose file does not mark its calibration.
func (a *lineAxis) calibrationMarks(counter int32) Marks {
	outer := a.counters[len(a.counters)-1]
	if outer == a.lastDense {
		outer = a.counters[0]
	}
	switch {
	case a.firstDense == a.lastDense || counter < a.firstDense || counter > a.lastDense:
		return 0
	case (counter-outer)%a.acceleration == 0:
		return Reference | AlsoImaging
	}
	return Reference
}
