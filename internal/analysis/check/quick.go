package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The quick check lets a block pass without following its gradients piece by piece. It compares cheap
// bounds from the block's form with the sizes that are harmless. It never finds a fault itself. If a bound
// is not clearly harmless, the block is left to the plain method, so no violation can get through.

// harmless are the sizes below which a figure of an axis breaks no limit and raises no peak.
type harmless struct {
	amplitude [3]float64 // Hz/m, with the shim
	slope     [3]float64 // Hz/m for each picosecond
}

func (c *Checker) countsPeaks() bool { return c.isInside && !c.isGuard }

// updateHarmless follows any change of the peaks, and of whether they count.
func (c *Checker) updateHarmless() {
	allowed := func(limit, peak float64) float64 {
		size := math.Inf(1)
		if limit > 0 {
			size = limit * tolerance / roundingMargin
		}
		if c.countsPeaks() {
			size = min(size, peak*roundingMargin)
		}
		return size * c.gamma
	}
	for i := range c.axes {
		c.harmless.amplitude[i] = allowed(c.fieldLimit, c.result.PeakGradient[i]/gradientRule.unit.perSI)
		c.harmless.slope[i] = allowed(c.limits.Slew, c.result.PeakSlew[i]) / float64(pulseq.Second)
	}
}

// passQuickly takes the checker past the gradients of the current block, if they are harmless.
// It reports whether it has.
func (c *Checker) passQuickly(f *quickForm) bool {
	m := &c.mixture
	wave.SetMixture(m, c.block)
	var corners kernel.Range
	isMeasured := !f.corners.isSurelyWithin(m, &c.harmless.amplitude, &c.shims)
	if isMeasured {
		corners.Of(m, f.corners.list)
		if !isWithin(&corners, &c.harmless.amplitude, &c.shims) {
			return false
		}
	}
	if !c.hasHarmlessSlopes(f) || !c.hasHarmlessSteps(f) || !c.passSAFEModelsQuickly(f) {
		return false
	}

	if c.iec != nil {
		c.iec.takeForm(c.site.start, c.values(), f, m)
	}
	if c.gradientHeating != nil {
		c.gradientHeating.takePieces(c.site.start, f.pieces, m)
	}
	c.judgeFigures()

	c.leaveAxes(f)
	c.unmeasured.form = nil
	if isMeasured {
		c.notePeaks(&corners)
	} else {
		c.unmeasured = mixedForm{form: f, mixture: *m}
	}
	if c.bands != nil {
		c.bands.addBlock(c.site.start, c.site.end, f, m)
	}
	return true
}

// isWithin reports whether a range with some offsets keeps to a size on each axis.
func isWithin(r *kernel.Range, sizes, offsets *[3]float64) bool {
	for i, size := range sizes {
		if !(r.Greatest[i]+offsets[i] <= size && r.Least[i]+offsets[i] >= -size) {
			return false
		}
	}
	return true
}

// notePeaks keeps the amplitudes of a block, against which the steps of the next block are held.
func (c *Checker) notePeaks(corners *kernel.Range) {
	for i := range c.axes {
		c.axes[i].peakBefore = corners.Size(i)
	}
}

// measureBlockBefore does that for a block that has passed by a bound alone.
func (c *Checker) measureBlockBefore() {
	if f := c.unmeasured.form; f != nil {
		var corners kernel.Range
		corners.Of(&c.unmeasured.mixture, f.corners.list)
		c.notePeaks(&corners)
		c.unmeasured.form = nil
	}
}

func (c *Checker) hasHarmlessSlopes(f *quickForm) bool {
	m := &c.mixture
	cell := float64(c.seq.Rasters.Gradient)
	for i, slope := range &c.harmless.slope {
		firstJump := m.Row(i, &f.firstSample) - c.sampler.previous[i]
		if !(math.Abs(firstJump) <= slope*cell) || c.axes[i].isRoughByFault {
			return false
		}
	}
	var noOffsets [3]float64
	if f.slopes.isSurelyWithin(m, &c.harmless.slope, &noOffsets) {
		return true
	}
	var slopes kernel.Range
	slopes.Of(m, f.slopes.list)
	return isWithin(&slopes, &c.harmless.slope, &noOffsets)
}

// hasHarmlessSteps reports whether every step is too small to be a finding.
func (c *Checker) hasHarmlessSteps(f *quickForm) bool {
	m := &c.mixture
	var inner kernel.Range
	if len(f.steps) > 0 {
		inner.Of(m, f.steps)
	}
	var largest float64
	for i := range c.axes {
		step := math.Abs(m.Row(i, &f.segments[0].From) - c.axes[i].value)
		if step > 0 || len(f.steps) > 0 {
			largest = max(largest, roundingMargin*step, roundingMargin*inner.Size(i))
		}
	}
	if largest < leastStep {
		return true
	}

	var corners kernel.Range
	corners.Of(m, f.corners.list)
	strongest := max(corners.Size(0), corners.Size(1), corners.Size(2))
	return largest <= min(c.stepLimit()*c.gamma, slightStep*strongest)
}

// passSAFEModelsQuickly takes all SAFE models through the block, or none of them.
func (c *Checker) passSAFEModelsQuickly(f *quickForm) bool {
	var before [mostSAFEModels]kernel.Filters
	for i := range c.safe {
		before[i] = c.safe[i].filters
		if !c.passSAFEModelQuickly(&c.safe[i], &f.safe[i], &before[i]) {
			for k := range i + 1 {
				c.safe[k].filters = before[k]
			}
			return false
		}
	}
	return true
}

// passSAFEModelQuickly takes a model through the block, and reports whether it has stayed clear of the threshold.
func (c *Checker) passSAFEModelQuickly(n *safeModel, f *safeInputs, before *kernel.Filters) bool {
	var fromLastSample kernel.Vector
	for i, sample := range &c.sampler.previous {
		fromLastSample[i] = -sample * n.toSlew
	}
	peak := *n.peak
	if len(f.wholeRamps) > 0 {
		// On a ramp each filter moves one way, so the level is at most the sum of the levels at its ends.
		harmless := float64(stimulationThreshold)
		if c.countsPeaks() {
			harmless = min(harmless, peak)
		}
		if 4*roundingMargin*n.filters.Run(&c.mixture, &fromLastSample, f.wholeRamps) < harmless*harmless {
			return true
		}
		n.filters = *before
	}

	square := n.filters.Run(&c.mixture, &fromLastSample, f.slews)
	if !(square*roundingMargin < stimulationThreshold*stimulationThreshold) {
		return false
	}
	if square > peak*peak {
		c.raiseStimulation(n, math.Sqrt(square))
	}
	return true
}

// leaveAxes notes where a block that has passed quickly leaves the gradients.
func (c *Checker) leaveAxes(f *quickForm) {
	m := &c.mixture
	last := &f.segments[len(f.segments)-1]
	for i := range c.axes {
		c.sampler.previous[i] = m.Row(i, &f.lastSample)
		c.axes[i].value = m.Row(i, &last.To)
		c.axes[i].isRough = false
	}

	if f.endsRough {
		ending := m.Apply(&last.Ending)
		for i := range c.axes {
			c.axes[i].isRough = ending[i] != 0
			for own, isInferred := range last.Inferred {
				c.axes[i].isRough = c.axes[i].isRough || isInferred && m[own][i] != 0
			}
		}
	}
}
