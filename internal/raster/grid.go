package raster

import (
	"math"
	"math/bits"

	"github.com/pqrun/pqrun/internal/support/arith"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Grid is cells of one length from time 0. Its period is a fraction, so that a rate
// such as 122.88 MHz does not drift.
type Grid struct {
	num, den uint64 // the period, in picoseconds
	inverse  uint64 // 2⁶⁴ / (2 × num), since division is slow
}

// GridOf returns the grid of a raster.
func GridOf(raster pulseq.Time) Grid { return newGrid(uint64(raster), 1) }

// GridAt returns the grid of a rate in Hz, from 1 to 1e12, taken to a microhertz.
func GridAt(rate float64) Grid {
	const micro = 1e6
	whole, fraction := math.Modf(rate)
	num := uint64(pulseq.Second) * micro
	den := uint64(whole)*micro + uint64(math.Round(fraction*micro))

	divisor := arith.GreatestDivisor(num, den)
	return newGrid(num/divisor, den/divisor)
}

func newGrid(num, den uint64) Grid {
	return Grid{num: num, den: den, inverse: math.MaxUint64 / (2 * num)}
}

// Period returns the length of a cell, in picoseconds.
func (g *Grid) Period() float64 { return float64(g.num) / float64(g.den) }

// Fraction returns the period exactly.
func (g *Grid) Fraction() (num, den uint64) { return g.num, g.den }

// Index returns the first cell whose centre is not before t.
func (g *Grid) Index(t pulseq.Time) int64 {
	twice := 2 * uint64(max(t, 0))
	if g.den != 1 {
		return g.wideIndex(twice)
	}
	dividend := twice + g.num - 1
	quotient, _ := bits.Mul64(dividend, g.inverse)
	if remainder := dividend - quotient*2*g.num; remainder >= 2*g.num { // the inverse is rounded down
		quotient++
	}
	return int64(quotient)
}

func (g *Grid) wideIndex(twice uint64) int64 {
	high, low := bits.Mul64(twice, g.den)
	low, carry := bits.Add64(low, g.num-1, 0)
	quotient, _ := bits.Div64(high+carry, low, 2*g.num)
	return int64(quotient)
}

// Since returns the picoseconds from t to the centre of a cell.
func (g *Grid) Since(t pulseq.Time, cell int64) float64 {
	if g.den == 1 {
		return float64(cell*int64(g.num)-int64(t)) + float64(g.num)/2
	}
	high, low := bits.Mul64(2*uint64(cell)+1, g.num)
	centre, remainder := bits.Div64(high, low, 2*g.den)
	return float64(int64(centre)-int64(t)) + float64(remainder)/float64(2*g.den)
}

// Cells returns the samples of an event whose centres lie in [from, to). Sample i of its
// total is centred at origin + (i + ½) × step, and step may be 0.
func Cells(origin, step pulseq.Time, total int64, from, to pulseq.Time) (first, end int64) {
	countBefore := func(t pulseq.Time) int64 {
		switch {
		case t <= origin:
			return 0
		case t-origin > pulseq.Time(total)*step:
			return total
		}
		return int64((2*(t-origin) + step - 1) / (2 * step))
	}
	return countBefore(from), countBefore(to)
}
