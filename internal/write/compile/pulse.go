package compile

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func (c *Compiler) pulse(p *pulseq.Pulse) pulseq.ID {
	samples, channels, raster := p.Samples, max(p.Channels, 1), c.rasters.RF
	held := p.Held && len(samples) > channels
	if len(samples) == channels { // a block pulse has a point at each end
		samples = nil
		for _, v := range p.Samples {
			samples = append(samples, v, v)
		}
	}
	n := len(samples) / channels
	times := sampleTimes(n, p.Duration, p.Steps)
	span := times[n-1]
	timeID, compact := compactID(times, raster)
	compact = compact && len(p.Steps) == 0 && len(p.Samples) > channels && (p.Delay%raster == raster/2 && !held || held && timeID == 0)
	if compact && channels > 1 && timeID == 0 {
		held = true
	}
	compact = compact && channels == 1

	var lead pulseq.Time // from the start of the pulse to its first sample, and from its last to its end
	if compact {
		lead = raster / 2
	} else if held {
		lead = span / pulseq.Time(n-1) / 2
	}
	e := pulseq.RF{TimeShape: timeID, Delay: nearest(p.Delay-lead, c.grid.RF), Offsets: p.Offsets, Use: cmp.Or(p.Use, pulseq.Undefined)}
	c.moved("rf delay", p.Delay, e.Delay+lead)
	length := span + 2*lead
	if held {
		length = nearest(span+span/pulseq.Time(n-1), min(c.grid.RF, pulseq.Nanosecond))
	}
	rounded := c.roundSpan("rf duration", length, c.grid.RF)
	c.ends(p.Delay-lead+length, e.Delay+rounded)
	for i := range times {
		switch {
		case held:
			times[i] = pulseq.Time(math.Round(float64(rounded) * (float64(i) + 0.5) / float64(n)))
		case rounded != length:
			times[i] = pulseq.Time(math.Round(float64(times[i]) * float64(rounded) / float64(length)))
		default:
			times[i] += lead
		}
	}

	magnitudes, phases := polar(samples)
	peak := slices.Max(magnitudes)
	if peak == 0 {
		return 0
	}
	if e.Centre = centre(magnitudes, peak, times); p.Centre != nil {
		e.Centre = lead + *p.Centre
	}
	e.Amplitude, e.MagnitudeShape, e.PhaseShape = peak*c.hertz, c.shape(magnitudes, peak), c.shape(phases, 1)
	if !compact {
		e.TimeShape = c.timeShape(slices.Repeat(times, channels), raster)
	}
	c.Out.Record.SetRF(e)
	return c.Out.Add(schema.RF)
}

// polar returns magnitudes, and phases in cycles from 0 to 1.
func polar(samples []complex128) (magnitudes, phases []float64) {
	for _, v := range samples {
		magnitude, phase := cmplx.Polar(v)
		if phase /= 2 * math.Pi; phase < -1e-10 {
			phase++
		}
		magnitudes, phases = append(magnitudes, magnitude), append(phases, phase)
	}
	return magnitudes, phases
}

// centre is midway between the first and the last point at the peak.
func centre(magnitudes []float64, peak float64, times []pulseq.Time) pulseq.Time {
	first, last := times[len(times)-1], times[0]
	for i, m := range magnitudes {
		if t := times[i%len(times)]; m >= peak*(1-1e-5) {
			first, last = min(first, t), max(last, t)
		}
	}
	return (first + last) / 2
}
