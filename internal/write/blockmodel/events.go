// Package blockmodel gives the blocks of a run with their events in full.
package blockmodel

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

type expander struct {
	block   timeline.Block
	waves   *wave.Waves
	rasters pulseq.Rasters
	hertz   float64 // in a unit of amplitude
}

// Blocks yields the blocks of run, which the caller may keep. Amplitudes are
// divided by hertz. Errors go to the run's log.
func Blocks(run *play.Run, hertz float64, yield func(*pulseq.Block) bool) {
	x := &expander{waves: wave.New(run.Seq), rasters: run.Seq.Rasters, hertz: hertz}
	names := timeline.LabelNames(run.Seq, run.Timeline.RepeatLabel)
	named := func(changes []decode.LabelChange) (labels []pulseq.Label) {
		for _, change := range changes {
			labels = append(labels, pulseq.Label{Name: names[change.Label-1], Value: change.Value})
		}
		return labels
	}
	// Unless the file plays once from its start, its own directives do not give the run's labels.
	asStored := run.Timeline.Repeats == 1 && run.Timeline.RepeatLabel == "" && run.Window == play.Everything
	for b := &x.block; run.Next(b); {
		if run.Log.Stop(x.waves.Load(b)); run.Log.Err() != nil {
			return
		}
		full := x.expand()
		if full.SetLabels = named(b.Changes); asStored {
			full.SetLabels, full.IncLabels = named(b.Sets), named(b.Incs)
		}
		if !yield(full) {
			return
		}
	}
}

func (x *expander) expand() *pulseq.Block {
	b := &x.block
	full := &pulseq.Block{Duration: b.Duration, Triggers: append([]pulseq.Trigger(nil), b.Triggers...)}
	if b.RF != nil {
		full.RF = x.pulse()
	}
	for axis := range b.Gradients {
		full.Gradients[axis] = x.waveform(&b.Gradients[axis])
	}
	if e := b.ADC; e != nil {
		full.ADC = &pulseq.Readout{Samples: e.Samples, Delay: b.ADCStart() + e.Dwell/2, Duration: e.Dwell * pulseq.Time(max(e.Samples-1, 1)),
			Offsets: e.Offsets, Phases: slices.Clone(x.waves.Shape(e.PhaseShape))}
	}
	if b.SoftDelay != nil {
		full.SoftDelay = new(*b.SoftDelay)
	}
	if b.Rotation != nil {
		full.Rotation = new(b.Rotation.Rotation)
	}
	if b.Shim != nil {
		full.Shim = slices.Clone(b.Shim.Row)
	}
	return full
}

func steps(times []float64, raster pulseq.Time) []pulseq.Time {
	steps := make([]pulseq.Time, len(times)-1)
	for i := range steps {
		steps[i] = decode.PointTime(times[i+1], raster) - decode.PointTime(times[i], raster)
	}
	return steps
}

func (x *expander) waveform(g *decode.Gradient) *pulseq.Waveform {
	if t := g.Trapezoid; t != nil {
		return &pulseq.Waveform{Samples: []float64{g.Amplitude / x.hertz}, Delay: g.Start, Rise: t.Rise, Duration: t.Flat, Fall: t.Fall}
	}
	e, raster := g.Shaped, x.rasters.Gradient
	if e == nil {
		return nil
	}
	w := &pulseq.Waveform{Samples: slices.Clone(x.waves.Shape(e.Shape)), First: g.First / x.hertz, Last: g.Last / x.hertz, Delay: g.Start}
	for i := range w.Samples {
		w.Samples[i] *= e.Amplitude / x.hertz
	}
	if e.Times > 0 {
		w.Steps, w.Duration = steps(x.waves.Shape(e.TimeShape), raster), g.End-g.Start
	} else {
		w.Rise, w.Duration, w.Fall = raster/2, e.Duration-raster, raster-raster/2
	}
	return w
}

func (x *expander) pulse() *pulseq.Pulse {
	e, raster := x.block.RF, x.rasters.RF
	p := &pulseq.Pulse{Offsets: e.Offsets, Use: e.Use}
	phases := x.waves.Shape(e.PhaseShape)
	for i, magnitude := range x.waves.Shape(e.MagnitudeShape) {
		if p.Samples = append(p.Samples, complex(magnitude*e.Amplitude/x.hertz, 0)); phases != nil {
			p.Samples[i] *= wave.Phasor(phases[i])
		}
	}
	if e.Channels > 1 {
		p.Channels = int(e.Channels)
	}
	var first pulseq.Time // from the start of the pulse to its first sample
	switch n := pulseq.Time(len(p.Samples) / int(e.Channels)); {
	case e.Held && n == 1:
		p.Duration = e.Duration
	case e.Times <= 0:
		first, p.Duration = raster/2, e.Duration-raster
		p.Held = e.Times == 0 && x.block.RFStart()%raster != 0 // off the raster its times do not say so
	case e.Held:
		first, p.Duration, p.Held = e.Duration/n/2, e.Duration-e.Duration/n, true
	default:
		times := x.waves.Shape(e.TimeShape)[:n]
		first, p.Steps = decode.PointTime(times[0], raster), steps(times, raster)
		// This pulse starts at its first sample, where the file's has gathered some phase.
		p.Duration = e.Duration - first
		p.Phase += 2 * math.Pi * p.Frequency * first.Seconds()
		p.PhasePPM += 2 * math.Pi * p.FrequencyPPM * first.Seconds()
	}
	p.Delay, p.Centre = x.block.RFStart()+first, new(e.Centre-first)
	return p
}
