// Package blockmodel gives the blocks of a run as pulseq.Block, with their events in
// full. Package compile goes the other way.
package blockmodel

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

type expander struct {
	block   timeline.Block
	waves   *wave.Waves
	rasters pulseq.Rasters
	hertz   float64 // in a unit of amplitude
	labels  []string
	// Unless the file plays once from its start, its own directives do not give the run's labels.
	keepsDirectives bool
}

// Blocks yields the blocks of run, which the caller may keep. Amplitudes are divided by
// hertz. Errors go to the run's log.
func Blocks(run *timeline.Run, hertz float64, yield func(*pulseq.Block) bool) {
	x := &expander{
		waves:           wave.New(run.Seq),
		rasters:         run.Seq.Rasters,
		hertz:           hertz,
		labels:          run.LabelNames(),
		keepsDirectives: run.PlaysOnce() && run.Window == timeline.Everything,
	}
	for run.Next(&x.block) {
		run.Log.Stop(x.waves.Load(&x.block))
		if run.Log.Err() != nil || !yield(x.expand()) {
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
	if b.ADC != nil {
		full.ADC = x.readout()
	}

	if x.keepsDirectives {
		full.SetLabels = x.named(b.Sets)
		full.IncLabels = x.named(b.Incs)
	} else {
		full.SetLabels = x.named(b.Changes)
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

func (x *expander) named(changes []library.LabelChange) (labels []pulseq.Label) {
	for _, change := range changes {
		labels = append(labels, pulseq.Label{Name: x.labels[change.Label-1], Value: change.Value})
	}
	return labels
}

func (x *expander) readout() *pulseq.Readout {
	e := x.block.ADC
	return &pulseq.Readout{
		Samples:  e.Samples,
		Delay:    x.block.ADCStart() + e.Dwell/2,
		Duration: e.Dwell * pulseq.Time(max(e.Samples-1, 1)),
		Offsets:  e.Offsets,
		Phases:   slices.Clone(x.waves.Shape(e.PhaseShape)),
	}
}

func stepsBetween(times []float64, raster pulseq.Time) []pulseq.Time {
	steps := make([]pulseq.Time, len(times)-1)
	for i := range steps {
		steps[i] = shape.PointTime(times[i+1], raster) - shape.PointTime(times[i], raster)
	}
	return steps
}

func (x *expander) waveform(g *decode.Gradient) *pulseq.Waveform {
	if t := g.Trapezoid; t != nil {
		top := []float64{g.Amplitude / x.hertz}
		return &pulseq.Waveform{Samples: top, Delay: g.Start, Rise: t.Rise, Duration: t.Flat, Fall: t.Fall}
	}
	e := g.Shaped
	if e == nil {
		return nil
	}

	samples := slices.Clone(x.waves.Shape(e.Shape))
	for i := range samples {
		samples[i] *= e.Amplitude / x.hertz
	}
	w := &pulseq.Waveform{Samples: samples, First: g.First / x.hertz, Last: g.Last / x.hertz, Delay: g.Start}
	raster := x.rasters.Gradient
	if e.Times > 0 {
		w.Steps = stepsBetween(x.waves.Shape(e.Times), raster)
		w.Duration = g.End - g.Start
	} else {
		w.Rise = raster / 2
		w.Duration = e.Duration - raster
		w.Fall = raster - w.Rise
	}
	return w
}

func (x *expander) pulse() *pulseq.Pulse {
	e := x.block.RF
	p := &pulseq.Pulse{Offsets: e.Offsets, Use: e.Use}
	phases := x.waves.Shape(e.PhaseShape)
	for i, magnitude := range x.waves.Shape(e.MagnitudeShape) {
		sample := complex(magnitude*e.Amplitude/x.hertz, 0)
		if phases != nil {
			sample *= wave.Phasor(phases[i])
		}
		p.Samples = append(p.Samples, sample)
	}
	if e.Channels > 1 {
		p.Channels = int(e.Channels)
	}

	lead := x.timePulse(p)
	p.Delay = x.block.RFStart() + lead
	p.Centre = new(e.Centre - lead)
	return p
}

// timePulse spaces the samples of p, and returns the time from the start of the pulse to the first.
func (x *expander) timePulse(p *pulseq.Pulse) (lead pulseq.Time) {
	e, raster := x.block.RF, x.rasters.RF
	points := len(p.Samples) / int(e.Channels)
	switch {
	case e.Held && points == 1:
		p.Duration = e.Duration
		return 0
	case e.Times <= 0:
		p.Duration = e.Duration - raster
		p.Held = e.Times == 0 && x.block.RFStart()%raster != 0 // off the raster its times do not say so
		return raster / 2
	case e.Held:
		dwell := e.Duration / pulseq.Time(points)
		p.Duration = e.Duration - dwell
		p.Held = true
		return dwell / 2
	}

	times := x.waves.Shape(e.Times)[:points]
	lead = shape.PointTime(times[0], raster)
	p.Steps = stepsBetween(times, raster)
	p.Duration = e.Duration - lead
	// This pulse starts at its first sample, where the file's has gathered some phase.
	p.Phase += 2 * math.Pi * p.Frequency * lead.Seconds()
	p.PhasePPM += 2 * math.Pi * p.FrequencyPPM * lead.Seconds()
	return lead
}
