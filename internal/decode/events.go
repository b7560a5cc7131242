package decode

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// lookUpEvents fills in the events and the extensions of b, and returns their notes.
func (c *Cursor) lookUpEvents(b *Block) library.Notes {
	notes := c.lookUpRF(b) | c.lookUpADC(b)
	for axis := range b.Gradients {
		notes |= c.lookUpGradient(b, axis)
	}
	c.lookUpExtensions(b)
	if b.Any {
		notes |= c.extensionNotes(b)
	}
	return notes
}

func (c *Cursor) lookUpDelay(b *Block) pulseq.Time {
	if c.timing == 0 {
		return 0
	}
	delay := c.seq.Delays.Get(pulseq.ID(c.timing))
	if delay == nil || c.timing > math.MaxInt32 {
		c.missingDelay(b)
		return 0
	}
	if c.seq.Dialect.DelayComesFirst {
		b.Lead = *delay
	}
	return *delay
}

func (c *Cursor) lookUpRF(b *Block) library.Notes {
	b.RF = nil
	if b.Row.RF == 0 {
		return 0
	}
	e := c.seq.RF.Get(b.Row.RF)
	if e == nil {
		c.missing(b, "RF event", b.Row.RF, c.seq.RF.Len())
		return 0
	}
	if !e.IsComplete() {
		c.completer.RF(e)
	}
	if e.Fault != nil {
		c.report(b, e.Fault)
		return 0
	}

	b.RF = e
	b.Busy = max(b.Busy, b.RFEnd())
	b.ShapeSamples += e.ShapeSamples
	return e.Notes
}

func (c *Cursor) lookUpADC(b *Block) library.Notes {
	b.ADC = nil
	if b.Row.ADC == 0 {
		return 0
	}
	e := c.seq.ADC.Get(b.Row.ADC)
	if e == nil {
		c.missing(b, "ADC event", b.Row.ADC, c.seq.ADC.Len())
		return 0
	}
	if !e.IsComplete() {
		c.completer.ADC(e)
	}
	if e.Fault != nil {
		c.report(b, e.Fault)
		return 0
	}

	b.ADC = e
	b.Busy = max(b.Busy, b.ADCEnd())
	b.ShapeSamples += e.ShapeSamples
	return e.Notes
}

func (c *Cursor) lookUpGradient(b *Block, axis int) library.Notes {
	id := b.Row.Gradients[axis]
	g := &b.Gradients[axis]
	if id == 0 {
		*g = Gradient{}
		return 0
	}
	e := c.seq.Trapezoids.Get(id)
	if e == nil {
		return c.lookUpShaped(b, axis)
	}

	// Field by field, since a literal would be built aside and then copied.
	t := c.seq.TimingOf(e)
	g.Trapezoid = t
	g.Shaped = nil
	g.Amplitude = e.Amplitude
	g.Start = b.Lead + t.Delay
	g.End = g.Start + t.Duration()
	g.First, g.Last = 0, 0
	b.Busy = max(b.Busy, g.End)
	return e.Notes
}

func (c *Cursor) lookUpShaped(b *Block, axis int) library.Notes {
	id := b.Row.Gradients[axis]
	g := &b.Gradients[axis]
	*g = Gradient{}
	e := c.seq.Gradients.Get(id)
	if e == nil {
		c.missing(b, "gradient", id, c.seq.Trapezoids.Len()+c.seq.Gradients.Len())
		return 0
	}
	if !e.IsComplete() {
		c.completer.Gradient(e)
	}
	if e.Fault != nil {
		c.report(b, e.Fault)
		return 0
	}

	origin := b.Lead + e.Delay
	g.Shaped = e
	g.Amplitude = e.Amplitude
	g.Start = origin + e.Begin
	g.End = origin + e.Duration
	g.First, g.Last = e.StatedEdges()

	b.Busy = max(b.Busy, origin+e.Needs)
	if e.Needs < e.Duration && c.timing <= c.maxTiming { // the rest plays as far as the block lasts
		b.Busy = max(b.Busy, min(g.End, pulseq.Time(c.timing)*c.seq.Rasters.Block))
	}
	b.ShapeSamples += e.ShapeSamples
	return e.Notes
}
