package check

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
)

var (
	b1Rule = rule{
		kind:    pulseq.KindB1Limit,
		unit:    microtesla,
		message: "%s reaches a B1 of %s, past the limit of %s",
	}
	rfDeadTimeRule = rule{
		kind:    pulseq.KindRFDeadTime,
		unit:    microseconds,
		message: "%s starts %s into its block, and the dead time is %s",
	}
	ringdownRule = rule{
		kind:    pulseq.KindRFRingdown,
		unit:    microseconds,
		message: "%s ends %s before its block does, and the ring-down takes %s",
	}
	frequencyRule = rule{
		kind:    pulseq.KindFrequencyLimit,
		unit:    measure{name: "kHz", perSI: 1e-3},
		message: "%s has a frequency offset of %s, past the limit of %s",
	}
)

func (c *Checker) checkPulse() {
	b := c.block
	m, err := c.waves.Strongest(b)
	c.log.Stop(err)
	peak := m.Peak / c.gamma
	start := b.Start + b.RFStart()
	end := b.Start + b.RFEnd()

	if isPast(peak, c.limits.B1) {
		c.found(&b1Rule, "rf", start, peak, c.limits.B1)
	}
	c.raise(&c.result.PeakB1, peak*microtesla.perSI)
	if c.result.PeakDriveB1 != nil {
		c.checkPulseDrive(start, m.Peak)
	}
	c.checkFrequency("rf", start, b.RF.Offsets)
	c.checkGap(&rfDeadTimeRule, "rf", start, start-b.Start, c.limits.RFDeadTime)
	c.checkGap(&ringdownRule, "rf", end, b.End()-end, c.limits.RFRingdown)
	c.checkRFHeating(m)
}

// raise makes a peak of the report at least value, if the block is in the window.
func (c *Checker) raise(peak *float64, value float64) {
	if c.isInside && value > *peak {
		*peak = value
	}
}

func (c *Checker) checkFrequency(channel string, at pulseq.Time, offsets pulseq.Offsets) {
	frequency, _ := offsets.At(c.block.Larmor)
	if size := math.Abs(frequency); isPast(size, c.limits.FrequencyOffset) {
		c.found(&frequencyRule, channel, at, size, c.limits.FrequencyOffset)
	}
}

func (c *Checker) checkGap(r *rule, channel string, at, gap, least pulseq.Time) {
	if least > 0 && gap < least {
		c.found(r, channel, at, gap.Seconds(), least.Seconds())
	}
}
