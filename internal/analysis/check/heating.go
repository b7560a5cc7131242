package check

import (
	"math"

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

const heatingBins = 10000

// heating is the energy of the pulses over a length of time that moves on by one bin at a time.
type heating struct {
	rule  *rule
	limit float64
	bin   pulseq.Time

	bins   []float64
	newest int64
	sum    float64
}

func newHeating(limits *system.Limits) [2]heating {
	over := func(length pulseq.Time, r *rule, limit float64) heating {
		return heating{rule: r, limit: limit, bin: length / heatingBins, bins: make([]float64, heatingBins)}
	}
	return [2]heating{
		over(10*pulseq.Second, &rms10sRule, limits.B1RMS10s),
		over(6*60*pulseq.Second, &rms6mRule, limits.B1RMS6m),
	}
}

func (h *heating) copyFrom(other *heating) {
	copy(h.bins, other.bins)
	h.newest = other.newest
	h.sum = other.sum
}

// checkHeating takes the energy of a pulse, in T² s.
func (c *Checker) checkHeating(start, end pulseq.Time, energy float64) {
	for i, reported := range [...]*float64{&c.result.B1RMS10s, &c.result.B1RMS6m} {
		h := &c.heating[i]
		rms := h.add(start, end, energy)
		if isPast(rms, h.limit) {
			c.found(h.rule, "rf", end, rms, h.limit)
		}
		c.raise(reported, rms*microtesla.perSI)
	}
}

// add spreads the energy of a pulse evenly over its time, and returns the largest rms on the way.
func (h *heating) add(start, end pulseq.Time, energy float64) float64 {
	length := heatingBins * h.bin
	var worst float64
	for t := start; t < end; {
		if t-start > length && end-t > length { // the middle of a long pulse changes nothing
			t = end - length
		}
		h.moveTo(int64(t / h.bin))
		until := min(end, (t/h.bin+1)*h.bin)
		part := energy * float64(until-t) / float64(end-start)
		h.bins[h.newest%heatingBins] += part
		h.sum += part
		worst = max(worst, h.sum)
		t = until
	}
	return math.Sqrt(worst / length.Seconds())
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
