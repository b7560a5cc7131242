package timeline

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// rowsNamed returns the soft delays that a name stands for: those with that hint, or else with that number.
func rowsNamed(seq *decode.Sequence, name string) []*pulseq.SoftDelay {
	var byHint, byNumber []*pulseq.SoftDelay
	for _, row := range seq.SoftDelays.All() {
		if row.Hint == name {
			byHint = append(byHint, row)
		} else if strconv.Itoa(int(row.Number)) == name {
			byNumber = append(byNumber, row)
		}
	}
	if byHint != nil {
		return byHint
	}
	return byNumber
}

// Delays are the durations of the soft delays that have a value.
type Delays map[*pulseq.SoftDelay]pulseq.Time

// resolveDelays works out the durations that some values give.
func resolveDelays(seq *decode.Sequence, values map[string]pulseq.Time) (Delays, error) {
	delays := Delays{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if err := delays.add(seq, name, values[name]); err != nil {
			return delays, err
		}
	}
	return delays, nil
}

func (d Delays) add(seq *decode.Sequence, name string, value pulseq.Time) error {
	rows := rowsNamed(seq, name)
	if rows == nil {
		return unknownDelay(seq, name)
	}
	for _, row := range rows {
		if row.Factor == 0 {
			return seq.Errorf(pulseq.KindSoftDelay,
				"the soft delay %s cannot be set, because its factor in the file is 0 "+
					"(PyPulseq prints a factor of 0.5 so): correct the factor", name)
		}
		duration := durationFor(row, value, seq.Rasters.Block)
		if other, isSet := d[row]; isSet && other != duration {
			return seq.Errorf(pulseq.KindSoftDelay,
				"the soft delay %s is set twice, by its name and by its number", row.Hint)
		}
		d[row] = duration
	}
	return nil
}

// durationFor returns how long a value makes the block of a soft delay. One that is far
// too short or too long is cut to what cannot overflow.
func durationFor(row *pulseq.SoftDelay, value, raster pulseq.Time) pulseq.Time {
	cells := math.Round((float64(value)/row.Factor + float64(row.Offset)) / float64(raster))
	tooMany := 2 * float64(schema.MaxDuration) / float64(raster)
	return pulseq.Time(max(-1, min(cells, tooMany))) * raster
}

func unknownDelay(seq *decode.Sequence, name string) error {
	const longestList = 1000
	var hints, described []string
	for _, row := range seq.SoftDelays.All() {
		hints = append(hints, row.Hint)
		described = append(described, fmt.Sprintf("%s (%d)", row.Hint, row.Number))
	}
	slices.Sort(described)
	list := cmp.Or(strings.Join(slices.Compact(described), ", "), "none")
	return seq.Errorf(pulseq.KindSoftDelay, "there is no soft delay called %s%s: the file has %s",
		name, wording.DidYouMean(name, hints), printable.Clip(list, longestList))
}

func (c *clock) applyDelay(b *Block) {
	duration, isSet := c.delays[b.SoftDelay]
	switch {
	case !isSet:
	case duration >= min(b.Busy, b.Duration):
		b.Duration = duration
		b.DelaySet = true
	case c.log.TallyError(pulseq.KindSoftDelay):
		c.failAsTooShort(b)
	}
}

func (c *clock) failAsTooShort(b *Block) {
	seq := c.plan.Seq
	for _, name := range slices.Sorted(maps.Keys(c.plan.SoftDelays)) {
		if rows := rowsNamed(seq, name); slices.Contains(rows, b.SoftDelay) {
			c.log.Fail(seq.ErrorAt(b.Place, pulseq.KindSoftDelay, "%s = %v makes the block too short: %s must be %v",
				name, c.plan.SoftDelays[name], name, BoundsOfDelays(seq).rangeOf(rows)))
			return
		}
	}
}
