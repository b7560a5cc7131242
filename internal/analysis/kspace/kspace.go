// Package kspace finds where each ADC sample lies in k-space.
package kspace

import (
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Count returns the number of ADC samples in the window of run. It gives the warnings that Trace does.
func Count(run *play.Run, infer bool) (count int64) {
	t := &tracer{run: run, waves: wave.New(run.Seq)}
	b := &t.block
	for inside, ok := run.Step(b); ok; inside, ok = run.Step(b) {
		_, err := t.use(infer)
		run.Log.Stop(err)
		if first, end := cells(b, run.Window); inside {
			count += end - first
		}
	}
	return count
}

func cells(b *timeline.Block, w play.Window) (first, end int64) {
	if b.ADC == nil {
		return 0, 0
	}
	return wave.Cells(b.Start+b.ADCStart(), b.ADC.Dwell, b.ADC.Samples, w.From, w.To)
}

// A tracer follows k through a run. In a block, k is origin plus the block's own moment.
type tracer struct {
	run     *play.Run
	block   timeline.Block
	waves   *wave.Waves
	moments wave.Moments
	origin  [3]float64
}

// Trace yields the samples in the window of run. With infer, a pulse of no stated
// use excites up to a flip angle of 90°, and refocuses above it. Errors go to the run's log.
func Trace(run *play.Run, infer bool, yield func(report.KSample) bool) {
	t := &tracer{run: run, waves: wave.New(run.Seq)}
	b := &t.block
	for inside, ok := run.Step(b); ok; inside, ok = run.Step(b) {
		use, err := t.use(infer)
		if run.Log.Stop(err); err == nil {
			run.Log.Stop(t.waves.LoadGradients(b))
		}
		if run.Log.Err() != nil {
			return
		}
		t.moments.Begin(t.waves)
		first, end := cells(b, run.Window)
		for i := first; i < end && inside; i++ {
			at := float64(b.ADCStart()) + (float64(i)+0.5)*float64(b.ADC.Dwell)
			if use != 0 && at >= float64(b.RFStart()+b.RF.Centre) {
				t.pulse(use)
				use = 0
			}
			if !yield(report.KSample{Time: b.Start + b.ADCStart() + pulseq.Time(i)*b.ADC.Dwell + b.ADC.Dwell/2, K: t.at(at), First: i == first}) {
				return
			}
		}
		if use != 0 {
			t.pulse(use)
		}
		t.origin = t.at(float64(b.Duration))
	}
}

// use returns Excitation or Refocusing for a pulse that moves k, and else 0.
func (t *tracer) use(infer bool) (pulseq.Use, error) {
	b := &t.block
	switch {
	case b.RF == nil:
	case b.RF.Use == pulseq.Undefined:
		return t.unstatedUse(infer)
	case b.RF.Use == pulseq.Excitation || b.RF.Use == pulseq.Refocusing:
		return b.RF.Use, nil
	}
	return 0, nil
}

func (t *tracer) unstatedUse(infer bool) (pulseq.Use, error) {
	const largestExcitation = 90.01 // degrees, with room for rounding
	m, err := t.waves.Strongest(&t.block)
	degrees := 360 * m.Flip
	switch {
	case err != nil || degrees <= largestExcitation:
	case infer:
		return pulseq.Refocusing, nil
	case !t.run.Log.Repeat(diag.UnstatedUse):
		t.run.Log.Warn(t.run.Seq.ErrorAt(t.block.Place, diag.UnstatedUse,
			"the pulse of %.4g degrees has no stated use, and is taken as an excitation: give --infer-use if it refocuses", degrees))
	}
	return pulseq.Excitation, err
}

func (t *tracer) at(time float64) [3]float64 {
	k := t.moments.At(time)
	if m := t.block.Transform; m != nil {
		k = m.Apply(k)
	}
	return [3]float64{t.origin[0] + k[0], t.origin[1] + k[1], t.origin[2] + k[2]}
}

// pulse sets k to zero at the centre of the block's pulse, or mirrors it.
func (t *tracer) pulse(use pulseq.Use) {
	for axis, k := range t.at(float64(t.block.RFStart() + t.block.RF.Centre)) {
		if t.origin[axis] -= k; use == pulseq.Refocusing {
			t.origin[axis] -= k
		}
	}
}
