package wave

import (
	"math"
	"sort"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Line is the gradient on one axis of a block: straight lines between points,
// and zero outside them. Its values are to be multiplied by Amplitude.
type Line struct {
	Amplitude float64 // Hz/m

	points      int
	origin      float64
	corners     [4]float64 // the times of a trapezoid
	values      []float64  // nil for a trapezoid
	times       []float64  // nil unless there is a time shape
	raster      pulseq.Time
	spacing     float64 // of values without a time shape, of which the first lies half a raster in
	first, last float64
	gain        float64 // of values: 1, or 0 where only the edges are not zero
	inferred    bool    // first and last are not the file's
}

// AmplitudeOf returns the Amplitude of the line of g, without its shapes.
func AmplitudeOf(g *decode.Gradient) float64 {
	if g.Shaped != nil && OnlyEdges(g) {
		return max(math.Abs(g.First), math.Abs(g.Last))
	}
	return g.Amplitude
}

// OnlyEdges reports whether the amplitude of a shaped gradient is nothing beside its first or last value.
func OnlyEdges(g *decode.Gradient) bool {
	return max(math.Abs(g.First), math.Abs(g.Last)) > 1e30*math.Abs(g.Amplitude)
}

func (l *Line) set(g *decode.Gradient, shapes *decode.ShapeCache, raster pulseq.Time) {
	l.Amplitude, l.points, l.values, l.times = AmplitudeOf(g), 0, nil, nil
	l.inferred = g.HasInferredEdges()
	if l.Amplitude == 0 {
		return
	}
	if t := g.Trapezoid; t != nil {
		l.points, l.corners = 4, [4]float64{float64(g.Start), float64(g.Start + t.Rise), float64(g.End - t.Fall), float64(g.End)}
		return
	}
	e := g.Shaped
	l.values, l.times = shapes.Values(e.Shape), shapes.Values(e.Times)
	l.origin, l.raster, l.spacing = float64(g.Start-e.Begin), raster, float64(raster)
	if l.first, l.last, l.gain = g.First/l.Amplitude, g.Last/l.Amplitude, 1; OnlyEdges(g) {
		l.gain = 0
	}
	if l.points = len(l.values); l.times == nil {
		l.points += 2
	}
	if e.Times == pulseq.Oversampled {
		l.spacing /= 2
	}
	l.corners[3] = float64(g.End)
}

// Len returns the number of points.
func (l *Line) Len() int { return l.points }

// Point returns a point's time and its value before the amplitude.
func (l *Line) Point(i int) (t, value float64) {
	switch {
	case l.values == nil:
		return l.corners[i], float64((i + 1) >> 1 & 1)
	case l.times != nil:
		return l.origin + float64(decode.PointTime(l.times[i], l.raster)), l.gain * l.values[i]
	case i == 0:
		return l.origin, l.first
	case i > len(l.values):
		return l.corners[3], l.last
	}
	return l.origin + float64(l.raster)/2 + float64(i-1)*l.spacing, l.gain * l.values[i-1]
}

func (l *Line) time(i int) float64 {
	t, _ := l.Point(i)
	return t
}

// Sample fills dst with the values at t0, t0 + step and so on, before the
// amplitude. At a step it takes the later value.
func (l *Line) Sample(dst []float32, t0, step float64) {
	next := sort.Search(l.points, func(k int) bool { return l.time(k) > t0 })
	for i := 0; i < len(dst); {
		t := t0 + float64(float64(i)*step)
		for next < l.points && l.time(next) <= t {
			next++
		}
		if next == l.points {
			if clear(dst[i:]); next > 0 {
				if last, value := l.Point(next - 1); t == last {
					dst[i] = float32(value)
				}
			}
			return
		}
		tb, vb := l.Point(next)
		end := int(max(float64(i+1), min(math.Ceil((tb-t0)/step), float64(len(dst)))))
		if next == 0 {
			clear(dst[i:end])
		} else if ta, va := l.Point(next - 1); t == ta && step == l.spacing && l.isStored(next-1) {
			end = min(len(dst), i+len(l.values)-(next-2))
			kernel.Narrow(dst[i:end], l.values[next-2:])
			next += end - i - 1
		} else {
			slope := (vb - va) / (tb - ta)
			kernel.Ramp(dst[i:end], va+float64(slope*(t-ta)), slope*step)
		}
		i = end
	}
}

// isStored reports whether a point, and those that follow at the spacing, are the shape's values.
func (l *Line) isStored(point int) bool {
	return l.values != nil && l.times == nil && l.gain == 1 && point >= 1 && point <= len(l.values)
}

// A walker follows a line forwards, in Hz/m.
type walker struct {
	line           *Line
	next           int
	ta, va, tb, vb float64 // the piece that it is on
	slope          float64
	area           float64 // before the piece, in Hz/m × ps
	last           float64 // once it is past the line: the value of the last point, which lies at ta
}

// onInferredEdge reports whether the piece leads from or to an edge that the file does not state.
func (w *walker) onInferredEdge() bool {
	return w.line.inferred && w.line.points > 0 && (w.next == 1 || w.next == w.line.points-1)
}

func (w *walker) start(line *Line) {
	*w = walker{line: line, tb: math.Inf(1)}
	if line.points > 0 {
		w.tb = line.time(0)
	}
}

// seek moves to the piece that holds t and what follows t.
func (w *walker) seek(t float64) {
	for l := w.line; w.tb <= t; {
		w.area += (w.va + w.vb) / 2 * (w.tb - w.ta)
		w.ta, w.va = w.tb, w.vb
		if w.next++; w.next == l.points {
			_, last := l.Point(l.points - 1)
			w.last = last * l.Amplitude
			w.va, w.tb, w.vb, w.slope = 0, math.Inf(1), 0, 0
			return
		}
		if w.next == 1 {
			_, w.va = l.Point(0)
			w.va *= l.Amplitude
		}
		w.tb, w.vb = l.Point(w.next)
		w.vb *= l.Amplitude
		w.slope = (w.vb - w.va) / (w.tb - w.ta)
	}
}

func (w *walker) value(t float64) float64 {
	if t == w.tb {
		return w.vb
	}
	return w.va + w.slope*(t-w.ta)
}

// integral returns the area up to t, in 1/m.
func (w *walker) integral(t float64) float64 {
	w.seek(t)
	return (w.area + (w.va+w.value(t))/2*(t-w.ta)) / float64(pulseq.Second)
}
