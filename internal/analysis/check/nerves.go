package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

var (
	ofThreshold = measure{name: "of the threshold", perSI: 1}

	stimulationRule = rule{
		kind:    pulseq.KindStimulation,
		unit:    ofThreshold,
		message: "nerve stimulation (PNS), most of it from %s, reaches %s, past the limit of %s",
	}
	cardiacRule = rule{
		kind:    pulseq.KindCardiac,
		unit:    ofThreshold,
		message: "cardiac stimulation, most of it from %s, reaches %s, past the limit of %s",
	}
)

// mostSAFEModels counts the nerves and the heart.
const mostSAFEModels = 2

// A safeModel is the SAFE model of the nerves or of the heart, and where its results go.
type safeModel struct {
	nerves
	rule *rule
	peak *float64 // in the report
}

// addSAFEModel returns the peak for the report, or nil without parameters.
func (c *Checker) addSAFEModel(parameters *[3]system.SAFE, r *rule) (peak *float64) {
	if parameters == nil {
		return nil
	}
	peak = new(0.0)
	filters := newNerves(parameters, c.seq.Rasters.Gradient, c.gamma)
	c.safe = append(c.safe, safeModel{nerves: *filters, rule: r, peak: peak})
	return peak
}

const stimulationThreshold = 1

// nerves runs the SAFE model (Hebrank and Gebhardt, 2000) on the gradient raster.
type nerves struct {
	toSlew float64 // from the difference of two samples to T/m/s
	settle int64   // samples after which the filters have all but reached a constant input
	// Each axis has three low-pass filters of its slew rate. These are by filter, and then by axis.
	filters   kernel.Filters // their states, times their weights
	weight    [3]kernel.Vector
	logDecay  [3]kernel.Vector
	oneSample *kernel.Response

	// of the current block
	peakSquare float64
	peakCell   int64
	peakAxis   int
}

func newNerves(parameters *[3]system.SAFE, raster pulseq.Time, gamma float64) *nerves {
	const timeConstantsToSettle = 20
	n := &nerves{toSlew: 1 / (gamma * raster.Seconds()), oneSample: new(kernel.Response)}
	for axis, p := range parameters {
		for i, tau := range p.Tau {
			gain := float64(raster) / float64(tau+raster)
			n.oneSample.Keep[i][axis] = 1 - gain
			n.logDecay[i][axis] = math.Log1p(-gain)
			n.weight[i][axis] = p.A[i] * p.Scale / p.Limit
			n.oneSample.Take[i][axis] = gain * n.weight[i][axis]
			n.settle = max(n.settle, int64(timeConstantsToSettle*(tau+raster)/raster))
		}
	}
	return n
}

// stepAxis takes a sample of the slew rate on an axis, and returns the stimulation from that axis.
func (n *nerves) stepAxis(axis int, slew float64) (level float64) {
	for i, input := range [3]float64{slew, math.Abs(slew), slew} {
		state := n.oneSample.Keep[i][axis]*n.filters[i][axis] + n.oneSample.Take[i][axis]*input
		n.filters[i][axis] = state
		level += math.Abs(state)
	}
	return level
}

// skipAxis takes a number of steps with the same slew rate at once.
func (n *nerves) skipAxis(axis int, slew float64, steps int64) {
	const negligible = 1e-30 // and still far from the denormal numbers, which are slow
	for i, input := range [3]float64{slew, math.Abs(slew), slew} {
		input *= n.weight[i][axis]
		if gap := n.filters[i][axis] - input; math.Abs(gap) > negligible {
			input += gap * math.Exp(n.logDecay[i][axis]*float64(steps))
		}
		n.filters[i][axis] = input
	}
}

func (n *nerves) step(cell int64, slew *[3]float64) {
	x := n.stepAxis(0, slew[0])
	y := n.stepAxis(1, slew[1])
	z := n.stepAxis(2, slew[2])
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
	for axis := range later {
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
		for axis := range later {
			n.skipAxis(axis, later[axis], s.end-cell)
		}
	}
}

// appendSteps appends the steps that follow would take for the samples of a form. It takes at most
// mostSingle samples of a ramp singly, and the rest in one step.
func (n *nerves) appendSteps(steps []kernel.FilterStep, s *stretch, mostSingle int64) []kernel.FilterStep {
	steps = append(steps, kernel.FilterStep{Input: scaled(s.jump, n.toSlew), Response: n.oneSample})
	later := kernel.FilterStep{Input: scaled(s.rise, n.toSlew), Response: n.oneSample}
	left := s.end - s.cell - 1
	if later.Input != [3]float64{} {
		for range min(left, n.settle, mostSingle) {
			steps = append(steps, later)
			left--
		}
	}
	if left == 0 {
		return steps
	}

	later.Response = new(kernel.Response)
	for i := range n.logDecay {
		for axis := range later.Input {
			const negligible = 1e-200 // and its product with a state is still no denormal number
			kept := max(math.Exp(n.logDecay[i][axis]*float64(left)), negligible)
			later.Response.Keep[i][axis] = kept
			later.Response.Take[i][axis] = (1 - kept) * n.weight[i][axis]
		}
	}
	return append(steps, later)
}

// level returns the stimulation that the filters hold.
func (n *nerves) level() (level float64) {
	for axis := range 3 {
		var held float64
		for i := range n.filters {
			held += math.Abs(n.filters[i][axis])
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
	for axis := range 3 {
		perSlew = math.Hypot(perSlew, n.weight[0][axis]+n.weight[1][axis]+n.weight[2][axis])
	}
	return max(1-level, leastRoom) / perSlew
}

func (c *Checker) checkSAFEModel(n *safeModel) {
	level := math.Sqrt(n.peakSquare)
	n.peakSquare = 0
	c.raiseStimulation(n, level)
	if level > stimulationThreshold {
		at := pulseq.Time(n.peakCell) * c.seq.Rasters.Gradient
		c.found(n.rule, channel.Axes[n.peakAxis], at, level, stimulationThreshold)
	}
}

func (c *Checker) raiseStimulation(n *safeModel, level float64) {
	const nothing = 1e-30 // and more than the kernel adds to silence
	if level > nothing {
		c.raise(n.peak, level)
	}
}
