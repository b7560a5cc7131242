// Package compile turns blocks with their events in full into rows and shapes, in
// the most compact form that holds them.
package compile

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A Compiler adds blocks to a draft.
type Compiler struct {
	Out *encode.Writer
	// Moves lists the times that were rounded.
	Moves []report.Move
	// Stretch lengthens a block that is shorter than its events, where otherwise it stays a fault.
	Stretch bool

	rasters pulseq.Rasters
	grid    pulseq.Rasters // what times are rounded to
	hertz   float64        // in a unit of amplitude

	index        uint32
	given, ended pulseq.Time // the end of the block's events, before and after rounding
}

// NewRounding returns a compiler that rounds times to the rasters.
func NewRounding(rasters pulseq.Rasters, hertz float64) *Compiler {
	return &Compiler{Out: encode.NewDraft(rasters), rasters: rasters, grid: rasters, hertz: hertz}
}

// NewExact returns a compiler that leaves times as they are.
func NewExact(rasters pulseq.Rasters, hertz float64) *Compiler {
	rasters.Block = pulseq.Picosecond
	return &Compiler{Out: encode.NewDraft(rasters), Stretch: true, rasters: rasters, grid: pulseq.Rasters{Gradient: 1, RF: 1, ADC: 1, Block: 1}, hertz: hertz}
}

// Add adds a block that Validate accepts.
func (c *Compiler) Add(b *pulseq.Block) {
	c.index, c.given, c.ended = c.index+1, 0, 0
	var row pulseq.BlockRow
	if b.RF != nil {
		row.RF = c.pulse(b.RF)
	}
	for axis, w := range b.Gradients {
		if w != nil {
			row.Gradients[axis] = c.gradient([...]string{"gx", "gy", "gz"}[axis], w)
		}
	}
	if b.ADC != nil {
		row.ADC = c.readout(b.ADC)
	}
	row.Extensions = c.extensions(b)

	raster := c.grid.Block
	if row.Duration = nearest(b.Duration, raster); b.Duration == 0 || b.Duration >= c.given || c.Stretch {
		row.Duration = max(row.Duration, (c.ended+raster-1)/raster*raster)
	}
	if b.Duration != 0 {
		c.moved("block duration", b.Duration, row.Duration)
	}
	c.Out.Block(&row)
}

func nearest(t, raster pulseq.Time) pulseq.Time { return (t + raster/2) / raster * raster }

func (c *Compiler) moved(what string, from, to pulseq.Time) pulseq.Time {
	if from != to {
		c.Moves = append(c.Moves, report.Move{Block: c.index, What: what, From: from, To: to})
	}
	return to
}

func (c *Compiler) round(what string, t, raster pulseq.Time) pulseq.Time {
	return c.moved(what, t, nearest(t, raster))
}

// roundSpan is round for a time that must not vanish.
func (c *Compiler) roundSpan(what string, t, raster pulseq.Time) pulseq.Time {
	return c.moved(what, t, max(nearest(t, raster), min(t, 1)*raster))
}

func (c *Compiler) ends(given, rounded pulseq.Time) {
	c.given, c.ended = max(c.given, given), max(c.ended, rounded)
}

// shape adds values divided by scale. Nine digits let scaled copies of a shape merge.
func (c *Compiler) shape(values []float64, scale float64) pulseq.ID {
	scaled := make([]float64, len(values))
	for i, v := range values {
		scaled[i] = math.Round(v/scale*1e9) / 1e9
	}
	id, _ := c.Out.AddShape(scaled)
	return id
}

func (c *Compiler) timeShape(times []pulseq.Time, raster pulseq.Time) pulseq.ID {
	values := make([]float64, len(times))
	for i, t := range times {
		values[i] = float64(t)
	}
	return c.shape(values, float64(raster))
}

// sampleTimes returns the times of n samples from the first.
func sampleTimes(n int, duration pulseq.Time, steps []pulseq.Time) []pulseq.Time {
	times := make([]pulseq.Time, n)
	for i := 1; i < n; i++ {
		if times[i] = pulseq.Time(math.Round(float64(duration) * float64(i) / float64(n-1))); len(steps) > 0 {
			times[i] = times[i-1] + steps[i-1]
		}
	}
	return times
}

// compactID returns the time id, 0 or -1, that samples at these times from the first can take.
func compactID(times []pulseq.Time, raster pulseq.Time) (id pulseq.ID, ok bool) {
	every := func(halves pulseq.Time) bool {
		for i, t := range times {
			if 2*t != pulseq.Time(i)*halves*raster {
				return false
			}
		}
		return true
	}
	if every(2) {
		return 0, true
	}
	return pulseq.Oversampled, len(times)%2 == 1 && every(1)
}

func (c *Compiler) readout(r *pulseq.Readout) pulseq.ID {
	dwell := dwellOf(r)
	e := pulseq.ADC{Samples: r.Samples, Dwell: c.roundSpan("adc dwell", dwell, c.grid.ADC), Offsets: r.Offsets}
	raster := c.grid.ADC
	if c.grid.RF%raster == 0 { // scanners start a readout on the RF raster
		raster = c.grid.RF
	}
	e.Delay = nearest(max(r.Delay-e.Dwell/2, 0), raster)
	c.moved("adc delay", r.Delay, e.Delay+e.Dwell/2)
	c.ends(r.Delay-dwell/2+pulseq.Time(r.Samples)*dwell, e.Delay+pulseq.Time(e.Samples)*e.Dwell)
	if r.Phases != nil {
		e.PhaseShape = c.shape(r.Phases, 1)
	}
	c.Out.Record.SetADC(e)
	return c.Out.Add(schema.ADC)
}

func dwellOf(r *pulseq.Readout) pulseq.Time { return r.Duration / pulseq.Time(max(r.Samples-1, 1)) }

// extensions builds the list from its end.
func (c *Compiler) extensions(b *pulseq.Block) (list pulseq.ID) {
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
		given := t.Delay + t.Duration
		t.Delay, t.Duration = c.round("trigger delay", t.Delay, c.grid.Gradient), c.roundSpan("trigger duration", t.Duration, c.grid.Gradient)
		c.ends(given, t.Delay+t.Duration)
		r.SetTrigger(t)
		list = c.Out.Extend(schema.Triggers, list)
	}
	for i, labels := range [...][]pulseq.Label{b.IncLabels, b.SetLabels} {
		for _, label := range slices.Backward(labels) {
			r.SetLabel(label)
			list = c.Out.Extend([...]schema.Section{schema.LabelIncs, schema.LabelSets}[i], list)
		}
	}
	return list
}
