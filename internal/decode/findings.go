package decode

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// report logs an unplaced error as one of b.
func (c *Cursor) report(b *Block, fault *pulseq.Error) {
	if c.log.Err() != nil || c.log.RepeatError(fault.Kind) {
		return
	}
	e := c.seq.locate(fault)
	e.Block = b.Index
	c.log.Fail(c.seq.readError(e))
}

func (c *Cursor) fail(b *Block, kind, message string, args ...any) {
	c.report(b, unplaced(b.offset, kind, message, args...))
}

// missing reports a reference to no row of a library that has so many.
func (c *Cursor) missing(b *Block, what string, id int64, rows int) {
	c.fail(b, diag.MissingEvent, "%s %d is not defined%s", what, id, c.seq.lostEnd(id > int64(rows) && c.seq.Shapes.Len() == 0))
}

func (c *Cursor) missingDelay(b *Block, id int64) {
	if c.log.RepeatError(diag.MissingEvent) {
		return
	}
	hint := c.seq.lostEnd(id > int64(c.seq.delays.Len()) && c.seq.Shapes.Len() == 0)
	if c.givesHints {
		hint = cmp.Or(c.seq.durationsHint(), hint)
	}
	c.fail(b, diag.MissingEvent, "delay %d is not defined%s", id, hint)
}

// checkTotalDuration follows the last block.
func (c *Cursor) checkTotalDuration() {
	defined, ok := c.seq.DefinedDuration()
	if ok && !DurationAgrees(defined, c.elapsed) && !c.log.Has(diag.TotalDuration) {
		c.log.Warn(c.seq.Errorf(diag.TotalDuration, "TotalDuration is defined as %.12g s, and the blocks take %.12g s", defined, c.elapsed.Seconds()))
	}
}

func (c *Cursor) extensionNotes(b *Block) (earned notes) {
	if len(b.Triggers) > 0 && b.TriggerMisfit(&c.seq.Rasters).Found() {
		earned |= triggerOffRaster
	}
	if b.SoftDelay == nil {
		return earned
	}
	if b.SoftDelay.Factor == 0 {
		earned |= zeroFactor
	}
	if b.Row.RF != 0 || b.Row.ADC != 0 || b.Row.Gradients != [3]pulseq.ID{} {
		earned |= busySoftDelay
	}
	return earned
}

// printingError returns how far an event can outlast a block only because writers round what they print.
func (s *Sequence) printingError(duration pulseq.Time) pulseq.Time {
	const us = pulseq.Microsecond
	if r := s.Rasters; r.Gradient%us|r.RF%us|r.Block%us != 0 {
		return 2*us + duration/200000
	}
	return us + duration/200000
}

func (c *Cursor) reportOverrun(b *Block) {
	slight := b.Busy-b.Duration < c.seq.printingError(b.Duration)
	if slight && c.log.Repeat(diag.SlightOverrun) {
		return
	}
	what := "a trigger"
	for axis := range b.Gradients {
		if b.Gradients[axis].End == b.Busy {
			what = fmt.Sprintf("gradient %d on %c", b.Row.Gradients[axis], "xyz"[axis])
		}
	}
	if b.RF != nil && b.RFStart()+b.RF.Duration == b.Busy {
		what = fmt.Sprint("RF event ", b.Row.RF)
	}
	if b.ADC != nil && b.ADCStart()+b.ADC.Duration() == b.Busy {
		what = fmt.Sprint("ADC event ", b.Row.ADC)
	}
	if slight {
		c.log.Warn(c.seq.BlockErrorf(b, diag.SlightOverrun, "%s outlasts the block by %v, which rounding in the file explains", what, b.Busy-b.Duration))
	} else {
		c.fail(b, diag.Overrun, "%s ends at %v, and outlasts the block's duration of %v%s", what, b.Busy, b.Duration, c.seq.delaysHint(b.Duration))
	}
}

func (c *Cursor) reportNotes(b *Block, earned notes) {
	tell := func(note notes, kind string, message func() string) {
		if earned&note != 0 && !c.log.Repeat(kind) {
			c.log.Warn(c.seq.BlockErrorf(b, kind, "%s", message()))
		}
	}
	r := &c.seq.Rasters
	offRaster := func(find func(*pulseq.Rasters) Misfit) func() string {
		return func() string { return find(r).Describe("the") + "; it plays as stated" }
	}
	tell(gradientOffRaster, diag.GradientRaster, offRaster(b.GradientMisfit))
	tell(rfOffRaster, diag.RFRaster, offRaster(b.RFMisfit))
	tell(adcOffRaster, diag.ADCRaster, offRaster(b.ADCMisfit))
	tell(triggerOffRaster, diag.TriggerRaster, offRaster(b.TriggerMisfit))
	tell(zeroDuration, diag.ZeroDuration, func() string {
		axis := slices.IndexFunc(b.Gradients[:], func(g Gradient) bool { return g.LastsNoTime() })
		return fmt.Sprintf("gradient %d on %c has an amplitude, and lasts no time", b.Row.Gradients[axis], "xyz"[axis])
	})
	tell(zeroFactor, diag.SoftDelay, func() string {
		return fmt.Sprintf("no value can set the soft delay %s, because its factor is 0", printable.Clip(b.SoftDelay.Hint, 48))
	})
	tell(busySoftDelay, diag.DelayEvents, func() string {
		return fmt.Sprintf("the soft delay %s is on a block with events, and Pulseq allows it only on one without", printable.Clip(b.SoftDelay.Hint, 48))
	})
	tell(zeroDwell, diag.ZeroDwell, func() string { return "the ADC dwell is 0, so all samples lie at one instant" })
	tell(beyondUnit, diag.ShapeRange, func() string { return "an amplitude shape goes beyond ±1; it plays as it is" })
	if !c.log.KeepGoing { // a check counts them
		c.told |= earned
	}
}
