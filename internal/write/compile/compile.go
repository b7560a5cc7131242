// Package compile turns each pulseq.Block into rows and shapes, in the most compact form
// that holds it. Package blockmodel goes the other way.
//
// A move is a time that was rounded to its raster.
//
// It checks only that a block has a form at all.
package compile

import (
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A Compiler adds blocks to a draft.
type Compiler struct {
	Out   *encode.Writer
	Moves []report.Move
	// Stretch lengthens a block that is shorter than its events, where otherwise it stays a fault.
	Stretch bool

	rasters pulseq.Rasters
	grid    pulseq.Rasters // what times are rounded to
	hertz   float64        // in a unit of amplitude

	// of the current block
	index                uint32
	givenEnd, roundedEnd pulseq.Time // of its events
}

// NewRounding returns a compiler that rounds times to the rasters.
func NewRounding(rasters pulseq.Rasters, hertz float64) *Compiler {
	return &Compiler{Out: encode.NewDraft(rasters), rasters: rasters, grid: rasters, hertz: hertz}
}

// NewExact returns a compiler that leaves times as they are.
func NewExact(rasters pulseq.Rasters, hertz float64) *Compiler {
	const ps = pulseq.Picosecond
	rasters.Block = ps
	c := NewRounding(rasters, hertz)
	c.grid = pulseq.Rasters{Gradient: ps, RF: ps, ADC: ps, Block: ps}
	c.Stretch = true
	return c
}

// Add adds a block that Validate accepts.
func (c *Compiler) Add(b *pulseq.Block) {
	c.index++
	c.givenEnd, c.roundedEnd = 0, 0

	var row pulseq.BlockRow
	if b.RF != nil {
		row.RF = c.addPulse(b.RF)
	}
	for axis, w := range b.Gradients {
		if w != nil {
			row.Gradients[axis] = c.addGradient(channel.Axes[axis], w)
		}
	}
	if b.ADC != nil {
		row.ADC = c.addReadout(b.ADC)
	}
	row.Extensions = c.addExtensions(b)
	row.Duration = c.roundDuration(b.Duration)
	c.Out.Block(&row)
}

// roundDuration follows the events of a block. A duration of 0 is as long as those are.
func (c *Compiler) roundDuration(given pulseq.Time) pulseq.Time {
	raster := c.grid.Block
	duration := nearest(given, raster)
	if given == 0 || given >= c.givenEnd || c.Stretch {
		duration = max(duration, (c.roundedEnd+raster-1)/raster*raster)
	}
	if given != 0 {
		c.noteMove("block duration", given, duration)
	}
	return duration
}

func nearest(t, raster pulseq.Time) pulseq.Time { return (t + raster/2) / raster * raster }

func (c *Compiler) noteMove(what string, from, to pulseq.Time) {
	if from != to {
		c.Moves = append(c.Moves, report.Move{Block: c.index, What: what, From: from, To: to})
	}
}

func (c *Compiler) round(what string, t, raster pulseq.Time) pulseq.Time {
	rounded := nearest(t, raster)
	c.noteMove(what, t, rounded)
	return rounded
}

// roundSpan is round for a time that must not vanish.
func (c *Compiler) roundSpan(what string, t, raster pulseq.Time) pulseq.Time {
	rounded := nearest(t, raster)
	if t > 0 {
		rounded = max(rounded, raster)
	}
	c.noteMove(what, t, rounded)
	return rounded
}

// noteEnd takes the end of an event, before and after rounding.
func (c *Compiler) noteEnd(given, rounded pulseq.Time) {
	c.givenEnd = max(c.givenEnd, given)
	c.roundedEnd = max(c.roundedEnd, rounded)
}

func (c *Compiler) addReadout(r *pulseq.Readout) pulseq.ID {
	dwell := dwellOf(r)
	e := pulseq.ADC{Samples: r.Samples, Dwell: c.roundSpan("adc dwell", dwell, c.grid.ADC), Offsets: r.Offsets}
	raster := c.grid.ADC
	if c.grid.RF%raster == 0 { // scanners start a readout on the RF raster
		raster = c.grid.RF
	}
	e.Delay = nearest(max(r.Delay-e.Dwell/2, 0), raster)
	c.noteMove("adc delay", r.Delay, e.Delay+e.Dwell/2)

	samples := pulseq.Time(r.Samples)
	c.noteEnd(r.Delay-dwell/2+samples*dwell, e.Delay+samples*e.Dwell)
	if r.Phases != nil {
		e.PhaseShape = c.addShape(r.Phases, 1)
	}
	c.Out.Record.SetADC(e)
	return c.Out.Add(schema.ADC)
}

func dwellOf(r *pulseq.Readout) pulseq.Time { return r.Duration / pulseq.Time(max(r.Samples-1, 1)) }

// addExtensions builds the list from its end.
func (c *Compiler) addExtensions(b *pulseq.Block) (list pulseq.ID) {
	r := &c.Out.Record
	if b.Rotation != nil {
		r.SetRotation(*b.Rotation)
		list = c.Out.Extend(schema.Rotations, list)
	}
	if len(b.Shim) > 0 {
		r.SetShim(b.Shim)
		list = c.Out.Extend(schema.Shims, list)
	}
	if b.SoftDelay != nil {
		r.SetSoftDelay(*b.SoftDelay)
		list = c.Out.Extend(schema.SoftDelays, list)
	}
	for _, t := range slices.Backward(b.Triggers) {
		r.SetTrigger(c.roundTrigger(t))
		list = c.Out.Extend(schema.Triggers, list)
	}
	for _, label := range slices.Backward(b.IncLabels) {
		r.SetLabel(label)
		list = c.Out.Extend(schema.LabelIncs, list)
	}
	for _, label := range slices.Backward(b.SetLabels) {
		r.SetLabel(label)
		list = c.Out.Extend(schema.LabelSets, list)
	}
	return list
}

func (c *Compiler) roundTrigger(given pulseq.Trigger) pulseq.Trigger {
	t := given
	t.Delay = c.round("trigger delay", t.Delay, c.grid.Gradient)
	t.Duration = c.roundSpan("trigger duration", t.Duration, c.grid.Gradient)
	c.noteEnd(given.Delay+given.Duration, t.Delay+t.Duration)
	return t
}
