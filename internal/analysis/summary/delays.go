package summary

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
)

type delayName struct {
	number int32
	hint   string
}

type softDelay struct {
	report.SoftDelay
	allowed timeline.Range
}

type softDelays map[delayName]*softDelay

// note takes a block that has a soft delay.
func (all softDelays) note(b *timeline.Block) {
	row := b.SoftDelay
	name := delayName{number: row.Number, hint: row.Hint}
	d := all[name]
	if d == nil {
		stored := timeline.ValueFor(row, b.Row.Duration).Seconds()
		d = &softDelay{
			SoftDelay: report.SoftDelay{Hint: row.Hint, Number: row.Number, Default: &stored},
			allowed:   timeline.Unbounded,
		}
		all[name] = d
	}

	d.Blocks++
	if row.Factor == 0 {
		d.Default = nil
	}
	d.allowed.Narrow(&b.Block)
}

func (all softDelays) appendTo(list []report.SoftDelay) []report.SoftDelay {
	for _, d := range all {
		if d.allowed.Min != timeline.Unbounded.Min {
			d.Min = new(d.allowed.Min.Seconds())
		}
		if d.allowed.Max != timeline.Unbounded.Max {
			d.Max = new(d.allowed.Max.Seconds())
		}
		list = append(list, d.SoftDelay)
	}
	slices.SortFunc(list, func(a, b report.SoftDelay) int {
		return cmp.Or(cmp.Compare(a.Number, b.Number), cmp.Compare(a.Hint, b.Hint))
	})
	return list
}
