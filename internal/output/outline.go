package output

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A straightPiece is a gradient between two times of the run, in picoseconds and Hz/m.
type straightPiece struct{ start, end, from, to, slope float64 }

// An outline is the corners of one physical gradient. Straight lines between them give the gradient,
// which is zero before the first corner and after the last. A step has two corners at one time.
type outline struct {
	times, values spooledArray
	last          straightPiece
	hasPieces     bool
}

// add takes the piece that follows the last one.
func (o *outline) add(next *straightPiece) {
	switch {
	case !o.hasPieces:
		if next.from != 0 || next.slope != 0 {
			o.addCorner(next.start, next.from)
		}
		o.hasPieces = true
	case next.from != o.last.to && o.stepsTo(next):
		o.addCorner(next.start, o.last.to)
		o.addCorner(next.start, next.from)
	case next.slope != o.last.slope:
		o.addCorner(next.start, nearerToZero(o.last.to, next.from))
	}
	o.last = *next
}

// stepsTo reports whether two pieces differ at their join by more than the six digits of a file explain.
func (o *outline) stepsTo(next *straightPiece) bool {
	const rounding = 1e-5
	size := max(math.Abs(o.last.from), math.Abs(o.last.to), math.Abs(next.from), math.Abs(next.to))
	return math.Abs(next.from-o.last.to) > rounding*size
}

// nearerToZero keeps a gradient that is off at exactly zero.
func nearerToZero(a, b float64) float64 {
	if math.Abs(a) <= math.Abs(b) {
		return a
	}
	return b
}

func (o *outline) finish() {
	if o.last.to != 0 || o.last.slope != 0 {
		o.addCorner(o.last.end, o.last.to)
	}
}

func (o *outline) addCorner(ps, value float64) {
	o.times.add(ps / float64(pulseq.Second))
	o.values.add(value + 0) // which turns -0 into 0
}
