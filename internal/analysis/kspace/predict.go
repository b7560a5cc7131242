package kspace

import (
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Prediction says how the field differs from the file's waveform.
type Prediction struct {
	hardware.Model                    // that is not corrected
	Shims          [3]float64         // Hz/m, which move the amplifiers along their tables
	Response       *hardware.Response // may be nil
}

// A predictor gives k of the predicted field, at times that do not decrease.
//
// The field has a memory, and with a response it even depends a little on later gradients. So the predictor follows
// the whole run by itself. Its areas count from the start of the run, and a pulse only moves their origin.
type predictor struct {
	areas AreasAt

	origin [3]float64 // the areas at which k is zero
	pulses []pulse    // that k has yet to pass
}

type pulse struct {
	centre pulseq.Time
	use    pulseq.Use
}

// Predict makes w give the samples and the path of a predicted field, unless the prediction is nil.
// The walker must have a run of the job, and stand before its first block.
func (w *Walker) Predict(job *timeline.Job, prediction *Prediction) *Walker {
	if prediction == nil {
		return w
	}
	w.tracer.predictor = &predictor{areas: FollowField(job, w.tracer.run, prediction)}
	return w
}

// enter takes the next block, and the use of its pulse. Before the window the
// walker may still go back, so no pulse is passed there.
func (p *predictor) enter(b *timeline.Block, use pulseq.Use, isInside bool) {
	if isInside {
		p.passPulses(b.Start)
	} else if use == pulseq.Excitation {
		p.pulses = p.pulses[:0]
	}
	if use != leavesK {
		p.pulses = append(p.pulses, pulse{centre: b.Start + min(b.RFStart()+b.RF.Centre, b.Duration), use: use})
	}
}

// passPulses passes those whose centres are not after a time.
func (p *predictor) passPulses(until pulseq.Time) {
	passed := 0
	for ; passed < len(p.pulses) && p.pulses[passed].centre <= until; passed++ {
		areas := p.areasAt(p.pulses[passed].centre)
		k := p.kOf(areas)
		passPulse(&k, p.pulses[passed].use)
		for axis := range k {
			p.origin[axis] = areas[axis] - k[axis]
		}
	}
	p.pulses = slices.Delete(p.pulses, 0, passed)
}

func (p *predictor) areasAt(t pulseq.Time) [3]float64 {
	areas := p.areas(t)
	return [3]float64(areas[:])
}

func (p *predictor) kOf(areas [3]float64) (k [3]float64) {
	for axis := range k {
		k[axis] = areas[axis] - p.origin[axis]
	}
	return k
}

// at returns k at a time, after any pulse whose centre is then.
func (p *predictor) at(t pulseq.Time) [3]float64 {
	p.passPulses(t)
	return p.kOf(p.areasAt(t))
}

// justBefore is at, before such a pulse.
func (p *predictor) justBefore(t pulseq.Time) [3]float64 {
	p.passPulses(t - 1)
	return p.kOf(p.areasAt(t))
}

// replace gives some samples their predicted positions.
func (p *predictor) replace(batch *trajectory.Batch) {
	for i := range batch.Rows {
		k := p.at(batch.Start + pulseq.Time(i)*batch.Dwell)
		copy(batch.Rows[i][1:], k[:])
	}
}
