package convert

import (
	"math"
	"slices"
	"strconv"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// gradient writes the event on one of the block's own axes, times a factor.
func (c *converter) gradient(axis int, factor float64) pulseq.ID {
	b := &c.block
	g, id := &b.Gradients[axis], b.Row.Gradients[axis]
	switch {
	case !g.Present():
		return 0
	case g.Trapezoid != nil && factor == 1:
		return c.once(&c.trapezoids[c.seq.Trapezoids.Index(id)], func() pulseq.ID { return c.trapezoid(g, g.Amplitude) })
	case g.Trapezoid != nil:
		return c.trapezoid(g, factor*g.Amplitude)
	case c.losesEdges(g):
		return c.redraw(axis)
	case factor == 1 && (c.old || !g.HasInferredEdges()) && !c.isCutShort(g):
		return c.once(&c.gradients[c.seq.Gradients.Index(id)], func() pulseq.ID { return c.shaped(g, 1) })
	}
	return c.shaped(g, factor)
}

// losesEdges reports whether 1.4 would play g otherwise: off the grid, its edges and extra points show in the samples.
func (c *converter) losesEdges(g *decode.Gradient) bool {
	e := g.Shaped
	return c.old && e != nil && e.Times <= 0 && (c.block.Start+g.Start)%c.seq.Rasters.Gradient != 0 &&
		(!e.EdgesInferred || e.Times == pulseq.Oversampled || c.block.Rotation != nil)
}

// isCutShort reports whether only a time shape lets g fit into its block, which ends before its last edge.
func (c *converter) isCutShort(g *decode.Gradient) bool { return g.End > c.block.Busy }

func (c *converter) trapezoid(g *decode.Gradient, amplitude float64) pulseq.ID {
	t := g.Trapezoid
	e := pulseq.Trapezoid{Amplitude: amplitude, Rise: t.Rise, Flat: t.Flat, Fall: t.Fall, Delay: g.Start}
	if amplitude == 0 && !giveRamps(&e, c.seq.Rasters.Gradient) {
		return 0
	}
	c.out.Record.SetTrapezoid(e)
	return c.out.Add(schema.Trapezoids)
}

// giveRamps takes those that a trapezoid of no amplitude lacks out of its flat top, since
// other readers divide by them. It reports whether there was room.
func giveRamps(e *pulseq.Trapezoid, raster pulseq.Time) bool {
	for _, ramp := range []*pulseq.Time{&e.Rise, &e.Fall} {
		if *ramp == 0 {
			*ramp = raster
			e.Flat -= raster
		}
	}
	return e.Flat >= 0
}

func (c *converter) shaped(g *decode.Gradient, factor float64) pulseq.ID {
	e, r := g.Shaped.Gradient, asItIs
	if !c.isCutShort(g) {
		e.TimeShape = g.Shaped.Times
	}
	if c.old && e.TimeShape == pulseq.Oversampled {
		e.TimeShape, r = 0, halved
	}
	values := c.shape(e.Shape, r)
	e.Shape = values.id
	e.TimeShape = c.shape(e.TimeShape, gradientTimes).id
	e.Amplitude *= factor
	e.Delay += c.block.Lead

	e.First, e.Last = g.First, g.Last
	if g.Shaped.Times > 0 {
		e.First, e.Last = e.Amplitude*values.first, e.Amplitude*values.last
	}
	e.First = withoutNoise(e.First, e.Amplitude)
	e.Last = withoutNoise(e.Last, e.Amplitude)
	c.out.Record.SetGradient(e)
	return c.out.Add(schema.Gradients)
}

// withoutNoise rounds an edge to twelve digits, and one that is nothing beside the
// amplitude to 0. What adding up a shape leaves there would split equal rows.
func withoutNoise(edge, amplitude float64) float64 {
	if math.Abs(edge) < 1e-12*math.Abs(amplitude) {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(edge, 'e', 11, 64), 64)
	return rounded
}

// parts returns the block's own axes that make a physical one, and when they play.
func (c *converter) parts(axis int) (own []int, start, end pulseq.Time) {
	start = math.MaxInt64
	for i, weight := range wave.Weights(&c.block, axis) {
		if g := &c.block.Gradients[i]; weight != 0 {
			own, start, end = append(own, i), min(start, g.Start), max(end, g.End)
		}
	}
	return own, start, min(end, c.block.Duration)
}

// turned writes a physical axis of a rotated block, in the simplest form that is exact.
func (c *converter) turned(axis int) pulseq.ID {
	b := &c.block
	own, _, _ := c.parts(axis)
	if len(own) == 0 {
		return 0
	}
	first := &b.Gradients[own[0]]
	if len(own) == 1 && !c.losesEdges(first) {
		return c.gradient(own[0], b.Transform[axis][own[0]])
	}
	var amplitude float64
	for _, i := range own {
		g := &b.Gradients[i]
		if t := g.Trapezoid; t == nil || g.Start != first.Start || g.End != first.End || t.Rise != first.Trapezoid.Rise || t.Fall != first.Trapezoid.Fall {
			return c.redraw(axis)
		}
		amplitude += b.Transform[axis][i] * g.Amplitude
	}
	return c.trapezoid(first, amplitude)
}

// redraw writes a physical axis as a new shape: of its corners, or of its samples
// where the corners would lie off the raster.
func (c *converter) redraw(axis int) pulseq.ID {
	b, raster := &c.block, c.seq.Rasters.Gradient
	own, start, end := c.parts(axis)
	if c.log.Stop(c.waves.Load(b)); c.log.Err() != nil || len(own) == 0 || start >= end {
		return 0
	}
	sampled := false
	for _, i := range own {
		e := b.Gradients[i].Shaped
		sampled = sampled || e != nil && e.Times <= 0
	}
	e := pulseq.Gradient{Delay: start / raster * raster}
	if cells := (end - e.Delay + raster - 1) / raster; sampled && b.Start%raster == 0 && e.Delay+cells*raster <= b.Duration && cells <= decode.MaxShapeSamples/3 {
		c.sample(axis, e.Delay, int(cells))
	} else {
		c.corners(axis, e.Delay, float64(start), float64(end))
	}
	for _, v := range c.values {
		e.Amplitude = max(e.Amplitude, math.Abs(v))
	}
	if e.Amplitude == 0 {
		return 0
	}
	for i, v := range c.values {
		c.values[i] = math.Round(v/e.Amplitude*1e9) / 1e9
	}
	if e.Shape = c.addShape(c.values, asItIs).id; len(c.times) > 0 {
		e.TimeShape = c.addShape(c.times, gradientTimes).id
	}
	c.out.Record.SetGradient(e)
	return c.out.Add(schema.Gradients)
}

func (c *converter) sample(axis int, origin pulseq.Time, cells int) {
	c.values, c.times = c.values[:0], c.times[:0]
	raster := float64(c.seq.Rasters.Gradient)
	var s wave.Segments
	s.Begin(c.waves)
	for i := range cells {
		t := float64(origin) + (float64(i)+0.5)*raster
		for s.End <= t && s.Next() {
		}
		c.values = append(c.values, s.From[axis]+s.Slope[axis]*(t-s.Start))
	}
}

func (c *converter) corners(axis int, origin pulseq.Time, start, end float64) {
	c.values, c.times = c.values[:0], c.times[:0]
	add := func(t, v float64) {
		c.values, c.times = append(c.values, v), append(c.times, (t-float64(origin))/float64(c.seq.Rasters.Gradient))
	}
	var s wave.Segments
	for s.Begin(c.waves); s.Next() && s.Start < end; {
		if s.Start < start {
			continue
		}
		if len(c.values) == 0 || c.values[len(c.values)-1] != s.From[axis] {
			add(s.Start, s.From[axis])
		}
		add(s.End, s.To[axis])
	}
	// Corners that happen to be the points of a time id would get its edges too.
	if _, ok := decode.Spells(c.times, c.seq.Rasters.Gradient); ok && len(c.times) > 0 {
		c.values = slices.Insert(c.values, 0, c.values[0])
		c.times = slices.Insert(c.times, 0, c.times[0])
	}
}
