package compile

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// addShape adds values divided by scale.
func (c *Compiler) addShape(values []float64, scale float64) pulseq.ID {
	scaled := slices.Clone(values)
	encode.Normalise(scaled, scale)
	id, _ := c.Out.AddShape(scaled)
	return id
}

func (c *Compiler) addTimeShape(times []pulseq.Time, raster pulseq.Time) pulseq.ID {
	values := make([]float64, len(times))
	for i, t := range times {
		values[i] = float64(t)
	}
	return c.addShape(values, float64(raster))
}

// sampleTimes returns the times of n samples from the first: by their steps, or else evenly over a duration.
func sampleTimes(n int, duration pulseq.Time, steps []pulseq.Time) []pulseq.Time {
	times := make([]pulseq.Time, n)
	for i := 1; i < n; i++ {
		if len(steps) > 0 {
			times[i] = times[i-1] + steps[i-1]
		} else {
			times[i] = pulseq.Time(math.Round(float64(duration) * float64(i) / float64(n-1)))
		}
	}
	return times
}

// compactID returns the time id, 0 or -1, that samples at these times from the first can take.
func compactID(times []pulseq.Time, raster pulseq.Time) (id pulseq.ID, ok bool) {
	areSpacedBy := func(halfRasters pulseq.Time) bool {
		for i, t := range times {
			if 2*t != pulseq.Time(i)*halfRasters*raster {
				return false
			}
		}
		return true
	}
	if areSpacedBy(2) {
		return 0, true
	}
	return pulseq.Oversampled, len(times)%2 == 1 && areSpacedBy(1)
}
