package decode

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func (c *Cursor) warn(b *Block, kind, message string, args ...any) {
	c.log.Warn(c.seq.ErrorAt(b.Place, kind, message, args...))
}

// noteWarnings word the notes that are not about rasters.
var noteWarnings = [...]struct {
	note    library.Notes
	kind    string
	message func(*Block) string
}{
	{library.ZeroDuration, pulseq.KindZeroDuration, func(b *Block) string {
		return b.gradientName(b.FirstAxis((*Gradient).LastsNoTime)) + " has an amplitude, and lasts no time"
	}},
	{library.ZeroFactor, pulseq.KindSoftDelay, func(b *Block) string {
		return "no value can set " + b.softDelayName() + ", because its factor is 0"
	}},
	{library.BusySoftDelay, pulseq.KindSoftDelayEvents, func(b *Block) string {
		return b.softDelayName() + " is on a block with events, and Pulseq allows it only on one without"
	}},
	{library.ZeroDwell, pulseq.KindZeroDwell, func(*Block) string {
		return "the ADC dwell is 0, so all samples lie at one instant"
	}},
	{library.BeyondUnit, pulseq.KindShapeRange, func(*Block) string {
		return "an amplitude shape goes beyond ±1; it plays as it is"
	}},
}

func (b *Block) softDelayName() string { return "the soft delay " + printable.Name(b.SoftDelay.Hint) }

func (c *Cursor) extensionNotes(b *Block) (notes library.Notes) {
	if len(b.Triggers) > 0 && triggerMisfit(b, &c.seq.Rasters).Found() {
		notes |= library.TriggerOffRaster
	}
	if b.SoftDelay == nil {
		return notes
	}
	if b.SoftDelay.Factor == 0 {
		notes |= library.ZeroFactor
	}
	if b.Row.RF != 0 || b.Row.ADC != 0 || b.HasGradients() {
		notes |= library.BusySoftDelay
	}
	return notes
}

func (c *Cursor) reportNotes(b *Block, notes library.Notes) {
	for _, rule := range RasterRules {
		if notes&rule.note != 0 && c.log.Tally(rule.Kind) {
			c.warn(b, rule.Kind, "%s; it plays as stated", rule.Find(b, &c.seq.Rasters).Describe("the"))
		}
	}
	for _, w := range noteWarnings {
		if notes&w.note != 0 && c.log.Tally(w.kind) {
			c.warn(b, w.kind, "%s", w.message(b))
		}
	}
	if !c.log.KeepGoing { // a check counts them
		c.reported |= notes
	}
}

// checkTotalDuration follows the last block.
func (c *Cursor) checkTotalDuration() {
	defined, ok := c.seq.DefinedDuration()
	if ok && !library.DurationAgrees(defined, c.elapsed) && !c.log.Has(pulseq.KindTotalDuration) {
		c.log.Warn(c.seq.Errorf(pulseq.KindTotalDuration,
			"TotalDuration is defined as %.12g s, and the blocks take %.12g s",
			defined, c.elapsed.Seconds()))
	}
}
