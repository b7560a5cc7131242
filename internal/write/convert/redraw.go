package convert

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A mixture is the block's own axes that make a physical one, and when they play.
type mixture struct {
	own        []int
	start, end pulseq.Time
}

func (c *converter) mixtureOf(axis int) mixture {
	b := &c.block
	mixing := new(wave.Weights).Set(b)
	m := mixture{start: math.MaxInt64}
	for own := range b.Gradients {
		g := &b.Gradients[own]
		if mixing.Has(axis, own) {
			m.own = append(m.own, own)
			m.start = min(m.start, g.Start)
			m.end = max(m.end, min(g.End, b.Duration))
		}
	}
	return m
}

// writeTurned writes a physical axis of a rotated block, in the simplest form that is exact.
func (c *converter) writeTurned(axis int) pulseq.ID {
	b := &c.block
	own := c.mixtureOf(axis).own
	if len(own) == 0 {
		return 0
	}
	first := &b.Gradients[own[0]]
	if len(own) == 1 && !c.losesEdges(first) {
		return c.writeGradient(own[0], b.Transform[axis][own[0]])
	}

	var amplitude float64
	for _, i := range own {
		g := &b.Gradients[i]
		if g.Trapezoid == nil || *g.Trapezoid != *first.Trapezoid {
			return c.redraw(axis)
		}
		amplitude += b.Transform[axis][i] * g.Amplitude
	}
	return c.writeTrapezoid(first, amplitude)
}

// redraw writes a physical axis as a new shape: of its corners, or of its samples where
// the corners would lie off the raster.
func (c *converter) redraw(axis int) pulseq.ID {
	m := c.mixtureOf(axis)
	if !c.load() || len(m.own) == 0 || m.start >= m.end {
		return 0
	}
	raster := c.seq.Rasters.Gradient
	delay := m.start / raster * raster
	cells := (m.end - delay + raster - 1) / raster

	c.values = c.values[:0]
	c.times = c.times[:0]
	if c.hasSamples(m) && c.canSample(delay, cells) {
		c.drawSamples(axis, delay, int(cells))
	} else {
		c.drawCorners(axis, delay, m)
	}
	return c.writeDrawn(delay)
}

// hasSamples reports whether a mixture has points at the centres of cells.
func (c *converter) hasSamples(m mixture) bool {
	return slices.ContainsFunc(m.own, func(own int) bool {
		e := c.block.Gradients[own].Shaped
		return e != nil && e.Times <= 0
	})
}

// canSample reports whether a number of cells after a delay are on the grid, in the block, and within the limit.
func (c *converter) canSample(delay, cells pulseq.Time) bool {
	b := &c.block
	raster := c.seq.Rasters.Gradient
	return b.Start%raster == 0 && delay+cells*raster <= b.Duration && cells <= schema.MaxShapeSamples/3
}

func (c *converter) drawSamples(axis int, delay pulseq.Time, cells int) {
	raster := float64(c.seq.Rasters.Gradient)
	var s wave.Segments
	s.Begin(c.waves)
	for i := range cells {
		t := float64(delay) + (float64(i)+0.5)*raster
		for more := true; more && s.End <= t; {
			more = s.Next()
		}
		c.values = append(c.values, s.From[axis]+s.Slope[axis]*(t-s.Start))
	}
}

func (c *converter) drawCorners(axis int, delay pulseq.Time, m mixture) {
	raster := c.seq.Rasters.Gradient
	add := func(t, value float64) {
		c.values = append(c.values, value)
		c.times = append(c.times, (t-float64(delay))/float64(raster))
	}
	var s wave.Segments
	for s.Begin(c.waves); s.Next() && s.Start < float64(m.end); {
		if s.Start < float64(m.start) {
			continue
		}
		if n := len(c.values); n == 0 || c.values[n-1] != s.From[axis] {
			add(s.Start, s.From[axis])
		}
		add(s.End, s.To[axis])
	}

	// Corners that happen to be the points of a time id would get its edges too.
	if _, spells := shape.Spells(c.times, raster); spells && len(c.times) > 0 {
		c.values = slices.Insert(c.values, 0, c.values[0])
		c.times = slices.Insert(c.times, 0, c.times[0])
	}
}

// writeDrawn writes values, at times if there are any, as a gradient.
func (c *converter) writeDrawn(delay pulseq.Time) pulseq.ID {
	e := pulseq.Gradient{Delay: delay}
	for _, v := range c.values {
		e.Amplitude = max(e.Amplitude, math.Abs(v))
	}
	if e.Amplitude == 0 {
		return 0
	}
	encode.Normalise(c.values, e.Amplitude)
	e.Shape = c.writeValues(c.values, asItIs).id
	if len(c.times) > 0 {
		e.TimeShape = c.writeValues(c.times, gradientTimes).id
	}
	c.out.Record.SetGradient(e)
	return c.out.Add(schema.Gradients)
}
