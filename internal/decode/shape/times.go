package shape

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// PointTime returns the time of a point of a time shape, to the nearest nanosecond.
func PointTime(value float64, raster pulseq.Time) pulseq.Time {
	nanoseconds := value * (float64(raster) / float64(pulseq.Nanosecond))
	return pulseq.Time(math.Floor(nanoseconds+0.5)) * pulseq.Nanosecond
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

// GradientTiming is what a time shape means for a gradient.
type GradientTiming struct {
	IsOrdered bool      // no point is earlier than the one before it
	IsSpelled bool      // the shape has the points of a time id
	Spells    pulseq.ID // which: 0 or -1
}

func timeGradient(times []float64, raster pulseq.Time) GradientTiming {
	timing := GradientTiming{IsOrdered: firstStepBack(times, raster) == len(times)}
	timing.Spells, timing.IsSpelled = Spells(times, raster)
	return timing
}

// PulseTiming is what a time shape means for an RF pulse.
type PulseTiming struct {
	Channels int  // 0 if the shape runs backwards
	Held     bool // each point holds for an equal share of Duration; else lines join the points
	Duration pulseq.Time
	Spacing

	IsSpelled bool      // the shape has the points of a time id
	Spells    pulseq.ID // which: 0 or -1
}

// Spacing is how the points of a pulse lie.
type Spacing struct {
	Dwell pulseq.Time // from each to the next; 0 if that varies
	Grid  pulseq.Time // otherwise, the longest time of which all their times are multiples
}

// points are the points of a time shape.
type points struct {
	values []float64
	raster pulseq.Time
}

func (p points) at(i int) pulseq.Time { return PointTime(p.values[i], p.raster) }
func (p points) last() pulseq.Time    { return p.at(len(p.values) - 1) }

// TimePulse classifies the time shape of a pulse.
func TimePulse(times []float64, raster pulseq.Time) PulseTiming {
	channel, ok := points{values: times, raster: raster}.firstChannel()
	if !ok {
		return PulseTiming{}
	}
	n := len(channel.values)
	timing := PulseTiming{Channels: len(times) / n, Duration: channel.last(), Spacing: channel.spacing()}
	timing.Spells, timing.IsSpelled = Spells(times, raster)
	if dwell, isHeld := channel.heldDwell(); isHeld {
		timing.Held = true
		timing.Duration = PointTime(dwell*float64(n), pulseq.Picosecond)
		timing.Spacing = Spacing{Dwell: PointTime(dwell, pulseq.Picosecond)}
	}
	return timing
}

// firstChannel returns the run of times that p repeats for each transmit channel, if it is one.
func (p points) firstChannel() (_ points, ok bool) {
	total := len(p.values)
	n := firstStepBack(p.values, p.raster)
	if n == total && p.at(0) > 0 && p.at(0) == p.last() {
		n = 1 // a single point for each channel
	}
	for i := n; i < total; i++ {
		if total%n != 0 || p.at(i) != p.at(i-n) {
			return p, false
		}
	}
	p.values = p.values[:n]
	return p, true
}

// heldDwell returns the picoseconds for which each point is held, if the points lie at
// the centres of even cells, or at the ends of cells no shorter than the raster.
func (p points) heldDwell() (dwell float64, isHeld bool) {
	if p.at(0) <= 0 {
		return 0, false
	}
	last := float64(p.last())
	n := float64(len(p.values))
	if dwell := last / (n - 0.5); p.areEven(0.5*dwell, dwell) {
		return dwell, true
	}
	dwell = last / n
	return dwell, dwell >= float64(p.raster-pulseq.Nanosecond) && p.areEven(dwell, dwell)
}

func (p points) areEven(first, dwell float64) bool {
	for i := range p.values {
		if math.Abs(float64(p.at(i))-first-float64(i)*dwell) > float64(pulseq.Nanosecond) {
			return false
		}
	}
	return true
}

func (p points) spacing() Spacing {
	const fewestEven = 4 // fewer are corners
	n := len(p.values)
	dwell := float64(p.last()-p.at(0)) / float64(max(n-1, 1))
	if n >= fewestEven && dwell > 0 && p.areEven(float64(p.at(0)), dwell) {
		return Spacing{Dwell: PointTime(dwell, pulseq.Picosecond)}
	}

	var grid pulseq.Time
	for i := range n {
		for rest := p.at(i); rest != 0; { // Euclid
			grid, rest = rest, grid%rest
		}
	}
	return Spacing{Grid: grid}
}
