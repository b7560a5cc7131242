package convert

import (
	"math"
	"strconv"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// writeGradient writes the event on one of the block's own axes, times a factor.
func (c *converter) writeGradient(axis int, factor float64) pulseq.ID {
	g := &c.block.Gradients[axis]
	id := c.block.Row.Gradients[axis]
	switch {
	case !g.Present():
		return 0
	case g.Trapezoid != nil && factor == 1:
		write := func() pulseq.ID { return c.writeTrapezoid(g, g.Amplitude) }
		return c.once(&c.trapezoids[c.seq.Trapezoids.Index(id)], write)
	case g.Trapezoid != nil:
		return c.writeTrapezoid(g, factor*g.Amplitude)
	case c.losesEdges(g):
		return c.redraw(axis)
	case factor == 1 && !c.dependsOnBlock(g):
		write := func() pulseq.ID { return c.writeShaped(g, 1) }
		return c.once(&c.gradients[c.seq.Gradients.Index(id)], write)
	}
	return c.writeShaped(g, factor)
}

// losesEdges reports whether 1.4 would play g otherwise: off the grid, its edges and
// extra points show in the samples.
func (c *converter) losesEdges(g *decode.Gradient) bool {
	if !c.to14 || g.Shaped == nil || g.Shaped.Times > 0 {
		return false
	}
	isOffGrid := (c.block.Start+g.Start)%c.seq.Rasters.Gradient != 0
	isInferredAlike := g.HasInferredEdges() && g.Shaped.Times == 0 && c.block.Rotation == nil
	return isOffGrid && !isInferredAlike
}

// dependsOnBlock reports whether another block may need another row for the same event.
func (c *converter) dependsOnBlock(g *decode.Gradient) bool {
	return !c.to14 && g.HasInferredEdges() || c.isCutShort(g)
}

// isCutShort reports whether only a time shape lets g fit into its block, which ends before its last edge.
func (c *converter) isCutShort(g *decode.Gradient) bool { return g.End > c.block.Busy }

func (c *converter) writeTrapezoid(g *decode.Gradient, amplitude float64) pulseq.ID {
	t := g.Trapezoid
	e := pulseq.Trapezoid{Amplitude: amplitude, Rise: t.Rise, Flat: t.Flat, Fall: t.Fall, Delay: g.Start}
	if amplitude == 0 {
		giveRamps(&e, c.seq.Rasters.Gradient)
	}
	if e.Flat < 0 { // there was no room for them
		return 0
	}
	c.out.Record.SetTrapezoid(e)
	return c.out.Add(schema.Trapezoids)
}

// giveRamps takes the ramps that a trapezoid lacks out of its flat top, since other readers divide by them.
func giveRamps(e *pulseq.Trapezoid, raster pulseq.Time) {
	for _, ramp := range []*pulseq.Time{&e.Rise, &e.Fall} {
		if *ramp == 0 {
			*ramp = raster
			e.Flat -= raster
		}
	}
}

func (c *converter) writeShaped(g *decode.Gradient, factor float64) pulseq.ID {
	e := g.Shaped.Gradient
	e.Amplitude *= factor
	e.Delay += c.block.Lead
	if !c.isCutShort(g) {
		e.TimeShape = g.Shaped.Times
	}
	amplitudes := asItIs
	if c.to14 && e.TimeShape == pulseq.Oversampled {
		e.TimeShape = 0
		amplitudes = halved
	}
	written := c.writeShape(e.Shape, amplitudes)
	e.Shape = written.id
	e.TimeShape = c.writeShape(e.TimeShape, gradientTimes).id

	first, last := g.First, g.Last
	if g.Shaped.Times > 0 {
		first = e.Amplitude * written.first
		last = e.Amplitude * written.last
	}
	e.First = withoutNoise(first, e.Amplitude)
	e.Last = withoutNoise(last, e.Amplitude)
	c.out.Record.SetGradient(e)
	return c.out.Add(schema.Gradients)
}

// withoutNoise rounds an edge to twelve digits, and one that is nothing beside the
// amplitude to 0. What adding up a shape leaves there would split equal rows.
func withoutNoise(edge, amplitude float64) float64 {
	const digits, nothing = 12, 1e-12
	if math.Abs(edge) < nothing*math.Abs(amplitude) {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(edge, 'g', digits, 64), 64)
	return rounded
}
