package compile

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func (c *Compiler) gradient(name string, w *pulseq.Waveform) pulseq.ID {
	samples := w.Samples
	if len(samples) == 1 && w.Duration > 0 {
		samples = []float64{samples[0], samples[0]}
	}
	times := sampleTimes(len(samples), w.Duration, w.Steps)
	span, raster := times[len(times)-1], c.rasters.Gradient
	length := w.Rise + span + w.Fall
	amplitude := slices.MaxFunc(samples, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	if length == 0 && amplitude == 0 {
		return 0
	}
	delay := c.round(name+" delay", w.Delay, c.grid.Gradient)
	timeID, compact := compactID(times, raster)
	compact = compact && w.Rise == raster/2 && w.Rise+w.Fall == raster
	if flat := len(samples) <= 2 && samples[0] == samples[len(samples)-1]; flat && w.First == 0 && w.Last == 0 && !compact {
		t := pulseq.Trapezoid{Amplitude: amplitude * c.hertz, Delay: delay, Rise: c.roundSpan(name+" rise", w.Rise, c.grid.Gradient),
			Flat: c.round(name+" flat", span, c.grid.Gradient), Fall: c.roundSpan(name+" fall", w.Fall, c.grid.Gradient)}
		c.ends(w.Delay+length, delay+t.Rise+t.Flat+t.Fall)
		c.Out.Record.SetTrapezoid(t)
		return c.Out.Add(schema.Trapezoids)
	}
	amplitude = cmp.Or(amplitude, w.First, w.Last)
	e := pulseq.Gradient{Amplitude: amplitude * c.hertz, First: w.First * c.hertz, Last: w.Last * c.hertz, TimeShape: timeID, Delay: delay}
	rounded := length
	if !compact {
		samples, times = withEdges(w, samples, times)
		c.roundPoints(name+" point", times, c.grid.Gradient)
		e.TimeShape, rounded = c.timeShape(times, raster), times[len(times)-1]
	}
	c.ends(w.Delay+length, delay+rounded)
	e.Shape = c.shape(samples, cmp.Or(amplitude, 1))
	c.Out.Record.SetGradient(e)
	return c.Out.Add(schema.Gradients)
}

// withEdges returns all the corners of w, with their times from its start.
func withEdges(w *pulseq.Waveform, samples []float64, times []pulseq.Time) ([]float64, []pulseq.Time) {
	for i := range times {
		times[i] += w.Rise
	}
	if w.Rise > 0 {
		samples, times = slices.Concat([]float64{w.First}, samples), slices.Insert(times, 0, 0)
	}
	if w.Fall > 0 {
		samples, times = append(slices.Clip(samples), w.Last), append(times, times[len(times)-1]+w.Fall)
	}
	return samples, times
}

// roundPoints rounds times in place, and reports the one that moves most.
func (c *Compiler) roundPoints(what string, times []pulseq.Time, raster pulseq.Time) {
	var from, to pulseq.Time
	for i, t := range times {
		if times[i] = nearest(t, raster); max(times[i]-t, t-times[i]) > max(to-from, from-to) {
			from, to = t, times[i]
		}
	}
	c.moved(what, from, to)
}
