package check

import (
	"cmp"
	"math"

	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	// Without a limit on the slew rate, a step is held against that of a fast scanner.
	usualSlew = 200 // T/m/s
	noStep    = 1   // Hz/m: the rounding of amplitudes in a file
	// These shares of the amplitude around a step make it a warning, and an error on any scanner.
	slightStep, largeStep = 1e-3, 0.1
)

// gradients is what a block leaves to the next, on each physical axis.
type gradients struct {
	last, peaks [3]float64 // Hz/m
	inferred    bool       // the file does not state the edges of a gradient
}

// A peak is the largest size so far in a block, and its time there.
type peak struct{ size, at float64 }

func (p *peak) see(value, at float64) {
	if size := math.Abs(value); size > p.size {
		*p = peak{size, at}
	}
}

func (c *Checker) timeOf(p peak) pulseq.Time { return c.block.Start + pulseq.Time(p.at) }

func (c *Checker) checkGradients() {
	var amplitudes, slews, steps [3]peak
	var s wave.Segments
	b, g := c.block, &c.gradients
	for s.Begin(c.waves); s.Next(); {
		for axis := range g.last {
			steps[axis].see(s.From[axis]-g.last[axis], s.Start)
			amplitudes[axis].see(s.From[axis], s.Start)
			amplitudes[axis].see(s.To[axis], s.End)
			slews[axis].see(s.Slope[axis], s.Start)
		}
		if g.last = s.To; c.nerves != nil {
			c.nerves.follow(b.Start, &s.Segment)
		}
		if c.spectrum != nil {
			c.spectrum.follow(b.Start, &s.Segment)
		}
	}
	if b.Duration == 0 {
		return
	}
	inferred := false
	for axis := range g.last {
		e := b.Gradients[axis].Shaped
		inferred = inferred || e != nil && e.EdgesInferred && e.TimeShape <= 0
		g.peaks[axis] = max(g.peaks[axis], amplitudes[axis].size)
		c.checkPeak(&gradientRule, axis, amplitudes[axis], 1/c.gamma, c.limits.Gradient, &c.result.PeakGradient[axis])
		c.checkPeak(&slewRule, axis, slews[axis], float64(pulseq.Second)/c.gamma, c.limits.Slew, &c.result.PeakSlew[axis])
	}
	g.inferred = g.inferred || inferred
	for axis := range g.last {
		c.checkStep(axis, steps[axis])
	}
	g.inferred, g.peaks = inferred, [3]float64{amplitudes[0].size, amplitudes[1].size, amplitudes[2].size}
	c.checkNerves()
}

func (c *Checker) checkPeak(r *rule, axis int, p peak, toSI, limit float64, reported *float64) {
	value := p.size * toSI
	if c.inside && value*r.scale > *reported {
		*reported = value * r.scale
	}
	if limit > 0 && value > limit*tolerance {
		c.found(r, axisNames[axis], c.timeOf(p), value, limit)
	}
}

func (c *Checker) checkStep(axis int, step peak) {
	if step.size < noStep || c.guard && c.limits.Slew == 0 {
		return
	}
	g := &c.gradients
	size := step.size / c.gamma
	limit := cmp.Or(c.limits.Slew, usualSlew) * c.seq.Rasters.Gradient.Seconds()
	rounding := limit
	// Inferred edges carry the rounding of every sample, so only the slew rate judges them.
	if !g.inferred && !c.guard {
		rounding = slightStep * max(g.peaks[0], g.peaks[1], g.peaks[2]) / c.gamma
		limit = min(limit, max(rounding, largeStep*g.peaks[axis]/c.gamma))
	}
	switch {
	case size > limit*tolerance:
		c.found(&stepRule, axisNames[axis], c.timeOf(step), size, limit)
	case size > rounding*tolerance:
		c.found(&slightRule, axisNames[axis], c.timeOf(step), size, rounding)
	}
}

func (c *Checker) endGradients() {
	end := float64(c.block.Duration)
	for axis, value := range c.gradients.last {
		c.checkStep(axis, peak{math.Abs(value), end})
	}
	if c.nerves != nil {
		c.nerves.follow(c.block.Start, &wave.Segment{Start: end, End: end + float64(c.seq.Rasters.Gradient)})
		c.checkNerves()
	}
	if c.spectrum != nil {
		c.spectrum.end()
	}
}
