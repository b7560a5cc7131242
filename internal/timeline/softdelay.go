package timeline

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// named returns the rows that a name stands for: those with that hint, or else with that number.
func named(seq *decode.Sequence, name string) []*pulseq.SoftDelay {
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

func (t *Timeline) resolveDelays() {
	t.delays = map[*pulseq.SoftDelay]pulseq.Time{}
	raster := float64(t.seq.Rasters.Block)
	for _, name := range slices.Sorted(maps.Keys(t.opts.Values)) {
		rows := named(t.seq, name)
		if rows == nil {
			t.log.Stop(t.seq.Errorf(diag.SoftDelay, "there is no soft delay called %s%s: the file has %s", name, wording.DidYouMean(name, hints(t.seq)), knownDelays(t.seq)))
		}
		for _, row := range rows {
			if row.Factor == 0 {
				t.log.Stop(t.seq.Errorf(diag.SoftDelay, "the soft delay %s cannot be set, because its factor in the file is 0 (PyPulseq prints a factor of 0.5 so): correct the factor", name))
				return
			}
			cells := math.Round((float64(t.opts.Values[name])/row.Factor + float64(row.Offset)) / raster)
			duration := pulseq.Time(max(-1, min(cells, 2*float64(decode.MaxDuration)/raster))) * t.seq.Rasters.Block
			if other, ok := t.delays[row]; ok && other != duration {
				t.log.Stop(t.seq.Errorf(diag.SoftDelay, "the soft delay %s is set twice, by its name and by its number", row.Hint))
			}
			t.delays[row] = duration
		}
	}
}

func hints(seq *decode.Sequence) (hints []string) {
	for _, row := range seq.SoftDelays.All() {
		hints = append(hints, row.Hint)
	}
	return hints
}

func knownDelays(seq *decode.Sequence) string {
	names := map[string]bool{}
	for _, row := range seq.SoftDelays.All() {
		names[fmt.Sprintf("%s (%d)", row.Hint, row.Number)] = true
	}
	if len(names) == 0 {
		return "none"
	}
	return printable.Clip(strings.Join(slices.Sorted(maps.Keys(names)), ", "), 1000)
}

func (t *Timeline) applyDelay(b *Block) {
	duration, ok := t.delays[b.SoftDelay]
	switch {
	case !ok:
	case duration >= min(b.Busy, b.Duration):
		b.Duration, b.DelaySet = duration, true
	case !t.log.RepeatError(diag.SoftDelay):
		for name, value := range t.opts.Values {
			if rows := named(t.seq, name); slices.Contains(rows, b.SoftDelay) {
				t.log.Fail(t.seq.BlockErrorf(&b.Block, diag.SoftDelay, "%s = %v makes the block too short: %s must be %v", name, value, name, t.rangeOf(rows)))
				return
			}
		}
	}
}

// rangeOf reads the whole file for the values that some rows allow.
func (t *Timeline) rangeOf(rows []*pulseq.SoftDelay) Range {
	wanted := map[*pulseq.SoftDelay]bool{}
	for _, row := range rows {
		wanted[row] = true
	}
	allowed := Unbounded
	var b decode.Block
	for cursor := t.seq.NewCursor(&diag.Log{KeepGoing: true}); cursor.Next(&b); {
		if wanted[b.SoftDelay] {
			allowed.Narrow(&b)
		}
	}
	return allowed
}

// A Range is the values that a soft delay can take.
type Range struct{ Min, Max pulseq.Time }

// Unbounded allows any value.
var Unbounded = Range{-decode.MaxDuration, decode.MaxDuration}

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
