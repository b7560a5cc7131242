package wave

import (
	"math"
	"sort"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Line is the gradient on one axis of a block: straight lines between points, and zero
// outside them. Its values are to be multiplied by Amplitude.
type Line struct {
	Amplitude float64 // Hz/m

	points  int
	corners [4]float64 // the times of a trapezoid
	values  []float64  // nil for a trapezoid

	// These belong to a shaped gradient.
	times       []float64 // nil unless there is a time shape
	origin, end float64
	raster      pulseq.Time
	spacing     float64 // of values without a time shape, of which the first lies half a raster in
	first, last float64
	gain        float64 // of values: 1, or 0 where only the edges are not zero
	isInferred  bool    // first and last are not the file's
}

var trapezoidValues = [4]float64{0, 1, 1, 0}

// AmplitudeOf returns the Amplitude of the line of g, without its shapes.
func AmplitudeOf(g *decode.Gradient) float64 {
	if g.Shaped != nil && OnlyEdges(g) {
		return largerEdge(g)
	}
	return g.Amplitude
}

func largerEdge(g *decode.Gradient) float64 { return max(math.Abs(g.First), math.Abs(g.Last)) }

// OnlyEdges reports whether the amplitude of a shaped gradient is nothing beside its first or last value.
func OnlyEdges(g *decode.Gradient) bool {
	const largestRatio = 1e30 // that a float32 holds with room to spare
	return largerEdge(g) > largestRatio*math.Abs(g.Amplitude)
}

func (l *Line) set(g *decode.Gradient, shapes *shape.Cache, raster pulseq.Time) {
	l.Amplitude = AmplitudeOf(g)
	l.points = 0
	l.values = nil
	l.isInferred = false
	switch {
	case l.Amplitude == 0:
	case g.Trapezoid != nil:
		flatStart := g.Start + g.Trapezoid.Rise
		flatEnd := g.End - g.Trapezoid.Fall
		l.corners = [4]float64{float64(g.Start), float64(flatStart), float64(flatEnd), float64(g.End)}
		l.points = len(l.corners)
	default:
		l.setShaped(g, shapes, raster)
	}
}

func (l *Line) setShaped(g *decode.Gradient, shapes *shape.Cache, raster pulseq.Time) {
	e := g.Shaped
	l.values = shapes.Values(e.Shape)
	l.times = shapes.Values(e.Times)
	l.origin = float64(g.Start - e.Begin)
	l.end = float64(g.End)
	l.raster = raster
	l.first = g.First / l.Amplitude
	l.last = g.Last / l.Amplitude
	l.isInferred = g.HasInferredEdges()

	l.points = len(l.values)
	if l.times == nil {
		l.points += 2 // the edges
	}
	l.spacing = float64(raster)
	if e.Times == pulseq.Oversampled {
		l.spacing /= 2
	}
	l.gain = 1
	if OnlyEdges(g) {
		l.gain = 0
	}
}

// point returns a point's time and its value before the amplitude.
func (l *Line) point(i int) (t, value float64) {
	switch {
	case l.values == nil:
		return l.corners[i], trapezoidValues[i]
	case l.times != nil:
		return l.origin + float64(shape.PointTime(l.times[i], l.raster)), l.gain * l.values[i]
	case i == 0:
		return l.origin, l.first
	case i > len(l.values):
		return l.end, l.last
	}
	return l.origin + float64(l.raster)/2 + float64(i-1)*l.spacing, l.gain * l.values[i-1]
}

func (l *Line) time(i int) float64 {
	t, _ := l.point(i)
	return t
}

// timeOf returns the time of sample i. The conversion keeps arm64 from fusing the operations.
func timeOf(i int, t0, step float64) float64 { return t0 + float64(float64(i)*step) }

// Sample fills dst with the values at t0, t0 + step and so on, before the amplitude. At a
// step it takes the later value.
func (l *Line) Sample(dst []float32, t0, step float64) {
	next := sort.Search(l.points, func(k int) bool { return l.time(k) > t0 }) // the point after the sample
	for i := 0; i < len(dst); {
		t := timeOf(i, t0, step)
		for next < l.points && l.time(next) <= t {
			next++
		}
		if next == l.points {
			l.sampleEnd(dst[i:], t)
			return
		}

		nextTime, nextValue := l.point(next)
		end := int(max(float64(i+1), min(math.Ceil((nextTime-t0)/step), float64(len(dst)))))
		if next == 0 {
			clear(dst[i:end])
			i = end
			continue
		}

		time, value := l.point(next - 1)
		if stored := l.storedFrom(next - 1); len(stored) > 0 && t == time && step == l.spacing {
			end = min(len(dst), i+len(stored))
			kernel.Narrow(dst[i:end], stored)
			next += end - i - 1
		} else {
			slope := (nextValue - value) / (nextTime - time)
			kernel.Ramp(dst[i:end], value+float64(slope*(t-time)), slope*step)
		}
		i = end
	}
}

// sampleEnd fills dst, which starts at a time that is not before the last point. That point is on the line.
func (l *Line) sampleEnd(dst []float32, t float64) {
	clear(dst)
	if l.points == 0 {
		return
	}
	if lastTime, value := l.point(l.points - 1); t == lastTime {
		dst[0] = float32(value)
	}
}

// storedFrom returns the shape's values from a point on, if those are the points at the spacing.
func (l *Line) storedFrom(point int) []float64 {
	if l.values == nil || l.times != nil || l.gain != 1 || point < 1 {
		return nil
	}
	return l.values[point-1:]
}

// RampTime returns how long a ramp of some height takes at a slew rate, in whole steps. Both are in
// the same unit of gradient. No ramp takes much more than a second, however low the slew rate is.
func RampTime(height, slew float64, step pulseq.Time) pulseq.Time {
	const longest = 1 // s
	return pulseq.Time(math.Ceil(min(height/slew, longest)/step.Seconds())) * step
}
