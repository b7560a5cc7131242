package compile

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A pulse is one on its way to a row.
type pulse struct {
	*pulseq.Pulse
	samples  []complex128
	channels int
	times    []pulseq.Time // of one channel's samples, from the first

	timeID    pulseq.ID // if it is compact
	isCompact bool      // it needs no time shape
	isHeld    bool
	lead      pulseq.Time // from its start to its first sample, and from its last to its end
}

func (p *pulse) span() pulseq.Time { return p.times[len(p.times)-1] }

// step returns the time from one sample to the next, if that is even.
func (p *pulse) step() pulseq.Time { return p.span() / pulseq.Time(len(p.times)-1) }

// newPulse chooses the form of a pulse.
func newPulse(given *pulseq.Pulse, raster pulseq.Time) *pulse {
	p := &pulse{Pulse: given, samples: given.Samples, channels: max(given.Channels, 1)}
	isBlockPulse := len(given.Samples) == p.channels
	if isBlockPulse { // it has a point at each end
		p.samples = nil
		for _, v := range given.Samples {
			p.samples = append(p.samples, v, v)
		}
	}
	p.times = sampleTimes(len(p.samples)/p.channels, p.Duration, p.Steps)
	p.isHeld = p.Held && !isBlockPulse

	timeID, isEven := compactID(p.times, raster)
	isAtCentres := p.Delay%raster == raster/2
	if p.isHeld {
		isAtCentres = timeID == 0
	}
	hasTimeID := isEven && isAtCentres && len(p.Steps) == 0 && !isBlockPulse
	switch {
	case hasTimeID && p.channels == 1:
		p.isCompact = true
		p.timeID = timeID
		p.lead = raster / 2
	case hasTimeID && timeID == 0, p.isHeld:
		p.isHeld = true
		p.lead = p.step() / 2
	}
	return p
}

func (c *Compiler) addPulse(given *pulseq.Pulse) pulseq.ID {
	p := newPulse(given, c.rasters.RF)
	start := p.Delay - p.lead
	e := pulseq.RF{
		TimeShape: p.timeID,
		Delay:     nearest(start, c.grid.RF),
		Offsets:   p.Offsets,
		Use:       cmp.Or(p.Use, pulseq.Undefined),
	}
	c.noteMove("rf delay", p.Delay, e.Delay+p.lead)

	length := p.span() + 2*p.lead
	if p.isHeld {
		length = nearest(p.span()+p.step(), min(c.grid.RF, pulseq.Nanosecond))
	}
	rounded := c.roundSpan("rf duration", length, c.grid.RF)
	c.noteEnd(start+length, e.Delay+rounded)
	times := p.pointTimes(length, rounded)

	magnitudes, phases := polar(p.samples)
	peak := slices.Max(magnitudes)
	if peak == 0 {
		return 0
	}
	e.Centre = centreOf(magnitudes, peak, times)
	if p.Centre != nil {
		e.Centre = p.lead + *p.Centre
	}
	e.Amplitude = peak * c.hertz
	e.MagnitudeShape = c.addShape(magnitudes, peak)
	e.PhaseShape = c.addShape(phases, 1)
	if !p.isCompact {
		e.TimeShape = c.addTimeShape(slices.Repeat(times, p.channels), c.rasters.RF)
	}
	c.Out.Record.SetRF(e)
	return c.Out.Add(schema.RF)
}

// pointTimes returns the times of the samples from the start of a pulse whose length has been rounded.
func (p *pulse) pointTimes(length, rounded pulseq.Time) []pulseq.Time {
	times := make([]pulseq.Time, len(p.times))
	for i, t := range p.times {
		switch {
		case p.isHeld:
			times[i] = pulseq.Time(math.Round(float64(rounded) * (float64(i) + 0.5) / float64(len(times))))
		case rounded != length:
			times[i] = pulseq.Time(math.Round(float64(t) * float64(rounded) / float64(length)))
		default:
			times[i] = t + p.lead
		}
	}
	return times
}

// polar returns magnitudes, and phases in cycles from 0 to 1.
func polar(samples []complex128) (magnitudes, phases []float64) {
	const noise = 1e-10 // which must not turn a phase of 0 into one of 1
	for _, v := range samples {
		magnitude, radians := cmplx.Polar(v)
		cycles := radians / (2 * math.Pi)
		if cycles < -noise {
			cycles++
		}
		magnitudes = append(magnitudes, magnitude)
		phases = append(phases, cycles)
	}
	return magnitudes, phases
}

// centreOf is midway between the first and the last point at which any channel is at the peak.
func centreOf(magnitudes []float64, peak float64, times []pulseq.Time) pulseq.Time {
	strongest := make([]float64, len(times))
	for i, m := range magnitudes {
		strongest[i%len(times)] = max(strongest[i%len(times)], m)
	}
	first, last := shape.AtPeak(strongest, peak)
	return (times[first] + times[last]) / 2
}
