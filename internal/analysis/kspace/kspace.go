// Package kspace finds where each ADC sample lies in k-space.
//
// k is the integral of the physical gradients. An excitation sets it to zero, and a
// refocusing pulse mirrors it.
//
// It prints nothing.
package kspace

import (
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// leavesK is the use of a pulse that does not move k, and of no pulse.
const leavesK pulseq.Use = 0

// A tracer steps through the blocks of a run from where k is known, and says what their pulses do to it.
type tracer struct {
	run       *timeline.Run
	inferUse  bool
	waves     *wave.Waves
	predictor *predictor // nil if the field is the file's waveform

	block      timeline.Block
	isInside   bool       // the block is in the window
	pending    pulseq.Use // of the block's pulse, until k has passed its centre
	origin     [3]float64 // k at the start of the block
	isAnchored bool       // an excitation has made origin independent of all before it
}

func newTracer(run *timeline.Run, inferUse bool) *tracer {
	return &tracer{run: run, inferUse: inferUse, waves: wave.New(run.Seq)}
}

// next moves to the next block, and returns the range of its ADC samples that lies in the window.
func (t *tracer) next() (first, end int64, ok bool) {
	b := &t.block
	where := t.run.Step(b)
	for where == timeline.Inside && !t.isAnchored && t.run.SkipLess() {
		t.origin = [3]float64{}
		if t.predictor != nil {
			t.predictor.pulses = nil
		}
		where = t.run.Step(b)
	}
	if where == timeline.Past {
		return 0, 0, false
	}
	t.isInside = where == timeline.Inside
	t.pending = t.useOfPulse()
	t.isAnchored = t.isAnchored || t.pending == pulseq.Excitation
	if t.predictor != nil {
		t.predictor.enter(b, t.pending, t.isInside)
	}
	if t.isInside && b.ADC != nil {
		window := t.run.Window
		first, end = raster.Cells(b.Start+b.ADCStart(), b.ADC.Dwell, b.ADC.Samples, window.From, window.To)
	}
	return first, end, t.run.Log.Err() == nil
}

// Count returns the number of samples that Trace yields, and gives its warnings.
func Count(run *timeline.Run, inferUse bool) (count int64) {
	t := newTracer(run, inferUse)
	for {
		first, end, ok := t.next()
		if !ok {
			return count
		}
		count += end - first
	}
}

// useOfPulse returns Excitation, Refocusing or leavesK.
func (t *tracer) useOfPulse() pulseq.Use {
	if t.block.RF == nil {
		return leavesK
	}
	switch use := t.block.RF.Use; use {
	case pulseq.Excitation, pulseq.Refocusing:
		return use
	case pulseq.Undefined:
		return t.guessUse()
	}
	return leavesK
}

func (t *tracer) guessUse() pulseq.Use {
	log := t.run.Log
	effect, err := t.waves.Effect(&t.block)
	log.Stop(err)
	switch {
	case effect.CouldExcite():
	case t.inferUse:
		return pulseq.Refocusing
	case log.Tally(pulseq.KindUnstatedUse):
		log.Warn(t.run.Seq.ErrorAt(t.block.Place, pulseq.KindUnstatedUse,
			"the pulse of %.4g degrees has no stated use, "+
				"and is taken as an excitation: give %v if it refocuses", effect.Flip(), option.InferUse))
	}
	return pulseq.Excitation
}

func pulseCentreOf(b *timeline.Block) float64 { return float64(b.RFStart() + b.RF.Centre) }
