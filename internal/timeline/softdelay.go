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
	"github.com/pqrun/pqrun/internal/support/diag"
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

// resolveDelays works out the duration of each soft delay that has a value.
func (c *clock) resolveDelays() {
	c.delays = map[*pulseq.SoftDelay]pulseq.Time{}
	for _, name := range slices.Sorted(maps.Keys(c.plan.SoftDelays)) {
		c.log.Stop(c.resolveDelay(name))
	}
}

func (c *clock) resolveDelay(name string) error {
	seq := c.plan.Seq
	rows := rowsNamed(seq, name)
	if rows == nil {
		return unknownDelay(seq, name)
	}
	for _, row := range rows {
		if row.Factor == 0 {
			return seq.Errorf(diag.SoftDelay, "the soft delay %s cannot be set, because its factor in the file is 0 "+
				"(PyPulseq prints a factor of 0.5 so): correct the factor", name)
		}
		duration := durationFor(row, c.plan.SoftDelays[name], seq.Rasters.Block)
		if other, isSet := c.delays[row]; isSet && other != duration {
			return seq.Errorf(diag.SoftDelay, "the soft delay %s is set twice, by its name and by its number", row.Hint)
		}
		c.delays[row] = duration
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
	return seq.Errorf(diag.SoftDelay, "there is no soft delay called %s%s: the file has %s",
		name, wording.DidYouMean(name, hints), printable.Clip(list, longestList))
}

func (c *clock) applyDelay(b *Block) {
	duration, isSet := c.delays[b.SoftDelay]
	switch {
	case !isSet:
	case duration >= min(b.Busy, b.Duration):
		b.Duration = duration
		b.DelaySet = true
	case c.log.TallyError(diag.SoftDelay):
		c.failAsTooShort(b)
	}
}

func (c *clock) failAsTooShort(b *Block) {
	seq := c.plan.Seq
	for _, name := range slices.Sorted(maps.Keys(c.plan.SoftDelays)) {
		if rows := rowsNamed(seq, name); slices.Contains(rows, b.SoftDelay) {
			c.log.Fail(seq.ErrorAt(b.Place, diag.SoftDelay, "%s = %v makes the block too short: %s must be %v",
				name, c.plan.SoftDelays[name], name, rangeOf(seq, rows)))
			return
		}
	}
}

// rangeOf reads the whole file for the values that some rows allow.
func rangeOf(seq *decode.Sequence, rows []*pulseq.SoftDelay) Range {
	isWanted := map[*pulseq.SoftDelay]bool{}
	for _, row := range rows {
		isWanted[row] = true
	}
	allowed := Unbounded
	cursor := seq.NewSideCursor()
	var b decode.Block
	for cursor.Next(&b) {
		if isWanted[b.SoftDelay] {
			allowed.Narrow(&b)
		}
	}
	return allowed
}

// A Range is the values that a soft delay can take.
type Range struct{ Min, Max pulseq.Time }

// Unbounded allows any value.
var Unbounded = Range{Min: -schema.MaxDuration, Max: schema.MaxDuration}

// ValueFor returns the value that makes the block of a soft delay last so long.
func ValueFor(row *pulseq.SoftDelay, duration pulseq.Time) pulseq.Time {
	value := math.Round(float64(duration-row.Offset) * row.Factor)
	return pulseq.Time(max(float64(Unbounded.Min), min(value, float64(Unbounded.Max))))
}

// Narrow leaves the values at which the events of b fit into it.
func (r *Range) Narrow(b *decode.Block) {
	bound := ValueFor(b.SoftDelay, min(b.Busy, b.Row.Duration))
	if b.SoftDelay.Factor > 0 {
		r.Min = max(r.Min, bound)
	} else if b.SoftDelay.Factor < 0 {
		r.Max = min(r.Max, bound)
	}
}

func (r Range) String() string {
	switch {
	case r.Max == Unbounded.Max:
		return fmt.Sprint("at least ", r.Min)
	case r.Min == Unbounded.Min:
		return fmt.Sprint("at most ", r.Max)
	}
	return fmt.Sprint("from ", r.Min, " to ", r.Max)
}
