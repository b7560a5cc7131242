package protocol

import (
	"math"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
)

// Probes is the number of samples by which the way of a readout is known to an observer.
const Probes = 8

// probePlaces are shares of a readout. They are uneven, so that no periodic way can hide between them.
var probePlaces = [Probes]float64{0, 0.13, 0.29, 0.41, 0.58, 0.73, 0.89, 1}

// ProbeSample returns which sample of a readout a probe is.
func ProbeSample(probe int, samples int64) int64 {
	return int64(probePlaces[probe]*float64(samples-1) + 0.5)
}

// A Readout is what an observer is told of one. Its vectors are along the axes of the field of view, after any pose.
type Readout struct {
	Block  *timeline.Block
	Labels []int32 // by number, from 1 at index 0

	Shot  int64 // the number of excitations so far
	Slice Slice
	// HasEcho is false for a readout that can have no signal:
	// one under NOISE, before any excitation, or after one of 0°.
	HasEcho bool

	TE         float64 // s
	EchoSample float64 // where the echo lies among the samples, counted from 0
	AtEcho     [3]float64
	Step       [3]float64 // from one sample to the next, at the echo
	Probes     [Probes][3]float64
}

// A Slice is what the main band of an excitation selects. It is zero if the pulse selects nothing.
type Slice struct {
	Centre    [3]float64 // m, from the centre of the field of view
	Normal    [3]float64
	Thickness float64 // m
}

// An Observer sees every readout of a run while the run is described.
type Observer interface {
	// Readout is called once for each readout, in order.
	Readout(*Readout)
	// Slot is called once for each readout that has an echo, in order, but not before the end of its shot.
	Slot(slot int)
}

// Findings are what is known of the readouts at the end of a run.
type Findings struct {
	// LooksLikeImaging says for each slot whether it has as many signs of imaging as any slot has.
	LooksLikeImaging []bool
	// FirstInferred is the first block whose pulse has no stated use and was taken to refocus. It may be nil.
	FirstInferred *decode.Place
	LongestStep   float64 // 1/m, from one sample to the next
}

// Observe is Describe without the b-values and the load on the gradients, and with an observer.
// The window must be of whole blocks.
func Observe(run *timeline.Run, inferUse bool, gamma float64, observer Observer) (*report.Protocol, Findings) {
	r := newReporter(run, kspace.NewWalker(run, inferUse), gamma)
	r.observer = observer
	r.told.Labels = make([]int32, len(run.LabelNames()))
	r.centre.onSlot = observer.Slot
	p := r.follow(run)
	return p, Findings{
		LooksLikeImaging: r.centre.imagingSlots(),
		FirstInferred:    r.firstInferred,
		LongestStep:      r.coverage.LongestStep,
	}
}

// noteProbes keeps those of some samples of the current block that are probes.
func (r *reporter) noteProbes(samples []report.KSample) {
	first := int64((samples[0].Time - kspace.TimeOfSample(r.Block, 0)) / max(r.Block.ADC.Dwell, 1))
	for probe := range Probes {
		if at := ProbeSample(probe, r.Block.ADC.Samples) - first; at >= 0 && at < int64(len(samples)) {
			r.told.Probes[probe] = samples[at].K
		}
	}
}

// noteEcho takes the echo of the current readout, at a time in the block.
func (r *reporter) noteEcho(at float64) {
	b, told, around := r.Block, &r.told, &r.readout.around
	dwell := float64(max(b.ADC.Dwell, 1))
	told.EchoSample = (at-float64(b.ADCStart()))/dwell - 0.5
	told.AtEcho = around[1].K
	steps := max(1, float64(around[2].Time-around[0].Time)/dwell)
	for axis := range told.Step {
		told.Step[axis] = (around[2].K[axis] - around[0].K[axis]) / steps
	}
}

// tellReadout follows the last sample of a block.
func (r *reporter) tellReadout() {
	b, told := r.Block, &r.told
	told.Block = b
	if b.Pose != nil || r.plan.Position.Rotation != nil {
		told.AtEcho = kspace.InPosedView(r.plan, b, told.AtEcho)
		told.Step = kspace.InPosedView(r.plan, b, told.Step)
		for probe, k := range told.Probes {
			told.Probes[probe] = kspace.InPosedView(r.plan, b, k)
		}
	}
	r.observer.Readout(told)
	*told = Readout{Labels: told.Labels, Shot: told.Shot, Slice: told.Slice}
}

// noteExcitation takes the main slice of the current block's pulse, and the gradient at its centre.
func (r *reporter) noteExcitation(main slice, gradient [3]float64) {
	r.told.Shot++
	r.told.Slice = Slice{}
	size := math.Sqrt(dot(gradient, gradient))
	if size <= weakestGradient {
		return
	}
	var centre, normal [3]float64
	for axis := range centre {
		centre[axis] = float64(main[axis]) / stepsInMetre
		normal[axis] = gradient[axis] / size
	}
	r.told.Slice = Slice{
		Centre:    kspace.InPosedView(r.plan, r.Block, centre),
		Normal:    kspace.InPosedView(r.plan, r.Block, normal),
		Thickness: r.effect.Bands[0].Width / size,
	}
}
