package kspace

import (
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// mostSamples is of one readout, which Readouts holds whole.
const mostSamples = 1 << 22

// Readouts walks over the readouts of a run. Errors go to the run's log.
type Readouts struct {
	Block  *timeline.Block
	Labels []int32      // by number, from 1 at index 0
	K      [][3]float64 // of each sample, along the axes of the field of view
	// Trajectory is K for the predicted field, if the walker has a prediction.
	Trajectory [][3]float64

	run    *timeline.Run
	walker *Walker
}

// Readouts returns a walk that stands before the first readout.
func (w *Walker) Readouts() *Readouts {
	run := w.tracer.run
	return &Readouts{Block: w.Block, Labels: make([]int32, len(run.LabelNames())), run: run, walker: w}
}

// Next moves to the next readout, and reports whether there is one.
func (r *Readouts) Next() bool {
	w := r.walker
	r.K, r.Trajectory = r.K[:0], r.Trajectory[:0]
	for len(r.K) == 0 {
		route, ok := w.NextRoute()
		if !ok {
			return false
		}
		if count := w.end - w.first; count > mostSamples {
			r.run.Log.Stop(r.run.Seq.ErrorAt(r.Block.Place, pulseq.KindLimit,
				"the readout has %d samples, past the limit of %d for received data", count, mostSamples))
			return false
		}
		if !w.yieldBlock(route, r.keep) {
			return false
		}
		if w.IsInside() {
			for _, change := range r.Block.Changes {
				r.Labels[change.Label-1] = change.Value
			}
		}
	}
	if w.tracer.predictor == nil {
		r.Trajectory = r.K
	}
	return r.run.Log.Err() == nil
}

func (r *Readouts) keep(batch *trajectory.Batch) bool {
	for i := range batch.Rows {
		r.K = append(r.K, InFieldOfView(&r.run.Plan, batch.Sample(i).K))
		if p := r.walker.tracer.predictor; p != nil {
			r.Trajectory = append(r.Trajectory, InFieldOfView(&r.run.Plan, p.at(batch.Sample(i).Time)))
		}
	}
	return true
}

// InFieldOfView takes a vector from the physical axes to those of the turned field of view.
func InFieldOfView(plan *timeline.Plan, v [3]float64) [3]float64 {
	if rotation := plan.Position.Rotation; rotation != nil {
		return rotation.ApplyTransposed(v)
	}
	return v
}
