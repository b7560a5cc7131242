// Package diagram cuts a run down to the points that a picture of it needs.
//
// A column is the time that one pixel across stands for. A series is one channel's points
// in each column.
//
// It draws and prints nothing.
package diagram

import (
	"math"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

const (
	maxBoundaries = 50
	maxRFTraces   = 16 // further channels share them
)

// Settings say what the rows of a diagram show.
type Settings struct {
	Scanner    check.Scanner
	NoModulate bool
	InferUse   bool
}

// A Sketch takes gradients from their corners, and pulses and readouts from their frames.
type Sketch struct {
	timeAxis
	Settings
	plan              *timeline.Plan
	drive             *hardware.Drive // nil unless the diagram shows one
	outlines          map[wave.PulseShapes]*outline
	waves             *wave.Waves
	renderer          *raster.Renderer
	wantsRF, wantsADC bool // the frames of the current block

	gradients     [3]*series
	rf, rfPhase   []*series // the magnitude is squared, and the phase a pseudo-angle
	adc, adcPhase *series
	boundaries    []float64
	faults        [][2]float64 // ps
}

// New returns an empty sketch of a span of time.
func New(plan *timeline.Plan, span timeline.Span, columns int, settings Settings) *Sketch {
	from := span.From
	to := max(span.To, span.From+1)
	axis := timeAxis{from: float64(from), to: float64(to), columns: columns, scale: float64(columns) / float64(to-from)}
	return &Sketch{timeAxis: axis, Settings: settings, plan: plan, waves: wave.New(plan.Seq)}
}

// Empty returns a diagram of the span, with nothing in it.
func (s *Sketch) Empty() *report.Diagram {
	limits := &s.Scanner.Limits
	return &report.Diagram{From: seconds(s.from), To: seconds(s.to), RFLimit: limits.B1, GradientLimit: limits.Gradient}
}

func (s *Sketch) begin() {
	// The samples next to the span are needed for the lines that cross its edges.
	beyond := s.plan.Seq.Rasters.RF
	opts := raster.Options{
		Tracks:     raster.RF | raster.ADC,
		From:       max(0, s.plan.Window.From-beyond),
		To:         min(s.plan.Window.To, schema.MaxDuration) + beyond,
		NoModulate: s.NoModulate,
	}
	if s.plan.PlaysDrive {
		s.drive = s.plan.Drive
		opts.Drive = s.drive
	}
	s.renderer = raster.New(s.plan.Seq, opts, 0)
	s.renderer.Flush = s.drawFrames
	s.outlines = map[wave.PulseShapes]*outline{}

	s.adc = s.newLine()
	s.adcPhase = s.newSeries()
	for axis := range s.gradients {
		s.gradients[axis] = s.newLine()
	}
	s.addRFTrace()
}

func (s *Sketch) addRFTrace() {
	s.rf = append(s.rf, s.newLine())
	s.rfPhase = append(s.rfPhase, s.newSeries())
}

// Draw gives d the pulses, readouts and gradients of a job. Errors go to its log.
func (s *Sketch) Draw(job *timeline.Job, d *report.Diagram) {
	s.begin()
	showsDrive := s.drive.ChangesGradients()
	window := job.Window
	if s.drive.RFAdvance() > 0 { // the pulse of a later block can reach into the picture
		window = timeline.Everything
		window.From, window.To = pulseq.Time(s.from), pulseq.Time(s.to)+s.drive.RFDelay
	}

	var b timeline.Block
	for run := job.StartWindow(window); run.Next(&b); {
		s.noteBoundary(&b)
		s.noteFault(&b)
		if !showsDrive {
			run.Log.Stop(s.drawGradients(&b, s.gradients))
		}
		run.Log.Stop(s.drawEvents(&b))
	}
	if showsDrive {
		s.drawDrive(job, s.gradients)
	}
	s.fill(d)
}

func (s *Sketch) noteBoundary(b *timeline.Block) {
	if float64(b.Start) > s.from && float64(b.Start) <= s.to && len(s.boundaries) <= maxBoundaries {
		s.boundaries = append(s.boundaries, b.Start.Seconds())
	}
}

func (s *Sketch) noteFault(b *timeline.Block) {
	if !b.IsFaulty {
		return
	}
	start := max(s.from, float64(b.Start))
	end := min(s.to, float64(b.Start+max(b.Duration, b.Busy)))
	if last := len(s.faults) - 1; last >= 0 && s.column(start) <= s.column(s.faults[last][1]) {
		s.faults[last][1] = max(s.faults[last][1], end)
	} else if start <= end {
		s.faults = append(s.faults, [2]float64{start, end})
	}
}

func (s *Sketch) fill(d *report.Diagram) {
	gamma := s.Scanner.Gamma
	toTesla := func(v float64) float64 { return v / gamma }
	squareToTesla := func(v float64) float64 { return math.Sqrt(v) / gamma }

	d.ADC = s.adc.finishLine().trace(asItIs)
	d.ADCPhase = s.adcPhase.trace(asItIs)
	for axis, series := range s.gradients {
		d.Gradients[axis] = series.finishLine().trace(toTesla)
	}
	for i := range s.rf {
		d.RF = append(d.RF, s.rf[i].finishLine().trace(squareToTesla))
		d.RFPhase = append(d.RFPhase, s.rfPhase[i].trace(angleOf))
	}
	for _, fault := range s.faults {
		d.Faults = append(d.Faults, [2]float64{seconds(fault[0]), seconds(fault[1])})
	}
	if len(s.boundaries) <= maxBoundaries {
		d.Boundaries = s.boundaries
	}
}
