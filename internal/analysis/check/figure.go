package check

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// A figure is a quantity that a model gives at many instants, and its limit.
type figure struct {
	rule     *rule
	channel  string
	name     string  // of its curve in a picture
	limit    float64 // in SI units; 0 is none
	isSquare bool    // the model gives the square of the quantity, which saves a root at each instant

	largest float64 // since takeLargest
	at      pulseq.Time
	draw    func(at pulseq.Time, value float64) // nil unless it is in a picture
}

func (f *figure) see(at pulseq.Time, value float64) {
	if value > f.largest {
		f.largest, f.at = value, at
	}
	if f.draw != nil {
		f.draw(at, f.quantityOf(max(value, 0)))
	}
}

func (f *figure) quantityOf(value float64) float64 {
	if f.isSquare {
		return math.Sqrt(value)
	}
	return value
}

// takeLargest returns the largest quantity since the last call.
func (f *figure) takeLargest() float64 {
	largest := f.quantityOf(f.largest)
	f.largest = 0
	return largest
}

// judge checks what a figure has reached in the current block against its limit, and raises its peak in the report.
func (c *Checker) judge(f *figure, reported *float64) {
	value := f.takeLargest()
	c.raise(reported, value*f.rule.unit.perSI)
	if isPast(value, f.limit) {
		c.found(f.rule, f.channel, f.at, value, f.limit)
	}
}
