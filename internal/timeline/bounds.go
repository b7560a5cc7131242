package timeline

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// DelayBounds say how short the soft delays of a file can be. They are safe for concurrent use.
type DelayBounds struct {
	seq      *decode.Sequence
	shortest Delays // for each soft delay that a block has
}

// BoundsOfDelays reads the whole of a file that has soft delays.
func BoundsOfDelays(seq *decode.Sequence) DelayBounds {
	bounds := DelayBounds{seq: seq, shortest: Delays{}}
	cursor := seq.NewSideCursor()
	var b decode.Block
	for seq.SoftDelays.Len() > 0 && cursor.Next(&b) {
		if b.SoftDelay != nil {
			bounds.shortest[b.SoftDelay] = max(bounds.shortest[b.SoftDelay], shortestOf(&b))
		}
	}
	return bounds
}

// shortestOf returns the least duration that a soft delay can give b.
func shortestOf(b *decode.Block) pulseq.Time { return min(b.Busy, b.Row.Duration) }

func (d DelayBounds) rangeOf(rows []*pulseq.SoftDelay) Range {
	allowed := Unbounded
	for _, row := range rows {
		if shortest, isUsed := d.shortest[row]; isUsed {
			allowed.narrow(row, shortest)
		}
	}
	return allowed
}

// Resolve returns the durations that some values give, if every block can take them.
func (d DelayBounds) Resolve(values map[string]pulseq.Time) (Delays, error) {
	delays, err := resolveDelays(d.seq, values)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		rows := rowsNamed(d.seq, name)
		for _, row := range rows {
			if shortest, isUsed := d.shortest[row]; isUsed && delays[row] < shortest {
				return nil, d.seq.Errorf(pulseq.KindSoftDelay, "%s = %v makes a block too short: %s must be %v",
					name, values[name], name, d.rangeOf(rows))
			}
			if delays[row] > schema.MaxTime {
				return nil, d.seq.Errorf(pulseq.KindLimit, "%s = %v makes a block longer than the limit of %v",
					name, values[name], schema.MaxTime)
			}
		}
	}
	return delays, nil
}

// A Range is the values that a soft delay can take.
type Range struct{ Min, Max pulseq.Time }

// Unbounded allows any value.
var Unbounded = Range{Min: -schema.MaxDuration, Max: schema.MaxDuration}

// ValueFor returns the value that makes the block of a soft delay last a given time.
func ValueFor(row *pulseq.SoftDelay, duration pulseq.Time) pulseq.Time {
	value := math.Round(float64(duration-row.Offset) * row.Factor)
	return pulseq.Time(max(float64(Unbounded.Min), min(value, float64(Unbounded.Max))))
}

// Narrow leaves the values at which the events of b fit into it.
func (r *Range) Narrow(b *decode.Block) { r.narrow(b.SoftDelay, shortestOf(b)) }

func (r *Range) narrow(row *pulseq.SoftDelay, shortest pulseq.Time) {
	bound := ValueFor(row, shortest)
	if row.Factor > 0 {
		r.Min = max(r.Min, bound)
	} else if row.Factor < 0 {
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
