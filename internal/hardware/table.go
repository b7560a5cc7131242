package hardware

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/wording"
)

// A Table is rows of what an amplifier was sent and what was then measured, as shares of its full scale.
type Table [][2]float64

// MostRows is the length of the longest table.
const MostRows = 1 << 16

// Validate returns an error unless the table has an inverse.
func (t Table) Validate() error {
	const largestShare, leastRise = 10, 1e-9
	if len(t) < 2 || len(t) > MostRows {
		return fmt.Errorf("the table has %s, and needs from 2 to %d", wording.Count(int64(len(t)), "row"), MostRows)
	}
	for i, row := range t {
		if !(math.Abs(row[0]) <= 1 && math.Abs(row[1]) <= largestShare) {
			return fmt.Errorf("row %d is %v, and values are shares of the full scale, from -1 to 1", i+1, row)
		}
		if i > 0 && !(row[0]-t[i-1][0] >= leastRise && row[1]-t[i-1][1] >= leastRise) {
			return fmt.Errorf("the table does not rise from row %d, %v, to row %d, %v, so it has no inverse",
				i, t[i-1], i+1, row)
		}
	}
	first, last := t[0], t[len(t)-1]
	switch {
	case last[0] <= 0:
		return errors.New("the table needs rows for positive values")
	case first[0] == 0 && first[1] != 0, first[0] > 0 && first[1] < leastRise:
		return errors.New("a table without negative rows is mirrored for them, so it must rise from [0, 0]")
	}
	return nil
}

// bothSigns returns the table, and its mirror image too if it has no negative rows.
func (t Table) bothSigns() Table {
	if t[0][0] < 0 {
		return t
	}
	if t[0][0] == 0 {
		t = t[1:]
	}
	var whole Table
	for _, row := range slices.Backward(t) {
		whole = append(whole, [2]float64{-row[0], -row[1]})
	}
	return append(append(whole, [2]float64{}), t...)
}

// A Curve is the current of an amplifier as a function of its drive. It is straight between the rows
// of a table, and goes on straight past them. The zero Curve is that of a linear amplifier.
type Curve struct{ drives, currents []float64 }

// Curve returns the curve of a valid table, which may be nil.
func (t Table) Curve(fullScale float64) (c Curve) {
	if t == nil {
		return c
	}
	for _, row := range t.bothSigns() {
		c.drives = append(c.drives, row[0]*fullScale)
		c.currents = append(c.currents, row[1]*fullScale)
	}
	return c
}

// IsStraight reports whether the amplifier has no table.
func (c *Curve) IsStraight() bool { return c.drives == nil }

// Range returns the least and the greatest drive that the table covers.
func (c *Curve) Range() (least, greatest float64) {
	if c.IsStraight() {
		return math.Inf(-1), math.Inf(1)
	}
	return c.drives[0], c.drives[len(c.drives)-1]
}

// Current returns the current that a drive gives.
func (c *Curve) Current(drive float64) float64 { return interpolate(c.drives, c.currents, drive) }

// DriveFor returns the drive that gives a current.
func (c *Curve) DriveFor(current float64) float64 { return interpolate(c.currents, c.drives, current) }

func interpolate(xs, ys []float64, x float64) float64 {
	if xs == nil {
		return x
	}
	after, _ := slices.BinarySearch(xs, x)
	after = max(1, min(after, len(xs)-1))
	before := after - 1
	return ys[before] + (x-xs[before])*(ys[after]-ys[before])/(xs[after]-xs[before])
}

// nextCorner returns the first drive after one, on the way to another, at which the curve bends. That may be the other.
func (c *Curve) nextCorner(from, to float64) float64 {
	i, isCorner := slices.BinarySearch(c.drives, from)
	if to < from {
		if i > 0 {
			return max(to, c.drives[i-1])
		}
		return to
	}
	if isCorner {
		i++
	}
	if i < len(c.drives) {
		return min(to, c.drives[i])
	}
	return to
}
