package library

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// Before 1.5 a file does not give the values of a gradient at its edges. The first
// is where the block before left the axis. This file infers the last, from the
// gradient's points and from what follows.

// An end is the points at one end of a gradient, from the outermost inwards, in Hz/m.
type end struct {
	points [3]float64
	reach  float64 // from the outermost point to the edge, in spacings of the points
}

// linear extends the two outermost points to the edge.
func (e end) linear() float64 { return e.points[0] + e.reach*(e.points[0]-e.points[1]) }

// quadratic extends all three.
func (e end) quadratic() float64 {
	bend := e.points[0] - 2*e.points[1] + e.points[2]
	return e.linear() + e.reach*(e.reach+1)/2*bend
}

// within returns the value nearest to edge that the outermost point reaches by at most
// steepest for each spacing.
func (e end) within(edge, steepest float64) float64 {
	return clamp(edge, e.points[0]-e.reach*steepest, e.points[0]+e.reach*steepest)
}

// clamp returns the value from a to b that is nearest to v.
func clamp(v, a, b float64) float64 { return max(min(a, b), min(v, max(a, b))) }

func (e *ShapedGradient) endOf(values [3]float64) end {
	scaled := end{reach: 0.5}
	if e.Times == pulseq.Oversampled {
		scaled.reach = 1
	}
	for i, v := range values {
		scaled.points[i] = e.Amplitude * v
	}
	return scaled
}

func (e *ShapedGradient) head() end { return e.endOf(e.facts.Head) }
func (e *ShapedGradient) tail() end { return e.endOf(e.facts.Tail) }

// steepest returns the largest difference of two points in a row.
func (e *ShapedGradient) steepest() float64 { return math.Abs(e.Amplitude) * e.facts.Steepest }

// byMeans returns the last edge if each sample is the mean of its cell's edges, as the
// reference toolbox has it. That is exact for corners on the raster, and rings after any other.
func (e *ShapedGradient) byMeans(first float64) float64 {
	if e.Times == pulseq.Oversampled {
		return e.tail().linear()
	}
	if e.cells%2 == 1 {
		first = -first
	}
	return 2*e.Amplitude*e.facts.Alternating + first
}

// InferLast returns the last edge of e, which starts at first. next is the gradient that
// starts where e ends, or nil if the axis is at zero there.
func (e *ShapedGradient) InferLast(first float64, next *ShapedGradient) float64 {
	if next != nil && next.HasInferredEdges() {
		return sharedEdge(e, first, next)
	}
	var following float64
	if next != nil {
		following, _ = next.StatedEdges()
	}

	// A last difference that does not stand out among the others is no step. The factor
	// leaves room for a ramp that is steeper than the rest.
	const standsOut = 2
	tail := e.tail()
	steepest := max(e.steepest(), math.Abs(e.head().points[0]-first))
	jump := math.Abs(following - tail.points[0])
	if jump <= standsOut*steepest+quantum(e) {
		return following
	}

	// The samples have a step here, so the edge is where they were heading.
	likely := tail.quadratic()
	doubt := likely - tail.linear()
	edge := clamp(e.byMeans(first), likely-doubt, likely+doubt)
	return roundTo(tail.within(edge, jump), quantum(e))
}

// sharedEdge returns the value between two gradients, neither of which states it.
func sharedEdge(e *ShapedGradient, first float64, next *ShapedGradient) float64 {
	before, after := e.tail(), next.head()
	unit := max(quantum(e), quantum(next))
	if math.Abs(before.points[0]) <= unit && math.Abs(after.points[0]) <= unit {
		return 0
	}

	// A smooth waveform passes between the two extensions, and a corner lies on both.
	edge := clamp(e.byMeans(first), before.quadratic(), after.quadratic())
	steepest := max(e.steepest(), next.steepest(), math.Abs(after.points[0]-before.points[0]))
	return roundTo(after.within(before.within(edge, steepest), steepest), unit)
}

// quantum returns the power of ten below which the values of e are noise: a shape has seven digits.
func quantum(e *ShapedGradient) float64 {
	const digitsAfterTheFirst, smallest = 6, 1e-20
	size := max(math.Abs(e.Amplitude)*e.facts.Peak, smallest)
	return math.Pow10(int(math.Floor(math.Log10(size))) - digitsAfterTheFirst)
}

// roundTo rounds v to a power of ten, so that it also prints in few digits.
func roundTo(v, unit float64) float64 {
	if unit >= 1 {
		return math.Round(v/unit)*unit + 0 // not -0
	}
	return math.Round(v/unit)/math.Round(1/unit) + 0
}
