package decode

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// lookUpEvents fills in the events and the extensions of b, and returns their notes.
func (c *Cursor) lookUpEvents(b *Block) library.Notes {
	var notes library.Notes
	b.RF = nil
	if b.Row.RF != 0 {
		notes |= c.lookUpRF(b)
	}
	b.ADC = nil
	if b.Row.ADC != 0 {
		notes |= c.lookUpADC(b)
	}
	notes |= c.lookUpGradients(b)
	if b.Any || b.Row.Extensions != 0 || b.RF != nil && b.RF.Shim != nil {
		notes |= c.lookUpExtensions(b)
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

// lookUpGradients has no call on the way of a usual trapezoid, so its values stay in registers.
func (c *Cursor) lookUpGradients(b *Block) (notes library.Notes) {
	for axis := range b.Gradients {
		id := b.Row.Gradients[axis]
		g := &b.Gradients[axis]
		if id == 0 {
			g.clear()
			continue
		}
		e := c.seq.Trapezoids.GetInOrder(id)
		if e == nil {
			notes |= c.lookUpAnyGradient(b, axis)
			continue
		}
		b.setTrapezoid(g, e.Amplitude, c.seq.TimingOf(e))
		notes |= e.Notes
	}
	return notes
}

func (c *Cursor) lookUpAnyGradient(b *Block, axis int) library.Notes {
	e := c.seq.Trapezoids.Get(b.Row.Gradients[axis])
	if e == nil {
		return c.lookUpShaped(b, axis)
	}
	b.setTrapezoid(&b.Gradients[axis], e.Amplitude, c.seq.TimingOf(e))
	return e.Notes
}

func (g *Gradient) clear() {
	if g.Present() {
		*g = Gradient{}
	}
}

// setTrapezoid goes field by field, since a literal would be built aside and then copied.
func (b *Block) setTrapezoid(g *Gradient, amplitude float64, t *library.Timing) {
	start := b.Lead + t.Delay
	end := start + t.Duration()
	g.Trapezoid = t
	g.Shaped = nil
	g.Amplitude = amplitude
	g.Start = start
	g.End = end
	g.First, g.Last = 0, 0
	b.Busy = max(b.Busy, end)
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
