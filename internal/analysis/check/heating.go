package check

import (
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

var (
	rms10sRule = rule{
		kind:    pulseq.KindB1RMS10s,
		unit:    microtesla,
		message: "%s reaches a B1 rms over 10 s of %s, past the limit of %s",
	}
	rms6mRule = rule{
		kind:    pulseq.KindB1RMS6min,
		unit:    microtesla,
		message: "%s reaches a B1 rms over 6 min of %s, past the limit of %s",
	}
)

// rfWindows are the stretches of time over which IEC 60601-2-33 limits the power of the pulses.
var rfWindows = [2]struct {
	name             string
	length           pulseq.Time
	rmsRule, sarRule *rule
}{
	{name: "10 s", length: 10 * pulseq.Second, rmsRule: &rms10sRule, sarRule: &sar10sRule},
	{name: "6 min", length: 360 * pulseq.Second, rmsRule: &rms6mRule, sarRule: &sar6minRule},
}

func newRFSum(window, columns int) movingSum {
	const steps = 10000
	length := rfWindows[window].length
	return newMovingSum(length, length/steps, columns)
}

// rfHeating follows B1 rms and SAR.
type rfHeating struct {
	gamma    float64
	energies [2]movingSum // ∫|B1|² dt, in T² s
	rms      [2]figure
	regions  []sarRegion
}

func newRFHeating(limits *system.Limits, gamma float64) *rfHeating {
	h := &rfHeating{gamma: gamma}
	for i, limit := range [...]float64{limits.B1RMS10s, limits.B1RMS6m} {
		window := &rfWindows[i]
		h.energies[i] = newRFSum(i, 1)
		h.rms[i] = figure{rule: window.rmsRule, channel: "rf", name: window.name, limit: limit, isSquare: true}
	}
	for i := range limits.SAR {
		h.regions = append(h.regions, newSARRegion(&limits.SAR[i], gamma))
	}
	return h
}

func (h *rfHeating) copyFrom(other *rfHeating) {
	for i := range h.energies {
		h.energies[i].copyFrom(&other.energies[i])
	}
	for i := range h.regions {
		h.regions[i].copyFrom(&other.regions[i])
	}
}

// figures returns those of B1 rms, and then those of SAR.
func (h *rfHeating) figures() []*figure {
	all := []*figure{&h.rms[0], &h.rms[1]}
	for i := range h.regions {
		all = append(all, &h.regions[i].figures[0], &h.regions[i].figures[1])
	}
	return all
}

// takePulse takes the pulse of a block, with the measures of its strongest channel. It fails
// the run's log if the pulse does not fit the matrices of a region.
func (h *rfHeating) takePulse(run *timeline.Run, b *timeline.Block, waves *wave.Waves, strongest wave.Measures) {
	pulse := interval{start: b.Start + b.RFStart(), end: b.Start + b.RFEnd()}
	energy := [1]float64{strongest.Energy / (h.gamma * h.gamma)}
	for i := range h.energies {
		h.energies[i].add(pulse, energy[:], func(at pulseq.Time) { h.seeRMS(i, at) })
	}
	for i := range h.regions {
		region := &h.regions[i]
		if mismatch := region.mismatch(b); mismatch == "" {
			run.Log.Stop(region.takePulse(b, pulse, waves))
		} else if run.Log.TallyError(pulseq.KindProfile) {
			run.Log.Fail(run.Seq.ErrorAt(b.Place, pulseq.KindProfile, "%s", mismatch))
		}
	}
}

func (h *rfHeating) seeRMS(window int, at pulseq.Time) {
	energies := &h.energies[window]
	h.rms[window].see(at, energies.sums[0]/energies.length.Seconds())
}

// slideTo is [movingSum.slideTo] for all figures.
func (h *rfHeating) slideTo(t pulseq.Time) {
	for window := range rfWindows {
		h.energies[window].slideTo(t, func(at pulseq.Time) { h.seeRMS(window, at) })
		for i := range h.regions {
			region := &h.regions[i]
			region.energies[window].slideTo(t, func(at pulseq.Time) { region.see(window, at) })
		}
	}
}

func (c *Checker) checkRFHeating(strongest wave.Measures) {
	h := c.rfHeating
	h.takePulse(c.run, c.block, c.waves, strongest)
	c.judge(&h.rms[0], &c.result.B1RMS10s)
	c.judge(&h.rms[1], &c.result.B1RMS6m)
	for i := range h.regions {
		c.judge(&h.regions[i].figures[0], &c.result.SAR[i].Peak10s)
		c.judge(&h.regions[i].figures[1], &c.result.SAR[i].Peak6min)
	}
}
