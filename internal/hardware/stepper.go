package hardware

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// A Stepper follows the modes of an inverse through segments, in which the gradients are straight.
//
// Within a segment each mode has a closed form. The stepper gives the channels as pieces: cubics that have the
// exact value and slope at both ends. So samples, peaks and pictures cost the same however many modes there are.
// The invariant is that a piece depends only on its segment and the state at that segment's start.
type Stepper struct {
	*Inverse
	Piece
	// FromSlopes is what the lags add to the channels in the segment. It jumps at every corner of a gradient.
	FromSlopes kernel.Vector

	state    State // at the end of the segment
	change   State // the slope of each mode, at its start
	scratch  State
	gradient [3]float64 // at the end of the segment
	whole    *knot      // the length of the segment
	recent   [1 << recentBits]knot

	first    point         // the start of the segment
	straight kernel.Vector // the slope of the channels, but for the modes
	reached  point
	next     int // in knots
}

// A Piece is a part of a segment, in times from the segment's start. The time of its cubics counts from Start.
type Piece struct {
	Start, End float64
	Cubics     [Channels]Cubic
}

// A point is the channels at a time.
type point struct{ values, slopes kernel.Vector }

const recentBits = 7

// NewStepper returns a stepper at rest.
func (v *Inverse) NewStepper() *Stepper {
	return &Stepper{Inverse: v, state: v.NewState(), change: v.NewState(), scratch: v.NewState()}
}

// Reset starts from a state in which the gradients are zero. An empty state is that at rest.
func (s *Stepper) Reset(state State) {
	clear(s.state)
	copy(s.state, state)
	s.gradient = [3]float64{}
}

// knotAt keeps the knots of recent lengths, since a run has few.
func (s *Stepper) knotAt(length float64) *knot {
	const golden = 0x9e3779b97f4a7c15 // spreads a hash over the high bits
	k := &s.recent[uint64(length)*golden>>(64-recentBits)]
	if k.time != length || k.keep == nil {
		s.setKnot(k, length)
	}
	return k
}

// Enter moves before the first piece of the next segment, in which the gradients go from some values to others.
func (s *Stepper) Enter(from, to *[3]float64, length float64) {
	if *from != s.gradient {
		s.setInput(s.scratch, from[0]-s.gradient[0], from[1]-s.gradient[1], from[2]-s.gradient[2])
		floats.Add(s.state, s.scratch)
	}
	s.gradient = *to
	perLength := 1 / length
	slope := [3]float64{(to[0] - from[0]) * perLength, (to[1] - from[1]) * perLength, (to[2] - from[2]) * perLength}
	s.setInput(s.change, slope[0], slope[1], slope[2])
	s.multiply(s.scratch, s.rates, s.state)
	floats.Sub(s.change, s.scratch)

	kernel.WeightedSum(&s.first.values, s.fromModes, s.state)
	kernel.WeightedSum(&s.first.slopes, s.fromModes, s.change)
	for channel := range Channels {
		var value, fromSlopes, straight float64
		for axis := range slope {
			value += s.fromValue[axis][channel] * from[axis]
			fromSlopes += s.fromSlope[axis][channel] * slope[axis]
			straight += s.fromValue[axis][channel] * slope[axis]
		}
		s.FromSlopes[channel] = fromSlopes
		s.first.values[channel] += value + fromSlopes
		s.first.slopes[channel] += straight
		s.straight[channel] = straight
	}

	s.whole = s.knotAt(length)
	s.addProduct(s.state, s.whole.take, s.change)
	s.state.flush()
	s.End, s.next, s.reached = 0, 0, s.first
}

// Next moves to the next piece of the segment, and reports whether there is one.
func (s *Stepper) Next() bool {
	if s.End >= s.whole.time {
		return false
	}
	k := s.whole
	if s.next < len(s.knots) && s.knots[s.next].time < k.time {
		k = &s.knots[s.next]
		s.next++
	}
	from := s.reached
	s.setPoint(&s.reached, k)
	s.Start, s.End = s.End, k.time
	perLength := 1 / (s.End - s.Start)
	for channel := range s.Cubics {
		to := &s.reached
		s.Cubics[channel].setThrough(from.values[channel], from.slopes[channel], to.values[channel], to.slopes[channel],
			perLength)
	}
	return true
}

func (s *Stepper) setPoint(p *point, k *knot) {
	s.multiply(s.scratch, k.take, s.change)
	kernel.WeightedSum(&p.values, s.fromModes, s.scratch)
	s.multiply(s.scratch, k.keep, s.change)
	kernel.WeightedSum(&p.slopes, s.fromModes, s.scratch)
	for channel, straight := range &s.straight {
		p.values[channel] += s.first.values[channel] + straight*k.time
		p.slopes[channel] += straight
	}
}

// IsSurelyWithin reports whether the ends of the segment alone prove that each current keeps to an interval.
// A mode leaves the straight line between its ends by at most an eighth of its curvature times the
// square of the length, and never by more than twice its distance from where it would settle.
func (s *Stepper) IsSurelyWithin(intervals *[3]Interval) bool {
	var ends, bulges kernel.Vector
	length := s.whole.time
	s.multiply(s.scratch, s.whole.take, s.change)
	kernel.WeightedSum(&ends, s.fromModes, s.scratch)
	for i, tau := range s.timeConstants {
		bulge := 2 * tau
		if length < 4*tau {
			bulge = length * length / (8 * tau)
		}
		s.scratch[i] = math.Abs(s.change[i]) * bulge
	}
	kernel.WeightedSum(&bulges, s.sizes, s.scratch)
	for axis, interval := range intervals {
		from := s.first.values[axis]
		to := from + ends[axis] + s.straight[axis]*length
		if !(min(from, to)-bulges[axis] >= interval.Least && max(from, to)+bulges[axis] <= interval.Greatest) {
			return false
		}
	}
	return true
}

// Lifetime returns a time after which nothing is left of any tail.
func (v *Inverse) Lifetime() float64 {
	if !v.HasMemory() {
		return 0
	}
	return v.knots[len(v.knots)-1].time
}

// TailLengths returns how long each current takes, from a state without gradients, until it stays within an interval.
func (s *Stepper) TailLengths(state State, quiet *[3]Interval) (lengths [3]float64) {
	if !s.HasMemory() {
		return lengths
	}
	var none [3]float64
	s.Reset(state)
	for s.Enter(&none, &none, s.Lifetime()); s.Next(); {
		for axis, interval := range quiet {
			c, length := &s.Cubics[axis], s.End-s.Start
			if interval.Holds(c.Range(length)) {
				continue
			}
			const steps = 1 << 10
			loudSteps := sort.Search(steps, func(step int) bool {
				start := length * float64(step) / steps
				rest := c.Stretched(start, 1)
				return interval.Holds(rest.Range(length - start))
			})
			lengths[axis] = s.Start + length*float64(loudSteps)/steps
		}
	}
	return lengths
}

// TailTravel returns a bound on how far each current moves, up and down together, in the tail from a state.
func (s *Stepper) TailTravel(state State) (travel kernel.Vector) {
	for i, value := range state {
		s.scratch[i] = math.Abs(value)
	}
	kernel.WeightedSum(&travel, s.sizes[:len(state)], s.scratch)
	return travel
}
