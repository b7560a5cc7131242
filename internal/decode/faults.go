package decode

import (
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// locate makes a fault an error of the block at an index.
func (c *Cursor) locate(index uint32, fault *pulseq.Error) *pulseq.Error {
	e := c.seq.Source.Locate(fault)
	e.Block = index
	return c.seq.Source.Explain(e)
}

// report logs a fault as an error of b.
func (c *Cursor) report(b *Block, fault *pulseq.Error) {
	b.IsFaulty = true
	switch {
	case c.log.Err() != nil:
	case c.KeepsGoing && fault.Kind != pulseq.KindLimit:
		if c.log.Tally(fault.Kind) {
			c.log.Warn(c.locate(b.Index, fault))
		}
	case c.log.TallyError(fault.Kind):
		c.log.Fail(c.locate(b.Index, fault))
	}
}

func (c *Cursor) fail(b *Block, kind, message string, args ...any) {
	c.report(b, source.Fault(b.offset, kind, message, args...))
}

// missing reports a reference to a row that its table does not have.
func (c *Cursor) missing(b *Block, what string, id pulseq.ID, rows int) {
	c.fail(b, pulseq.KindMissingEvent, "%s %d is not defined%s", what, id, c.cutHint(int64(id), rows))
}

func (c *Cursor) cutHint(id int64, rows int) string {
	if id > int64(rows) {
		return c.seq.CutHint()
	}
	return ""
}

func (c *Cursor) missingDelay(b *Block) {
	if !c.log.TallyError(pulseq.KindMissingEvent) {
		return
	}
	hint := c.cutHint(c.timing, c.seq.Delays.Len())
	if c.givesHints && c.seq.seemsToStoreDurations() {
		hint = "; the second column seems to hold durations, as from version 1.4, though the header says " +
			c.seq.Version.String()
	}
	c.fail(b, pulseq.KindMissingEvent, "delay %d is not defined%s", c.timing, hint)
}

// seemsToStoreDurations reports whether an old file has no delays, and a second column
// that is long enough for the events of every block.
func (s *Sequence) seemsToStoreDurations() bool {
	const blocksToRead = 1000
	if s.Delays.Len() > 0 {
		return false
	}
	c := s.NewSideCursor()

	var b Block
	sawEvents := false
	for c.index < blocksToRead && c.Next(&b) {
		if c.timing < int64(b.Busy/s.Rasters.Block) {
			return false
		}
		sawEvents = sawEvents || b.Busy > 0
	}
	return sawEvents
}

// printingError returns how far an event can outlast a block only because writers round what they print.
func (s *Sequence) printingError(duration pulseq.Time) pulseq.Time {
	const us = pulseq.Microsecond
	inSixDigits := duration / 200_000
	if r := s.Rasters; r.Gradient%us != 0 || r.RF%us != 0 || r.Block%us != 0 {
		return 2*us + inSixDigits
	}
	return us + inSixDigits
}

func (c *Cursor) reportOverrun(b *Block) {
	excess := b.Busy - b.Duration
	if excess >= c.seq.printingError(b.Duration) {
		c.fail(b, pulseq.KindOverrun, "%s ends at %v, and outlasts the block's duration of %v%s",
			b.lastEvent(), b.Busy, b.Duration, c.delaysHint())
	} else if c.log.Tally(pulseq.KindSlightOverrun) {
		c.warn(b, pulseq.KindSlightOverrun, "%s outlasts the block by %v, which rounding in the file explains",
			b.lastEvent(), excess)
	}
}

// lastEvent names the event that ends last.
func (b *Block) lastEvent() string {
	if b.ADC != nil && b.ADCEnd() == b.Busy {
		return fmt.Sprint("ADC event ", b.Row.ADC)
	}
	if b.RF != nil && b.RFEnd() == b.Busy {
		return fmt.Sprint("RF event ", b.Row.RF)
	}
	for axis, g := range slices.Backward(b.Gradients[:]) {
		if g.End >= b.Busy {
			return b.gradientName(axis)
		}
	}
	return "a trigger"
}

func (b *Block) gradientName(axis int) string {
	return fmt.Sprintf("gradient %d on %c", b.Row.Gradients[axis], "xyz"[axis])
}

// delaysHint is for a block that is too short, in a file with a table that only older versions have.
func (c *Cursor) delaysHint() string {
	delays := &c.seq.Delays
	if delays.Len() == 0 || c.timing != 0 && !delays.Has(pulseq.ID(c.timing)) {
		return ""
	}
	return "; the second column seems to hold ids in [DELAYS], as before version 1.4, though the header says " +
		c.seq.Version.String()
}
