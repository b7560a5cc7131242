package check

import (
	"cmp"
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// The nerve model of IEC 60601-2-33 convolves the slew rate with c / (c + t)², where c is the chronaxie.
//
// That kernel is the integral of x exp(−x) exp(−x t / c) / c over all positive x. The trapezoid rule in log x turns
// it into a few exponentials, and each of those is a low-pass filter with a closed form over a straight segment.
// So the whole kernel is kept, and a segment costs the same whatever its length is.
//
// The filters have positive weights. For such a kernel a level that has passed all earlier ones goes on rising as
// long as the slew rate stays. So the peak of a run lies at the end of a segment, and no other instant is needed.

var iecRule = rule{
	kind:    pulseq.KindIECStimulation,
	unit:    ofThreshold,
	message: "%snerve stimulation (PNS) in the IEC model reaches %s, past the limit of %s",
}

const iecFilters = 12

// iecRates are the inverse time constants of the filters, times the chronaxie. iecWeights add up to 1.
var iecRates, iecWeights = func() (rates, weights [iecFilters]float64) {
	const fastest, logStep, points = 9, 0.8, 50
	const last = iecFilters - 1 // which stands for all slower points of the rule
	var sum float64
	for point := range points {
		x := fastest * math.Exp(-logStep*float64(point))
		weight := x * math.Exp(-x)
		weights[min(point, last)] += weight
		rates[min(point, last)] += weight * x
		sum += weight
	}
	for i := range rates {
		rates[i] /= weights[i]
		weights[i] /= sum
	}
	return rates, weights
}()

// An iecResponse is what the filters do in some time: the new state is keep × the old state + take × the rise.
type iecResponse [iecFilters]struct{ keep, take float64 }

// An iecStep is a segment, or a step between two segments.
type iecStep struct {
	rise     [3]float64 // Hz/m
	end      pulseq.Time
	response *iecResponse
}

// iecNerves runs the model on the gradients.
type iecNerves struct {
	// fixed
	chronaxie float64    // ps
	gains     [3]float64 // from a lasting slew rate in Hz/m/ps to the stimulation
	instant   *iecResponse
	responses map[float64]*iecResponse // by duration

	filters [iecFilters][3]float64 // their states, times their weights
	level   figure
}

func newIECNerves(model *system.IECStimulation, gamma float64) *iecNerves {
	n := &iecNerves{
		chronaxie: float64(model.Chronaxie),
		responses: map[float64]*iecResponse{},
		level:     figure{rule: &iecRule, name: "IEC", limit: cmp.Or(model.Limit, 1), isSquare: true},
	}
	for axis, weight := range cmp.Or(model.Weights, [3]float64{1, 1, 1}) {
		n.gains[axis] = weight * model.Alpha / model.Rheobase * float64(pulseq.Second) / gamma
	}
	n.instant = n.responseTo(0)
	return n
}

func (n *iecNerves) responseTo(duration float64) *iecResponse {
	const mostKept = 1024
	if known := n.responses[duration]; known != nil {
		return known
	}
	if len(n.responses) == mostKept {
		clear(n.responses)
	}
	r := new(iecResponse)
	for i := range r {
		const negligible = 1e-200 // and its product with a state is still no denormal number
		rate := iecRates[i] / n.chronaxie
		r[i].keep = max(math.Exp(-rate*duration), negligible)
		r[i].take = iecWeights[i] * rate
		if duration > 0 {
			r[i].take = -iecWeights[i] * math.Expm1(-rate*duration) / duration
		}
	}
	n.responses[duration] = r
	return r
}

// appendSteps appends the steps for a segment that follows some gradients. n may be nil.
func (n *iecNerves) appendSteps(steps []iecStep, before [3]float64, s *wave.Segment) []iecStep {
	if n == nil {
		return nil
	}
	if s.From != before {
		steps = append(steps, iecStep{rise: difference(s.From, before), end: pulseq.Time(s.Start), response: n.instant})
	}
	response := n.responseTo(s.End - s.Start)
	return append(steps, iecStep{rise: difference(s.To, s.From), end: pulseq.Time(s.End), response: response})
}

// takeSegment takes a segment of the block that starts at origin, after some gradients.
func (n *iecNerves) takeSegment(origin pulseq.Time, before [3]float64, s *wave.Segment) {
	var room [2]iecStep
	for _, step := range n.appendSteps(room[:0], before, s) {
		n.take(step.rise, origin+step.end, step.response)
	}
}

// takeForm takes a whole block, after some gradients.
func (n *iecNerves) takeForm(origin pulseq.Time, before [3]float64, f *quickForm, m *kernel.Matrix) {
	if first := m.Apply(&f.segments[0].From); first != before {
		n.take(difference(first, before), origin, n.instant)
	}
	for i := range f.iecSteps {
		step := &f.iecSteps[i]
		n.take(m.Apply(&step.rise), origin+step.end, step.response)
	}
}

func (n *iecNerves) take(rise [3]float64, end pulseq.Time, response *iecResponse) {
	const least = 1e-40 // keeps a state that only decays away from the denormal numbers, which are slow
	inX, inY, inZ := rise[0]*n.gains[0]+least, rise[1]*n.gains[1]+least, rise[2]*n.gains[2]+least
	var x, y, z float64
	for i := range response {
		keep, take, state := response[i].keep, response[i].take, &n.filters[i]
		state[0] = keep*state[0] + take*inX
		state[1] = keep*state[1] + take*inY
		state[2] = keep*state[2] + take*inZ
		x += state[0]
		y += state[1]
		z += state[2]
	}
	const nothing = 1e-60
	if square := x*x + y*y + z*z; square > nothing {
		n.level.see(end, square)
	} else {
		n.level.see(end, 0)
	}
}

// safeSlew returns a slew rate in Hz/m/s that keeps to the limit on all axes at once, after any gradients that
// have kept to it. Under a steady slew rate the level is a weighted mean of that rate's own level and of earlier levels.
func (n *iecNerves) safeSlew() float64 {
	return n.level.limit * float64(pulseq.Second) / math.Hypot(n.gains[0], math.Hypot(n.gains[1], n.gains[2]))
}
