package check

import (
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

const conflictMessage = "%sthe block's duration gives its soft delay the value %s, and an earlier block gives it %s"

var (
	conflictRule = rule{
		kind:    pulseq.KindSoftDelayConflict,
		unit:    measure{name: "ms", perSI: unit.Milli},
		message: conflictMessage,
	}
	slightConflictRule = rule{
		kind:      conflictRule.kind,
		isWarning: true,
		unit:      conflictRule.unit,
		message:   conflictMessage + ", within a block raster",
	}
)

// delays holds the first use of each soft delay.
type delays struct {
	byNumber map[int32]delayUse
	byHint   map[string]delayUse
}

// A delayUse is the value that a block's duration gives its soft delay.
type delayUse struct {
	*pulseq.SoftDelay
	value pulseq.Time
}

// note returns the first uses of the number and of the hint of a use, which may be that one.
func (d *delays) note(use delayUse) (ofNumber, ofHint delayUse) {
	if d.byNumber == nil {
		d.byNumber = map[int32]delayUse{}
		d.byHint = map[string]delayUse{}
	}
	if _, isKnown := d.byNumber[use.Number]; !isKnown {
		d.byNumber[use.Number] = use
	}
	if _, isKnown := d.byHint[use.Hint]; !isKnown {
		d.byHint[use.Hint] = use
	}
	return d.byNumber[use.Number], d.byHint[use.Hint]
}

func (c *Checker) checkSoftDelay() {
	b := c.block
	if b.SoftDelay == nil {
		return
	}
	use := delayUse{SoftDelay: b.SoftDelay, value: timeline.ValueFor(b.SoftDelay, b.Duration)}
	ofNumber, ofHint := c.delays.note(use)
	switch {
	case ofNumber.Hint != use.Hint:
		c.foundNameConflict("the soft delay %d is called both %s and %s",
			use.Number, printable.Name(ofNumber.Hint), printable.Name(use.Hint))
	case ofHint.Number != use.Number:
		c.foundNameConflict("the soft delay %s has both the numbers %d and %d",
			printable.Name(use.Hint), ofHint.Number, use.Number)
	case !b.DelaySet && use.Factor != 0 && ofNumber.Factor != 0:
		c.compareUses(ofNumber, use)
	}
}

func (c *Checker) compareUses(first, use delayUse) {
	const sameValue = 100 * pulseq.Nanosecond // as in the reference toolbox
	// Each duration may have been rounded by half a raster.
	rounding := (math.Abs(use.Factor) + math.Abs(first.Factor)) * float64(c.seq.Rasters.Block) / 2
	gap := math.Abs(float64(use.value) - float64(first.value))
	switch {
	case gap >= rounding && gap > 0:
		c.found(&conflictRule, "", c.site.start, use.value.Seconds(), first.value.Seconds())
	case gap > float64(sameValue):
		c.found(&slightConflictRule, "", c.site.start, use.value.Seconds(), first.value.Seconds())
	}
}

func (c *Checker) foundNameConflict(message string, args ...any) {
	f := report.Finding{Severity: report.Error, Kind: pulseq.KindSoftDelayName, Time: c.site.start.Seconds()}
	if c.tally(&f) {
		c.add(f, fmt.Sprintf(message, args...))
	}
}
