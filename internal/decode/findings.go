package decode

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// report logs an unplaced error as one of b.
func (c *Cursor) report(b *Block, fault *pulseq.Error) {
	if c.log.Err() != nil || c.log.KeepGoing && c.log.Repeat(fault.Kind) {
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
		c.fail(b, diag.Overrun, "%s ends at %v, and outlasts the block's duration of %v", what, b.Busy, b.Duration)
	}
}

func (c *Cursor) reportNotes(b *Block, earned notes) {
	const offRaster = "%s has a time that is no multiple of its raster of %v; it plays as stated"
	tell := func(note notes, kind string, message func() string) {
		if earned&note != 0 && !c.log.Repeat(kind) {
			c.log.Warn(c.seq.BlockErrorf(b, kind, "%s", message()))
		}
	}
	r := &c.seq.Rasters
	tell(gradientOffRaster, diag.GradientRaster, func() string { return fmt.Sprintf(offRaster, "a gradient", r.Gradient) })
	tell(rfOffRaster, diag.RFRaster, func() string { return fmt.Sprintf(offRaster, "the RF pulse", r.RF) })
	tell(adcOffRaster, diag.ADCRaster, func() string { return fmt.Sprintf(offRaster, "the ADC event", r.ADC) })
	tell(zeroDwell, diag.ZeroDwell, func() string { return "the ADC dwell is 0, so all samples lie at one instant" })
	tell(beyondUnit, diag.ShapeRange, func() string { return "an amplitude shape goes beyond ±1; it plays as it is" })
	if !c.log.KeepGoing { // a check counts them
		c.told |= earned
	}
}
