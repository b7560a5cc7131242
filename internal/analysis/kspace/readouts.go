package kspace

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// mostSamples is of one readout, which Readouts holds whole.
const mostSamples = 1 << 22

// Readouts walks over the readouts of a run. Errors go to the run's log.
type Readouts struct {
	Block  *timeline.Block
	Labels []int32 // by number, from 1 at index 0
	// K has k of each sample along the axes of the field of view. It is that of the predicted field, if the
	// walker has a prediction.
	K [][3]float64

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
	r.K = r.K[:0]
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
	return r.run.Log.Err() == nil
}

func (r *Readouts) keep(batch *trajectory.Batch) bool {
	if p := r.walker.tracer.predictor; p != nil {
		p.replace(batch)
	}
	first := len(r.K)
	r.K = slices.Grow(r.K, len(batch.Rows))[:first+len(batch.Rows)]
	added := r.K[first:]
	for i := range batch.Rows {
		row, k := &batch.Rows[i], &added[i]
		k[0], k[1], k[2] = row[1], row[2], row[3]
	}
	if rotation := r.run.Position.Rotation; rotation != nil {
		for i := range added {
			added[i] = rotation.ApplyTransposed(added[i])
		}
	}
	return true
}

// UndoPose takes any pose out of K. That leaves k as the patient, whom the pose follows, feels it.
func (r *Readouts) UndoPose() {
	if r.Block.Pose == nil {
		return
	}
	rotation := cmp.Or(r.run.Position.Rotation, &space.Identity)
	for i, k := range r.K {
		r.K[i] = InPosedView(&r.run.Plan, r.Block, rotation.Apply(k))
	}
}

// InPosedView is InFieldOfView for a field of view that has also followed the pose of a block.
func InPosedView(plan *timeline.Plan, b *timeline.Block, v [3]float64) [3]float64 {
	if b.Pose != nil {
		v = b.Pose.ApplyTransposed(v)
	}
	return InFieldOfView(plan, v)
}

// InFieldOfView takes a vector from the physical axes to those of the turned field of view.
func InFieldOfView(plan *timeline.Plan, v [3]float64) [3]float64 {
	if rotation := plan.Position.Rotation; rotation != nil {
		return rotation.ApplyTransposed(v)
	}
	return v
}
