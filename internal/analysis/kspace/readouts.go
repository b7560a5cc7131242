package kspace

import (
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
)

// mostSamples is of one readout, which Readouts holds whole.
const mostSamples = 1 << 22

// Readouts walks over the readouts of a run. Errors go to the run's log.
type Readouts struct {
	Block  *timeline.Block
	Labels []int32      // by number, from 1 at index 0
	K      [][3]float64 // of each sample, along the axes of the field of view

	tracer *tracer
}

// NewReadouts returns them before the first. inferUse is as for Trace.
func NewReadouts(run *timeline.Run, inferUse bool) *Readouts {
	t := newTracer(run, inferUse)
	return &Readouts{Block: &t.block, Labels: make([]int32, len(run.LabelNames())), tracer: t}
}

// Next moves to the next readout, and reports whether there is one.
func (r *Readouts) Next() bool {
	t := r.tracer
	r.K = r.K[:0]
	for len(r.K) == 0 {
		first, end, ok := t.next()
		if end-first > mostSamples {
			t.run.Log.Stop(t.run.Seq.ErrorAt(r.Block.Place, diag.Limit,
				"the readout has %d samples, past the limit of %d for received data", end-first, mostSamples))
			return false
		}
		if !ok || !t.traceBlock(first, end, r.keep) {
			return false
		}
		if t.isInside {
			for _, change := range r.Block.Changes {
				r.Labels[change.Label-1] = change.Value
			}
		}
	}
	return true
}

func (r *Readouts) keep(sample report.KSample) bool {
	r.K = append(r.K, InFieldOfView(&r.tracer.run.Plan, sample.K))
	return true
}

// InFieldOfView takes a vector from the physical axes to those of the turned field of view.
func InFieldOfView(plan *timeline.Plan, v [3]float64) [3]float64 {
	if rotation := plan.Position.Rotation; rotation != nil {
		return rotation.ApplyTransposed(v)
	}
	return v
}
