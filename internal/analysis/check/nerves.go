package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

var stimulationRule = rule{
	kind:    pulseq.KindStimulation,
	unit:    measure{name: "of the threshold", perSI: 1},
	message: "nerve stimulation, most of it from %s, reaches %s, past the limit of %s",
}

// nerves runs the SAFE model (Hebrank and Gebhardt, 2000) on the gradient raster.
type nerves struct {
	toSlew float64 // from the difference of two samples to T/m/s
	settle int64   // samples after which the filters have all but reached a constant input
	axes   [3]nerve

	// of the current block
	peakSquare float64
	peakCell   int64
	peakAxis   int
}

// A nerve is three low-pass filters of the slew rate on one axis.
type nerve struct {
	gain, weight, logDecay [3]float64
	state                  [3]float64
}

func newNerves(parameters *[3]system.SAFE, raster pulseq.Time, gamma float64) *nerves {
	const timeConstantsToSettle = 20
	n := &nerves{toSlew: 1 / (gamma * raster.Seconds())}
	for axis, p := range parameters {
		a := &n.axes[axis]
		for i, tau := range p.Tau {
			a.gain[i] = float64(raster) / float64(tau+raster)
			a.weight[i] = p.A[i] * p.Scale / p.Limit
			a.logDecay[i] = math.Log1p(-a.gain[i])
			n.settle = max(n.settle, int64(timeConstantsToSettle*(tau+raster)/raster))
		}
	}
	return n
}

// step takes a sample of the slew rate, and returns the stimulation.
func (a *nerve) step(slew float64) float64 {
	a.state[0] += (slew - a.state[0]) * a.gain[0]
	a.state[1] += (math.Abs(slew) - a.state[1]) * a.gain[1]
	a.state[2] += (slew - a.state[2]) * a.gain[2]
	return a.weight[0]*math.Abs(a.state[0]) + a.weight[1]*a.state[1] + a.weight[2]*math.Abs(a.state[2])
}

// skip takes a number of steps with the same slew rate at once.
func (a *nerve) skip(slew float64, steps int64) {
	const negligible = 1e-30 // and still far from the denormal numbers, which are slow
	for i, input := range [3]float64{slew, math.Abs(slew), slew} {
		if gap := a.state[i] - input; math.Abs(gap) > negligible {
			input += gap * math.Exp(a.logDecay[i]*float64(steps))
		}
		a.state[i] = input
	}
}

func (n *nerves) step(cell int64, slew *[3]float64) {
	x := n.axes[0].step(slew[0])
	y := n.axes[1].step(slew[1])
	z := n.axes[2].step(slew[2])
	square := x*x + y*y + z*z
	if square <= n.peakSquare {
		return
	}
	n.peakSquare = square
	n.peakCell = cell
	switch {
	case z > max(x, y):
		n.peakAxis = 2
	case y > x:
		n.peakAxis = 1
	default:
		n.peakAxis = 0
	}
}

// follow takes the next samples.
func (n *nerves) follow(s *stretch) {
	var first, later [3]float64
	for axis := range n.axes {
		first[axis] = s.jump[axis] * n.toSlew
		later[axis] = s.rise[axis] * n.toSlew
	}
	n.step(s.cell, &first)
	cell := s.cell + 1

	if later != [3]float64{} { // else the filters only decay, and make no new peak
		for settled := min(s.end, cell+n.settle); cell < settled; cell++ {
			n.step(cell, &later)
		}
	}
	if cell < s.end {
		for axis := range n.axes {
			n.axes[axis].skip(later[axis], s.end-cell)
		}
	}
}

// level returns the stimulation that the filters hold.
func (n *nerves) level() (level float64) {
	for _, a := range n.axes {
		var held float64
		for i, weight := range a.weight {
			held += weight * math.Abs(a.state[i])
		}
		level = math.Hypot(level, held)
	}
	return level
}

// safeSlewAt returns a slew rate in T/m/s. The level that the filters hold only decays. What
// that rate adds on all axes at once, however long it lasts, fits the room that is left.
func (n *nerves) safeSlewAt(level float64) float64 {
	const leastRoom = 0.01
	var perSlew float64
	for _, a := range n.axes {
		perSlew = math.Hypot(perSlew, a.weight[0]+a.weight[1]+a.weight[2])
	}
	return max(1-level, leastRoom) / perSlew
}

func (c *Checker) checkNerves() {
	const threshold = 1
	n := c.nerves
	if n == nil {
		return
	}
	level := math.Sqrt(n.peakSquare)
	n.peakSquare = 0
	c.raise(c.result.PeakStimulation, level)
	if level > threshold {
		at := pulseq.Time(n.peakCell) * c.seq.Rasters.Gradient
		c.found(&stimulationRule, channel.Axes[n.peakAxis], at, level, threshold)
	}
}
