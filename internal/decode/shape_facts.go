package decode

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// shapeFacts is what events need of a shape without its samples.
type shapeFacts struct {
	fault       *pulseq.Error // unplaced
	peak        float64
	steepest    float64    // the largest difference of two samples in a row
	head, tail  [3]float64 // from the ends inwards
	alternating float64    // the last sample, less the one before, plus the one before that...

	// These are of a time shape.
	ordered bool      // no sample is less than the one before it, to a nanosecond of gradient raster
	spells  pulseq.ID // for a gradient, the id that means the same: 0, -1, or its own
	pulse   *PulseTiming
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
	var steepest uint64
	before := values[0]
	for _, v := range values {
		peak = max(peak, math.Float64bits(v)<<1)
		steepest = max(steepest, math.Float64bits(v-before)<<1)
		alternating = v - alternating
		before = v
	}
	f.steepest = math.Float64frombits(steepest >> 1)
	f.peak, f.alternating = math.Float64frombits(peak>>1), alternating
	if !(f.peak <= MaxValue) {
		return unplaced(shape.offset, diag.Shape, "shape %d reaches %g: samples must be numbers within ±1e12", shape.ID, f.peak)
	}
	n := len(values)
	f.head = outermost(n, func(i int) float64 { return values[i] })
	f.tail = outermost(n, func(i int) float64 { return values[n-1-i] })
	f.ordered = firstStepBack(values, raster) == n
	f.spells = shape.ID
	if id, ok := Spells(values, raster); ok {
		f.spells = id
	}
	return nil
}

// outermost returns the first three of n values. Fewer go on in a straight line.
func outermost(n int, value func(int) float64) [3]float64 {
	if n >= 3 {
		return [3]float64{value(0), value(1), value(2)}
	}
	outer, inner := value(0), value(n-1)
	return [3]float64{outer, inner, 2*inner - outer}
}

// Spells returns the time id, 0 or -1, that has the points of a time shape, if one has.
func Spells(times []float64, raster pulseq.Time) (id pulseq.ID, ok bool) {
	spacedBy := func(spacing float64) bool {
		for i, t := range times {
			if math.Abs(t-0.5-float64(i)*spacing)*float64(raster) > float64(pulseq.Nanosecond)/2 {
				return false
			}
		}
		return true
	}
	if spacedBy(1) {
		return 0, true
	}
	return pulseq.Oversampled, len(times)%2 == 1 && spacedBy(0.5)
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
	Spacing

	spelled bool      // the shape has the points of a time id
	spells  pulseq.ID // which: 0 or -1
}

// Spacing is how the points of a pulse lie.
type Spacing struct {
	Dwell pulseq.Time // from each to the next; 0 if that varies
	Grid  pulseq.Time // otherwise, the longest time of which all their times are multiples
}

// spacingOf takes the times of n points.
func spacingOf(n int, at func(int) pulseq.Time) Spacing {
	const fewestEven = 4 // fewer are corners
	dwell := float64(at(n-1)-at(0)) / float64(max(n-1, 1))
	even := n >= fewestEven
	var grid pulseq.Time
	for i := range n {
		even = even && math.Abs(float64(at(i)-at(0))-float64(i)*dwell) <= float64(pulseq.Nanosecond)
		for rest := at(i); rest != 0; {
			grid, rest = rest, grid%rest
		}
	}
	if even && dwell > 0 {
		return Spacing{Dwell: PointTime(dwell, pulseq.Picosecond)}
	}
	return Spacing{Grid: grid}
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
	timing := PulseTiming{Channels: len(times) / n, Duration: at(n - 1), Spacing: spacingOf(n, at)}
	timing.spells, timing.spelled = Spells(times, raster)
	// The points of a held pulse lie at the centres of its cells, or else at their ends.
	for _, lead := range [...]float64{0.5, 1} {
		dwell := float64(at(n-1)) / (float64(n-1) + lead)
		fits := at(0) > 0 && (lead < 1 || dwell >= float64(raster-pulseq.Nanosecond))
		for i := 0; i < n && fits; i++ {
			fits = math.Abs(float64(at(i))-(float64(i)+lead)*dwell) <= float64(pulseq.Nanosecond)
		}
		if fits {
			timing.Held, timing.Duration = true, PointTime(dwell*float64(n), pulseq.Picosecond)
			timing.Spacing = Spacing{Dwell: PointTime(dwell, pulseq.Picosecond)}
			break
		}
	}
	return timing
}
