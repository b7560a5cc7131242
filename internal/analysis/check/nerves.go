package check

import (
	"math"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// nerves runs the SAFE model (Hebrank and Gebhardt, 2000) on the gradient raster.
type nerves struct {
	toSlew float64 // from the difference of two samples to T/m/s
	settle int64   // samples after which the filters have all but reached a constant input
	axes   [3]nerve

	peak     float64 // squared, in the current block
	peakCell int64
	peakAxis int
}

// A nerve is three low-pass filters of the slew rate on one axis.
type nerve struct {
	gain, weight, state [3]float64
	logDecay            [3]float64
}

func newNerves(parameters *[3]system.SAFE, raster pulseq.Time, gamma float64) *nerves {
	n := &nerves{toSlew: 1 / (gamma * raster.Seconds())}
	for axis, p := range parameters {
		a := &n.axes[axis]
		for i, tau := range p.Tau {
			a.gain[i], a.weight[i] = float64(raster)/float64(tau+raster), p.A[i]*p.Scale/p.Limit
			a.logDecay[i] = math.Log1p(-a.gain[i])
			n.settle = max(n.settle, int64(20*tau/raster)+20)
		}
	}
	return n
}

func (a *nerve) step(slew float64) float64 {
	a.state[0] += (slew - a.state[0]) * a.gain[0]
	a.state[1] += (math.Abs(slew) - a.state[1]) * a.gain[1]
	a.state[2] += (slew - a.state[2]) * a.gain[2]
	return a.weight[0]*math.Abs(a.state[0]) + a.weight[1]*a.state[1] + a.weight[2]*math.Abs(a.state[2])
}

// skip is so many steps at once.
func (a *nerve) skip(slew float64, steps int64) {
	for i, input := range [3]float64{slew, math.Abs(slew), slew} {
		if gap := a.state[i] - input; math.Abs(gap) > 1e-30 {
			input += gap * math.Exp(a.logDecay[i]*float64(steps))
		}
		a.state[i] = input
	}
}

func (n *nerves) step(cell int64, slew *[3]float64) {
	x, y, z := n.axes[0].step(slew[0]), n.axes[1].step(slew[1]), n.axes[2].step(slew[2])
	if square := x*x + y*y + z*z; square > n.peak {
		n.peak, n.peakCell, n.peakAxis = square, cell, 0
		if y > x {
			n.peakAxis = 1
		}
		if z > max(x, y) {
			n.peakAxis = 2
		}
	}
}

// follow takes the next samples.
func (n *nerves) follow(s *stretch) {
	cell, end := s.cell, s.end
	var first, later [3]float64
	for axis := range n.axes {
		first[axis] = s.jump[axis] * n.toSlew
		later[axis] = s.rise[axis] * n.toSlew
	}
	n.step(cell, &first)
	cell++
	if later != [3]float64{} { // else the filters only decay, and make no new peak
		for stop := min(end, cell+n.settle); cell < stop; cell++ {
			n.step(cell, &later)
		}
	}
	for axis := 0; axis < 3 && cell < end; axis++ {
		n.axes[axis].skip(later[axis], end-cell)
	}
}

func (c *Checker) checkNerves() {
	n := c.nerves
	if n == nil {
		return
	}
	level := math.Sqrt(n.peak)
	if n.peak = 0; c.inside {
		*c.result.PeakStimulation = max(*c.result.PeakStimulation, level)
	}
	if level > 1 {
		c.found(&nerveRule, axisNames[n.peakAxis], pulseq.Time(n.peakCell)*c.seq.Rasters.Gradient, level, 1)
	}
}
