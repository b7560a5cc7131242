package check

import (
	"cmp"
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

var (
	gradientRule = rule{
		kind:    pulseq.KindGradientLimit,
		unit:    milliteslaPerMetre,
		message: "%s reaches %s, past the limit of %s",
	}
	shimmedRule = rule{
		kind:    gradientRule.kind,
		unit:    milliteslaPerMetre,
		message: "%s reaches %s with its shim, past the limit of %s",
	}
	slewRule = rule{
		kind:    pulseq.KindSlewLimit,
		unit:    measure{name: "T/m/s", perSI: 1},
		message: "the slew rate of %s reaches %s, past the limit of %s",
	}
	stepRule = rule{
		kind:    pulseq.KindGradientStep,
		unit:    milliteslaPerMetre,
		message: "%s makes a step of %s, past the limit of %s: add a ramp",
	}
	slightStepRule = rule{
		kind:      stepRule.kind,
		isWarning: true,
		unit:      milliteslaPerMetre,
		message:   "%s makes a small step of %s, and rounding explains only %s",
	}
)

const (
	// Without a limit on the slew rate, a step is checked against that of a fast scanner.
	usualSlew = 200 // T/m/s
	// A smaller step is the rounding of amplitudes in a file, and no finding.
	leastStep = 1 // Hz/m
	// A smaller step is the rounding of arithmetic.
	noise = 1e-3 // Hz/m

	// These shares of the amplitude around a step make it a warning, and an error on any scanner.
	slightStep = 1e-3
	largeStep  = 0.1
)

// An axis is the gradient on a physical axis, in Hz/m.
type axis struct {
	// These belong to the current block.
	amplitude, step peak
	shimmed         peak // the amplitude with the shim
	slope           peak // for each picosecond
	jump            peak // between two samples in a row, where slopes do not explain it

	value          float64 // where the last segment left it
	peakBefore     float64 // the amplitude in the block before
	isRough        bool    // since the last sample there was a step, or a slope that does not count
	isRoughByFault bool    // and a step in an earlier block was an error
}

// A peak is the largest size so far in a block, and its time there.
type peak struct{ size, at float64 }

func (p *peak) see(value, at float64) {
	if size := math.Abs(value); size > p.size {
		*p = peak{size: size, at: at}
	}
}

func (c *Checker) timeOf(p peak) pulseq.Time { return c.site.start + pulseq.Time(p.at) }

func (c *Checker) checkGradients() {
	if c.block.Duration == 0 {
		return
	}
	if !c.takesNoShortcuts {
		if f := c.quickFormOf(c.block); f != nil && c.passQuickly(f) {
			return
		}
	}

	if err := c.waves.LoadGradients(c.block); err != nil {
		c.log.Stop(err)
		return
	}
	c.measureBlockBefore()
	var segments wave.Segments
	for segments.Begin(c.waves); segments.Next(); {
		c.followSegment(&segments.Segment)
		if c.bands != nil {
			c.bands.addSegment(c.site.start, &segments.Segment)
		}
	}
	c.judgeGradients()
}

// endGradients follows the run into the silence after it.
func (c *Checker) endGradients() {
	c.measureBlockBefore()
	end := float64(c.site.end - c.site.start)
	c.followSegment(&wave.Segment{Start: end, End: end + float64(c.seq.Rasters.Gradient)})
	c.judgeGradients()
	if c.bands != nil {
		c.bands.end()
	}
}

// values returns where the last segment has left the gradients.
func (c *Checker) values() [3]float64 {
	return [3]float64{c.axes[0].value, c.axes[1].value, c.axes[2].value}
}

func (c *Checker) followSegment(s *wave.Segment) {
	if c.iec != nil {
		c.iec.takeSegment(c.site.start, c.values(), s)
	}
	if c.gradientHeating != nil {
		c.gradientHeating.takeSegment(c.site.start, s)
	}
	for i := range c.axes {
		a := &c.axes[i]
		step := s.From[i] - a.value
		a.value = s.To[i]

		a.step.see(step, s.Start)
		a.amplitude.see(s.From[i], s.Start)
		a.amplitude.see(s.To[i], s.End)
		if shim := c.shims[i]; shim != 0 {
			a.shimmed.see(s.From[i]+shim, s.Start)
			a.shimmed.see(s.To[i]+shim, s.End)
		}
		if !s.Inferred[i] {
			a.slope.see(s.Slope[i], s.Start)
		}
		a.isRough = a.isRough || s.Inferred[i] || math.Abs(step) > noise || s.Ending[i] != 0
	}

	stretches := c.sampler.follow(c.site.start, s)
	for i := range stretches {
		c.followSamples(&stretches[i], s.Start)
	}
	if len(stretches) > 0 {
		c.notePastSample(s)
	}
}

// followSamples takes the samples of a segment that starts at a time in the block.
func (c *Checker) followSamples(s *stretch, at float64) {
	for i := range c.axes {
		if a := &c.axes[i]; a.isRough && !a.isRoughByFault {
			a.amplitude.see(s.first[i], at)
			a.shimmed.see(s.first[i]+c.shims[i], at)
			a.jump.see(s.jump[i], at)
		}
	}
	for i := range c.safe {
		c.safe[i].follow(s)
	}
}

// notePastSample keeps what is rough between the last sample of a segment and its end.
func (c *Checker) notePastSample(s *wave.Segment) {
	for i := range c.axes {
		c.axes[i].isRough = s.Inferred[i] || s.Ending[i] != 0
		c.axes[i].isRoughByFault = false
	}
}

// judgeGradients checks what the block has shown against the limits, and starts anew.
func (c *Checker) judgeGradients() {
	var strongest float64 // on any axis, in this block and the one before
	for i := range c.axes {
		strongest = max(strongest, c.axes[i].amplitude.size, c.axes[i].peakBefore)
	}
	for i := range c.axes {
		c.judgeAxis(i, strongest)
	}
	for i := range c.safe {
		c.checkSAFEModel(&c.safe[i])
	}
	if c.gradientHeating != nil {
		c.gradientHeating.endBlock(c.site.start)
	}
	c.judgeFigures()
	c.updateHarmless()
}

// judgeFigures judges the models that are exact for a block's form too.
func (c *Checker) judgeFigures() {
	if c.iec != nil {
		c.judge(&c.iec.level, c.result.PeakIECStimulation)
	}
	if h := c.gradientHeating; h != nil {
		for axis := range h.rms {
			c.judge(&h.rms[axis], &c.result.PeakGradientRMS[axis])
		}
	}
}

func (c *Checker) judgeAxis(i int, strongest float64) {
	a := &c.axes[i]
	if c.shims[i] == 0 {
		c.checkPeak(&gradientRule, i, a.amplitude, 1/c.gamma, c.fieldLimit, &c.result.PeakGradient[i])
	} else {
		c.checkPeak(&shimmedRule, i, a.shimmed, 1/c.gamma, c.fieldLimit, &c.result.PeakGradient[i])
	}

	if c.drive != nil {
		c.checkStepWithLag(i, strongest)
	}

	// A step and a slope between two samples share one limit. A step that is an error by
	// itself is not told a second time.
	slew := a.slope
	if c.checkStep(i, strongest) {
		a.isRoughByFault = a.isRough
	} else {
		slew.see(a.jump.size/float64(c.seq.Rasters.Gradient), a.jump.at)
	}
	c.checkPeak(&slewRule, i, slew, float64(pulseq.Second)/c.gamma, c.limits.Slew, &c.result.PeakSlew[i])

	*a = axis{value: a.value, peakBefore: a.amplitude.size, isRough: a.isRough, isRoughByFault: a.isRoughByFault}
}

func (c *Checker) checkPeak(r *rule, axis int, p peak, toSI, limit float64, reported *float64) {
	value := p.size * toSI
	c.raise(reported, value*r.unit.perSI)
	if isPast(value, limit) {
		c.found(r, channel.Axes[axis], c.timeOf(p), value, limit)
	}
}

// stepLimit returns the step that the slew limit allows in one raster, in T/m.
func (c *Checker) stepLimit() float64 {
	return cmp.Or(c.limits.Slew, usualSlew) * c.seq.Rasters.Gradient.Seconds()
}

// checkStep judges the largest step of the block on an axis, and reports whether it is an error.
func (c *Checker) checkStep(i int, strongest float64) bool {
	a := &c.axes[i]
	if a.step.size < leastStep || c.isGuard && c.limits.Slew == 0 {
		return false
	}
	size := a.step.size / c.gamma
	limit := c.stepLimit()
	rounding := limit
	if !c.isGuard {
		around := max(a.amplitude.size, a.peakBefore)
		rounding = slightStep * strongest / c.gamma
		limit = min(limit, max(rounding, largeStep*around/c.gamma))
	}

	if size > limit*tolerance {
		c.found(&stepRule, channel.Axes[i], c.timeOf(a.step), size, limit)
		return true
	}
	if size > rounding*tolerance {
		c.found(&slightStepRule, channel.Axes[i], c.timeOf(a.step), size, rounding)
	}
	return false
}
