package margatest

import (
	"fmt"
	"math"
)

// Receive returns the samples that a receiver makes of a signal, which is a function of
// the cycle, through a CIC filter of six stages. The filter goes on from one readout to the
// next, and has the FPGA's gain for a signal that is in units of 2²⁴.
func (t *Trace) Receive(receiver int, signal func(cycle int64) complex128) (samples []complex128) {
	prefix := fmt.Sprintf("rx%d_", receiver)
	steps := t.Outputs[prefix+"en"]
	var (
		rate, count int
		weights     []float64
		inputs      []complex128
	)
	for i := 0; i+1 < len(steps); i += 2 {
		if next := t.rateAt(prefix, steps[i].Cycle); next != rate {
			rate, count, inputs = next, 0, nil
			weights = cicWeights(rate)
		}
		for cycle := steps[i].Cycle; cycle < steps[i+1].Cycle; cycle++ {
			inputs = append(inputs, signal(cycle))
			count++
			if count < rate {
				continue
			}
			count = 0
			inputs = inputs[max(0, len(inputs)-len(weights)):]
			var sum complex128
			for age, weight := range weights[:len(inputs)] {
				sum += complex(weight, 0) * inputs[len(inputs)-1-age]
			}
			samples = append(samples, sum)
		}
	}
	return samples
}

// rateAt returns the last rate that was valid before a cycle, 20 cycles or more after a reset.
func (t *Trace) rateAt(prefix string, cycle int64) int {
	rate := 600
	for _, step := range t.Outputs[prefix+"rate_valid"] {
		if step.Value == 1 && step.Cycle < cycle && t.At(prefix+"rst_n", step.Cycle-20) == 1 {
			rate = t.At(prefix+"rate", step.Cycle) & 0xfff
		}
	}
	return rate
}

// cicWeights returns six boxes, convolved.
func cicWeights(rate int) []float64 {
	const stages = 6
	// The gain is (rate/4096)⁶, which a shift brings to above a half.
	gain := math.Pow(float64(rate)/4096, stages)
	for gain <= 0.5 {
		gain *= 2
	}

	weights := []float64{gain * (1 << 24)}
	for range stages {
		wider := make([]float64, len(weights)+rate-1)
		var sum float64
		for i := range wider {
			if i < len(weights) {
				sum += weights[i]
			}
			if i >= rate {
				sum -= weights[i-rate]
			}
			wider[i] = sum / float64(rate)
		}
		weights = wider
	}
	return weights
}
