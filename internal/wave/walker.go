package wave

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A walker follows a line forwards, piece by piece, in Hz/m.
type walker struct {
	line      *Line
	amplitude float64
	next      int // the point at which the piece ends

	start, end float64
	from, to   float64
	slope      float64
	area       float64 // before the piece, in Hz/m × ps
	last       float64 // once it is past the line: the value of the last point, which lies at start
}

func (w *walker) begin(line *Line, amplitude float64) {
	*w = walker{line: line, amplitude: amplitude, end: math.Inf(1)}
	if line.points > 0 {
		w.end = line.time(0)
	}
}

// seek moves to the piece that holds t and what follows t.
func (w *walker) seek(t float64) {
	for w.end <= t {
		w.advance()
	}
}

func (w *walker) advance() {
	w.area += (w.from + w.to) / 2 * (w.end - w.start)
	w.start = w.end
	w.from = w.to
	if w.next == 0 { // the line starts with a step from zero
		_, first := w.line.point(0)
		w.from = first * w.amplitude
	}

	w.next++
	if w.next == w.line.points {
		w.last = w.from
		w.end = math.Inf(1)
		w.from = 0
		w.to = 0
		w.slope = 0
		return
	}
	end, to := w.line.point(w.next)
	w.end = end
	w.to = to * w.amplitude
	w.slope = (w.to - w.from) / (w.end - w.start)
}

func (w *walker) value(t float64) float64 {
	if t == w.end {
		return w.to
	}
	return w.from + w.slope*(t-w.start)
}

// integral returns the area up to t, in 1/m.
func (w *walker) integral(t float64) float64 {
	w.seek(t)
	return (w.area + (w.from+w.value(t))/2*(t-w.start)) / float64(pulseq.Second)
}

// isOnInferredEdge reports whether the piece leads from or to an edge that the file does not state.
func (w *walker) isOnInferredEdge() bool {
	return w.line.isInferred && (w.next == 1 || w.next == w.line.points-1)
}
