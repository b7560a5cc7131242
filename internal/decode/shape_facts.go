package decode

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// shapeFacts is what events need of a shape without its samples.
type shapeFacts struct {
	fault                   *pulseq.Error // unplaced
	peak                    float64
	first, beforeLast, last float64
	alternating             float64 // the last sample, less the one before, plus the one before that...
	ordered                 bool    // no sample is less than the one before it, to a nanosecond of gradient raster
	pulse                   *PulseTiming
}

// values returns the samples of a shape, good until the next call with the same slot.
func (c *completer) values(shape *Shape, slot int) ([]float64, *pulseq.Error) {
	if shape.Len > largeShape {
		shared, fault := c.expandLarge(shape)
		if fault != nil {
			return nil, fault
		}
		return shared.values, nil
	}
	c.scratch[slot] = slices.Grow(c.scratch[slot][:0], int(shape.Len))[:shape.Len]
	return c.scratch[slot], c.expand(shape, c.scratch[slot], false)
}

// study returns the facts of a shape, which it expands the first time.
func (c *completer) study(shape *Shape) (*shapeFacts, *pulseq.Error) {
	if shape.facts == nil {
		if len(c.spareFacts) == 0 {
			c.spareFacts = make([]shapeFacts, min(c.seq.Shapes.Len(), 1024))
		}
		shape.facts, c.spareFacts = &c.spareFacts[0], c.spareFacts[1:]
		values, fault := c.values(shape, 0)
		if fault == nil {
			fault = shape.facts.gather(shape, values, c.seq.Rasters.Gradient)
		}
		shape.facts.fault = fault
	}
	return shape.facts, shape.facts.fault
}

func (f *shapeFacts) gather(shape *Shape, values []float64, raster pulseq.Time) *pulseq.Error {
	// Without their sign the bits of floats sort as their sizes do, with NaN last.
	var peak uint64
	var alternating float64
	for _, v := range values {
		peak = max(peak, math.Float64bits(v)<<1)
		alternating = v - alternating
	}
	f.peak, f.alternating = math.Float64frombits(peak>>1), alternating
	if !(f.peak <= MaxValue) {
		return unplaced(shape.offset, diag.Shape, "shape %d reaches %g: samples must be numbers within ±1e12", shape.ID, f.peak)
	}
	n := len(values)
	f.first, f.beforeLast, f.last = values[0], values[max(n-2, 0)], values[n-1]
	f.ordered = firstStepBack(values, raster) == n
	return nil
}

// PointTime returns the time of a point of a time shape, to the nearest nanosecond.
func PointTime(value float64, raster pulseq.Time) pulseq.Time {
	return pulseq.Time(math.Floor(value*(float64(raster)/1000)+0.5)) * pulseq.Nanosecond
}

// firstStepBack returns the index of the first point that is earlier than the one before it, or their number.
func firstStepBack(times []float64, raster pulseq.Time) int {
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1] && PointTime(times[i], raster) < PointTime(times[i-1], raster) {
			return i
		}
	}
	return len(times)
}

// PulseTiming is what a time shape means for an RF pulse.
type PulseTiming struct {
	Channels int // 0 if the shape runs backwards
	Held     bool
	Duration pulseq.Time
}

// TimePulse classifies the time shape of a pulse.
func TimePulse(times []float64, raster pulseq.Time) PulseTiming {
	at := func(i int) pulseq.Time { return PointTime(times[i], raster) }
	n := firstStepBack(times, raster)
	if n == len(times) && at(0) > 0 && at(0) == at(n-1) {
		n = 1 // a single point for each channel
	}
	for i := n; i < len(times); i++ {
		if len(times)%n != 0 || at(i) != at(i-n) {
			return PulseTiming{}
		}
	}
	timing := PulseTiming{Channels: len(times) / n, Duration: at(n - 1)}
	// The points of a held pulse lie at the centres of its cells, or else at their ends.
	for _, lead := range [...]float64{0.5, 1} {
		dwell := float64(at(n-1)) / (float64(n-1) + lead)
		fits := at(0) > 0 && (lead < 1 || dwell >= float64(raster-pulseq.Nanosecond))
		for i := 0; i < n && fits; i++ {
			fits = math.Abs(float64(at(i))-(float64(i)+lead)*dwell) <= float64(pulseq.Nanosecond)
		}
		if fits {
			timing.Held, timing.Duration = true, PointTime(dwell*float64(n), pulseq.Picosecond)
			break
		}
	}
	return timing
}
