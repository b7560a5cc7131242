package check

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

func (c *Checker) checkPulse() {
	b := c.block
	m, err := c.waves.Strongest(b)
	c.log.Stop(err)
	peak, energy := m.Peak/c.gamma, m.Energy/(c.gamma*c.gamma)
	start := b.Start + b.RFStart()
	end := start + b.RF.Duration
	if c.limits.B1 > 0 && peak > c.limits.B1*tolerance {
		c.found(&b1Rule, "rf", start, peak, c.limits.B1)
	}
	c.checkFrequency("rf", start, b.RF.Offsets)
	c.checkGap(&deadRule, "rf", start, start-b.Start, c.limits.RFDeadTime)
	c.checkGap(&ringdownRule, "rf", end, b.End()-end, c.limits.RFRingdown)

	var rms [2]float64
	for i := range c.heating {
		h := &c.heating[i]
		if rms[i] = h.add(start, end, energy); h.limit > 0 && rms[i] > h.limit*tolerance {
			c.found(h.rule, "rf", end, rms[i], h.limit)
		}
	}
	if r := &c.result; c.inside {
		r.PeakB1, r.B1RMS10s, r.B1RMS6m = max(r.PeakB1, peak*1e6), max(r.B1RMS10s, rms[0]*1e6), max(r.B1RMS6m, rms[1]*1e6)
	}
}

func (c *Checker) checkReadout() {
	b := c.block
	start := b.Start + b.ADCStart()
	end := start + b.ADC.Duration()
	c.checkFrequency("adc", start, b.ADC.Offsets)
	samples := b.ADC.Samples
	if most := c.limits.ADCSamplesMax; most > 0 && samples > most {
		c.found(&samplesRule, "adc", start, float64(samples), float64(most))
	}
	if divisor := c.limits.ADCSamplesDivisor; divisor > 0 && samples%divisor != 0 {
		c.found(&divisorRule, "adc", start, float64(samples), float64(divisor))
	}
	c.checkGap(&adcDeadRule, "adc", start, start-b.Start, c.limits.ADCDeadTime)
	c.checkGap(&adcDeadRule, "adc", end, b.End()-end, c.limits.ADCDeadTime)
}

func (c *Checker) checkFrequency(channel string, at pulseq.Time, offsets pulseq.Offsets) {
	frequency, _ := offsets.At(c.block.Larmor)
	if limit := c.limits.FrequencyOffset; limit > 0 && math.Abs(frequency) > limit*tolerance {
		c.found(&frequencyRule, channel, at, math.Abs(frequency), limit)
	}
}

func (c *Checker) checkGap(r *rule, channel string, at, gap, least pulseq.Time) {
	if least > 0 && gap < least {
		c.found(r, channel, at, gap.Seconds(), least.Seconds())
	}
}

const heatingBins = 10000

// heating is the energy of the pulses in a window that moves on by one bin at a time.
type heating struct {
	rule   *rule
	limit  float64
	bin    pulseq.Time
	bins   []float64
	newest int64
	sum    float64
}

func newHeating(limits *system.Limits) [2]heating {
	return [2]heating{
		{rule: &rms10sRule, limit: limits.B1RMS10s, bin: 10 * pulseq.Second / heatingBins, bins: make([]float64, heatingBins)},
		{rule: &rms6mRule, limit: limits.B1RMS6m, bin: 360 * pulseq.Second / heatingBins, bins: make([]float64, heatingBins)},
	}
}

// add spreads the energy of a pulse evenly over its time, and returns the largest rms on the way.
func (h *heating) add(start, end pulseq.Time, energy float64) float64 {
	window := heatingBins * h.bin
	var worst float64
	for t := start; t < end; {
		if t-start > window && end-t > window {
			t = end - window
		}
		h.moveTo(int64(t / h.bin))
		until := min(end, (t/h.bin+1)*h.bin)
		part := energy * float64(until-t) / float64(end-start)
		h.bins[h.newest%heatingBins] += part
		h.sum += part
		t, worst = until, max(worst, h.sum)
	}
	return math.Sqrt(worst / window.Seconds())
}

func (h *heating) moveTo(bin int64) {
	if bin-h.newest >= heatingBins {
		clear(h.bins)
		h.newest, h.sum = bin, 0
	}
	for h.newest < bin {
		h.newest++
		h.sum -= h.bins[h.newest%heatingBins]
		h.bins[h.newest%heatingBins] = 0
	}
}
