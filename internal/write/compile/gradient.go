package compile

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A gradient is a waveform on its way to a row.
type gradient struct {
	*pulseq.Waveform
	name      string
	samples   []float64
	times     []pulseq.Time // of the samples, from the first
	amplitude float64       // the sample of the largest size
	delay     pulseq.Time   // rounded
}

func (g *gradient) span() pulseq.Time   { return g.times[len(g.times)-1] }
func (g *gradient) length() pulseq.Time { return g.Rise + g.span() + g.Fall }

func (g *gradient) isTrapezoid() bool {
	isFlat := len(g.samples) <= 2 && g.samples[0] == g.samples[len(g.samples)-1]
	return isFlat && g.First == 0 && g.Last == 0
}

func (c *Compiler) addGradient(name string, w *pulseq.Waveform) pulseq.ID {
	g := &gradient{Waveform: w, name: name, samples: w.Samples}
	if len(g.samples) == 1 && w.Duration > 0 { // it is held
		g.samples = slices.Repeat(g.samples, 2)
	}
	g.times = sampleTimes(len(g.samples), w.Duration, w.Steps)
	g.amplitude = slices.MaxFunc(g.samples, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	if g.length() == 0 && g.amplitude == 0 {
		return 0
	}
	g.delay = c.round(name+" delay", w.Delay, c.grid.Gradient)

	raster := c.rasters.Gradient
	timeID, isEven := compactID(g.times, raster)
	switch {
	case isEven && w.Rise == raster/2 && w.Rise+w.Fall == raster:
		return c.addShaped(g, timeID, g.length())
	case g.isTrapezoid():
		return c.addTrapezoid(g)
	}
	return c.addCorners(g)
}

func (c *Compiler) addTrapezoid(g *gradient) pulseq.ID {
	raster := c.grid.Gradient
	t := pulseq.Trapezoid{
		Amplitude: g.amplitude * c.hertz,
		Delay:     g.delay,
		Rise:      c.roundSpan(g.name+" rise", g.Rise, raster),
		Flat:      c.round(g.name+" flat", g.span(), raster),
		Fall:      c.roundSpan(g.name+" fall", g.Fall, raster),
	}
	c.noteEnd(g.Delay+g.length(), t.Delay+t.Rise+t.Flat+t.Fall)
	c.Out.Record.SetTrapezoid(t)
	return c.Out.Add(schema.Trapezoids)
}

// addCorners adds g with a time shape, of which its edges are points too.
func (c *Compiler) addCorners(g *gradient) pulseq.ID {
	var times []pulseq.Time
	var values []float64
	if g.Rise > 0 {
		times = append(times, 0)
		values = append(values, g.First)
	}
	for _, t := range g.times {
		times = append(times, g.Rise+t)
	}
	values = append(values, g.samples...)
	if g.Fall > 0 {
		times = append(times, g.length())
		values = append(values, g.Last)
	}

	c.roundPoints(g.name+" point", times, c.grid.Gradient)
	g.samples = values
	return c.addShaped(g, c.addTimeShape(times, c.rasters.Gradient), times[len(times)-1])
}

func (c *Compiler) addShaped(g *gradient, timeID pulseq.ID, roundedLength pulseq.Time) pulseq.ID {
	c.noteEnd(g.Delay+g.length(), g.delay+roundedLength)
	amplitude := cmp.Or(g.amplitude, g.First, g.Last)
	c.Out.Record.SetGradient(pulseq.Gradient{
		Amplitude: amplitude * c.hertz,
		First:     g.First * c.hertz,
		Last:      g.Last * c.hertz,
		Shape:     c.addShape(g.samples, cmp.Or(amplitude, 1)),
		TimeShape: timeID,
		Delay:     g.delay,
	})
	return c.Out.Add(schema.Gradients)
}

// roundPoints rounds times in place, and notes the one that moves most.
func (c *Compiler) roundPoints(what string, times []pulseq.Time, raster pulseq.Time) {
	distance := func(a, b pulseq.Time) pulseq.Time { return max(a-b, b-a) }
	var from, to pulseq.Time
	for i, t := range times {
		times[i] = nearest(t, raster)
		if distance(t, times[i]) > distance(from, to) {
			from, to = t, times[i]
		}
	}
	c.noteMove(what, from, to)
}
