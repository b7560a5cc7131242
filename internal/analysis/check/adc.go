package check

import "github.com/pqrun/pqrun/interp/pulseq"

var (
	adcDeadTimeRule = rule{
		kind:    pulseq.KindADCDeadTime,
		unit:    microseconds,
		message: "%s is %s from an end of its block, and the dead time is %s",
	}
	samplesRule = rule{
		kind:    pulseq.KindADCSamplesMax,
		unit:    measure{name: "samples", perSI: 1},
		message: "%s has a readout of %s, past the limit of %s",
	}
	divisorRule = rule{
		kind:    pulseq.KindADCSamplesDivisor,
		unit:    samplesRule.unit,
		message: "%s has a readout of %s, which is no multiple of %s",
	}
)

func (c *Checker) checkReadout() {
	b := c.block
	start := b.Start + b.ADCStart()
	end := b.Start + b.ADCEnd()
	c.checkFrequency("adc", start, b.ADC.Offsets)

	samples := b.ADC.Samples
	if most := c.limits.ADCSamplesMax; most > 0 && samples > most {
		c.found(&samplesRule, "adc", start, float64(samples), float64(most))
	}
	if divisor := c.limits.ADCSamplesDivisor; divisor > 0 && samples%divisor != 0 {
		c.found(&divisorRule, "adc", start, float64(samples), float64(divisor))
	}

	c.checkGap(&adcDeadTimeRule, "adc", start, start-b.Start, c.limits.ADCDeadTime)
	c.checkGap(&adcDeadTimeRule, "adc", end, b.End()-end, c.limits.ADCDeadTime)
}
