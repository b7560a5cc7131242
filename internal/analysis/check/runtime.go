package check

import (
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

func (c *Checker) checkWaits() {
	b := c.block
	for _, trigger := range b.Triggers {
		if trigger.Type != pulseq.TriggerWait {
			continue
		}
		at := trigger.Delay
		eachEvent(b, func(channel string, start, end pulseq.Time) {
			if start < at && at < end {
				c.found(&waitRule, channel, b.Start+at, (end - at).Seconds(), 0)
			}
		})
		// A gradient that is handed from block to block is on at their join.
		for axis, g := range b.Gradients {
			if g.Start == at && math.Abs(g.First) >= leastStep || g.End == at && math.Abs(g.Last) >= leastStep {
				c.found(&waitRule, axisNames[axis], b.Start+at, (g.End - at).Seconds(), 0)
			}
		}
	}
}

// delays holds the first use of each soft delay.
type delays struct {
	byNumber map[int32]firstUse
	byHint   map[string]int32
}

type firstUse struct {
	row   *pulseq.SoftDelay
	value pulseq.Time
}

func (c *Checker) checkSoftDelay() {
	b, d := c.block, &c.delays
	row := b.SoftDelay
	if row == nil {
		return
	}
	if d.byNumber == nil {
		*d = delays{map[int32]firstUse{}, map[string]int32{}}
	}
	use := firstUse{row, timeline.ValueFor(row, b.Duration)}
	if _, known := d.byNumber[row.Number]; !known {
		d.byNumber[row.Number] = use
	}
	if _, known := d.byHint[row.Hint]; !known {
		d.byHint[row.Hint] = row.Number
	}
	first := d.byNumber[row.Number]
	// Each duration may have been rounded by half a raster.
	rounding := (math.Abs(row.Factor) + math.Abs(first.row.Factor)) * float64(c.seq.Rasters.Block) / 2
	const sameValue = 100 * pulseq.Nanosecond // as in the reference toolbox
	gap := math.Abs(float64(use.value) - float64(first.value))
	switch {
	case first.row.Hint != row.Hint:
		c.nameConflict("the soft delay %d is called both %s and %s", row.Number, printable.Clip(first.row.Hint, 48), printable.Clip(row.Hint, 48))
	case d.byHint[row.Hint] != row.Number:
		c.nameConflict("the soft delay %s has both the numbers %d and %d", printable.Clip(row.Hint, 48), d.byHint[row.Hint], row.Number)
	case b.DelaySet || row.Factor == 0 || first.row.Factor == 0:
	case gap >= rounding && gap > 0:
		c.found(&delayRule, "", b.Start, use.value.Seconds(), first.value.Seconds())
	case gap > float64(sameValue):
		c.found(&nearDelayRule, "", b.Start, use.value.Seconds(), first.value.Seconds())
	}
}

func (c *Checker) nameConflict(message string, args ...any) {
	if f := c.first(diag.DelayName, report.Error, "", c.block.Start, 0, 0); f != nil {
		c.describe(f, fmt.Sprintf(message, args...))
	}
}
