package hardware

import "math"

// A Cubic is c[0] + c[1] t + c[2] t² + c[3] t³.
type Cubic [4]float64

// setThrough makes c the cubic with some values and slopes at 0 and at 1/perLength.
func (c *Cubic) setThrough(from, slopeFrom, to, slopeTo, perLength float64) {
	chord := (to - from) * perLength
	c[0] = from
	c[1] = slopeFrom
	c[2] = (3*chord - 2*slopeFrom - slopeTo) * perLength
	c[3] = (slopeFrom + slopeTo - 2*chord) * perLength * perLength
}

// At returns the value at t.
func (c *Cubic) At(t float64) float64 { return c[0] + t*(c[1]+t*(c[2]+t*c[3])) }

// Stretched returns the cubic of x that c is at start + x × step.
func (c *Cubic) Stretched(start, step float64) Cubic {
	return Cubic{
		c.At(start),
		(c[1] + start*(2*c[2]+3*c[3]*start)) * step,
		(c[2] + 3*c[3]*start) * step * step,
		c[3] * step * step * step,
	}
}

// Extremes returns the times from 0 to a length at which c is least, and greatest.
func (c *Cubic) Extremes(length float64) (leastAt, greatestAt float64) {
	least, greatest := c[0], c[0]
	look := func(t float64) {
		if !(t > 0 && t <= length) {
			return
		}
		switch value := c.At(t); {
		case value < least:
			least, leastAt = value, t
		case value > greatest:
			greatest, greatestAt = value, t
		}
	}
	look(length)
	// The zeros of the slope, in the form that loses no digits. One that does not exist comes out as NaN or infinite.
	q := -(c[2] + math.Copysign(math.Sqrt(c[2]*c[2]-3*c[3]*c[1]), c[2]))
	look(q / (3 * c[3]))
	look(c[1] / q)
	return leastAt, greatestAt
}

// Range returns the values that c takes from 0 to a length.
func (c *Cubic) Range(length float64) Interval {
	leastAt, greatestAt := c.Extremes(length)
	return Interval{Least: c.At(leastAt), Greatest: c.At(greatestAt)}
}
