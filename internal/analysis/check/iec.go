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

// iecRates are the inverse time constants of the filters, times the chronaxie. iecWeights add up to 1.
var iecRates, iecWeights = func() (rates, weights [kernel.DecayCount]float64) {
	const fastest, logStep, points = 9, 0.8, 50
	const last = kernel.DecayCount - 1 // which stands for all slower points of the rule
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

// iecSteps are segments, and the steps between them. The input of each is its rise, in Hz/m.
type iecSteps struct {
	list []kernel.DecayStep
	ends []pulseq.Time // in their block
}

func (s *iecSteps) add(rise [3]float64, end float64, response *kernel.DecayResponse) {
	s.list = append(s.list, kernel.DecayStep{Input: rise, Response: response})
	s.ends = append(s.ends, pulseq.Time(end))
}

// iecNerves runs the model on the gradients.
type iecNerves struct {
	// fixed
	chronaxie float64    // ps
	gains     [3]float64 // from a lasting slew rate in Hz/m/ps to the stimulation
	instant   *kernel.DecayResponse
	responses map[float64]*kernel.DecayResponse // by duration

	filters kernel.Decays // their states, times their weights
	level   figure
	single  iecSteps // of the last segment
}

func newIECNerves(model *system.IECStimulation, gamma float64) *iecNerves {
	n := &iecNerves{
		chronaxie: float64(model.Chronaxie),
		responses: map[float64]*kernel.DecayResponse{},
		level:     figure{rule: &iecRule, name: "IEC", limit: cmp.Or(model.Limit, 1), isSquare: true},
	}
	for axis, weight := range cmp.Or(model.Weights, [3]float64{1, 1, 1}) {
		n.gains[axis] = weight * model.Alpha / model.Rheobase * float64(pulseq.Second) / gamma
	}
	n.instant = n.responseTo(0)
	return n
}

func (n *iecNerves) responseTo(duration float64) *kernel.DecayResponse {
	const mostKept = 1024
	if known := n.responses[duration]; known != nil {
		return known
	}
	if len(n.responses) == mostKept {
		clear(n.responses)
	}
	r := new(kernel.DecayResponse)
	for i := range r {
		const negligible = 1e-200 // and its product with a state is still no denormal number
		rate := iecRates[i] / n.chronaxie
		r[i].Keep = max(math.Exp(-rate*duration), negligible)
		r[i].Take = iecWeights[i] * rate
		if duration > 0 {
			r[i].Take = -iecWeights[i] * math.Expm1(-rate*duration) / duration
		}
	}
	n.responses[duration] = r
	return r
}

// addSteps adds the steps for a segment that follows some gradients.
func (n *iecNerves) addSteps(steps *iecSteps, before [3]float64, s *wave.Segment) {
	if s.From != before {
		steps.add(difference(s.From, before), s.Start, n.instant)
	}
	steps.add(difference(s.To, s.From), s.End, n.responseTo(s.End-s.Start))
}

// takeSegment takes a segment of the block that starts at origin, after some gradients.
func (n *iecNerves) takeSegment(origin pulseq.Time, before [3]float64, s *wave.Segment) {
	n.single = iecSteps{list: n.single.list[:0], ends: n.single.ends[:0]}
	n.addSteps(&n.single, before, s)
	n.takeSteps(origin, &n.single, &unmixed)
}

// takeForm takes a whole block, after some gradients.
func (n *iecNerves) takeForm(origin pulseq.Time, before [3]float64, f *quickForm, m *kernel.Matrix) {
	if first := m.Apply(&f.segments[0].From); first != before {
		n.takeSegment(origin, before, &wave.Segment{From: first, To: first})
	}
	n.takeSteps(origin, &f.iecSteps, m)
}

func (n *iecNerves) takeSteps(origin pulseq.Time, steps *iecSteps, m *kernel.Matrix) {
	var toLevel kernel.Matrix
	for own := range toLevel {
		column := &m[own]
		toLevel[own] = kernel.Vector{column[0] * n.gains[0], column[1] * n.gains[1], column[2] * n.gains[2]}
	}
	const nothing = 1e-60 // and more than the kernel adds to silence
	square, step := n.filters.Run(&toLevel, steps.list)
	if square < nothing {
		square = 0
	}
	n.level.see(origin+steps.ends[step], square)
}

// safeSlew returns a slew rate in Hz/m/s that keeps to the limit on all axes at once, after any gradients that
// have kept to it. Under a steady slew rate the level is a weighted mean of that rate's own level and
// of earlier levels.
func (n *iecNerves) safeSlew() float64 {
	return n.level.limit * float64(pulseq.Second) / math.Hypot(n.gains[0], math.Hypot(n.gains[1], n.gains[2]))
}
