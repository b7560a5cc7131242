package check

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// This file gives what the models of the checks measure as curves, for pictures.

// A Tracing says which curves are wanted of a job, and takes them. Their values are in SI units.
type Tracing struct {
	Job      *timeline.Job
	Scanner  Scanner
	From, To pulseq.Time
	Step     float64 // ps; no finer detail is needed
	// NewCurve returns what takes the points of a curve, in order. The first of them may come before From.
	NewCurve func(name string, limit float64) (lineTo func(t, value float64))
}

// start returns a run that begins early enough for a model that remembers for some time.
func (t *Tracing) start(memory pulseq.Time) *timeline.Run {
	window := timeline.Everything
	window.From = max(0, t.From-memory)
	window.To = t.To + t.Job.Seq.Rasters.Gradient
	return t.Job.StartWindow(window)
}

func (t *Tracing) draw(f *figure) {
	lineTo := t.NewCurve(f.name, f.limit)
	f.draw = func(at pulseq.Time, value float64) { lineTo(float64(at), value) }
}

// SAFE traces a SAFE model on every ramp, and elsewhere at each step while it changes.
func (t *Tracing) SAFE(name string, parameters *[3]system.SAFE) {
	cell := t.Job.Seq.Rasters.Gradient
	n := newNerves(parameters, cell, t.Scanner.Gamma)
	stride := max(1, int64(t.Step/float64(cell)))
	samples := sampler{grid: raster.GridOf(cell)}
	lineTo := t.NewCurve(name, stimulationThreshold)
	atCell := func(index int64, level float64) { lineTo((float64(index)+0.5)*float64(cell), level) }
	wave.EachSegment(t.start(pulseq.Time(n.settle)*cell), func(b *timeline.Block, segment *wave.Segment) {
		stretches := samples.follow(b.Start, segment)
		for i := range stretches {
			n.trace(&stretches[i], stride, atCell)
		}
	})
}

// trace is follow, with the levels on the way.
func (n *nerves) trace(s *stretch, stride int64, visit func(cell int64, level float64)) {
	advance := func(cell, steps int64, rise *[3]float64) {
		var square float64
		for axis := range rise {
			slew := rise[axis] * n.toSlew
			if steps > 1 {
				n.skipAxis(axis, slew, steps-1)
			}
			level := n.stepAxis(axis, slew)
			square += level * level
		}
		visit(cell, math.Sqrt(square))
	}

	advance(s.cell, 1, &s.jump)
	if s.rise != [3]float64{} {
		stride = 1
	}
	for cell := s.cell; cell < s.end-1; {
		steps := s.end - 1 - cell
		if cell-s.cell < n.settle {
			steps = min(steps, stride)
		}
		cell += steps
		advance(cell, steps, &s.rise)
	}
}

// IEC traces the IEC model of nerve stimulation.
func (t *Tracing) IEC() {
	const chronaxiesToSettle, mostParts = 500, 4096
	model := t.Scanner.Limits.IECStimulation
	n := newIECNerves(model, t.Scanner.Gamma)
	t.draw(&n.level)
	var before [3]float64
	wave.EachSegment(t.start(chronaxiesToSettle*model.Chronaxie), func(b *timeline.Block, s *wave.Segment) {
		if s.From != before {
			n.takeSegment(b.Start, before, &wave.Segment{Start: s.Start, End: s.Start, From: s.From, To: s.From})
		}
		before = s.To
		parts := 1
		if b.Start+pulseq.Time(s.End) > t.From {
			parts = int(min(math.Ceil((s.End-s.Start)/max(t.Step, n.chronaxie/20)), mostParts))
		}
		for i := range parts {
			part := partOf(s, i, parts)
			n.takeSegment(b.Start, part.From, &part)
		}
	})
}

// GradientRMS traces the rms of each axis over its moving window.
func (t *Tracing) GradientRMS() {
	h := newGradientHeating(&t.Scanner.Limits, t.Job.Seq.Rasters.Gradient, t.Scanner.Gamma)
	for axis := range h.rms {
		t.draw(&h.rms[axis])
	}
	wave.EachSegment(t.start(h.squares.length), func(b *timeline.Block, s *wave.Segment) {
		if s.Start == 0 {
			h.squares.slideTo(b.Start, h.see)
		}
		h.takeSegment(b.Start, s)
		if s.End >= float64(b.Duration) {
			h.endBlock(b.Start)
		}
	})
	h.squares.slideTo(t.To, h.see)
}

// B1RMS traces the rms of the pulses over each window.
func (t *Tracing) B1RMS() {
	onlyB1 := system.Limits{B1RMS10s: t.Scanner.Limits.B1RMS10s, B1RMS6m: t.Scanner.Limits.B1RMS6m}
	h := newRFHeating(&onlyB1, t.Scanner.Gamma)
	t.rfHeating(h, h.figures())
}

// SAR traces the SAR of each region over each window.
func (t *Tracing) SAR() {
	h := newRFHeating(&t.Scanner.Limits, t.Scanner.Gamma)
	t.rfHeating(h, h.figures()[len(h.rms):])
}

func (t *Tracing) rfHeating(h *rfHeating, wanted []*figure) {
	for _, f := range wanted {
		t.draw(f)
	}
	waves := wave.New(t.Job.Seq)
	var b timeline.Block
	for run := t.start(rfWindows[len(rfWindows)-1].length); run.Next(&b); {
		if b.RF != nil {
			strongest, err := waves.Strongest(&b)
			run.Log.Stop(err)
			h.slideTo(b.Start + b.RFStart())
			h.takePulse(run, &b, waves, strongest)
		}
	}
	h.slideTo(t.To)
}

// Spectrum returns the frequency spectrum of the gradients of a run, in the windows that the acoustic check has.
func Spectrum(run *timeline.Run, scanner Scanner) *report.Spectrum {
	const (
		leastHighest = 3000 // Hz
		// A Hann window spreads a sine over lines, of which the middle one has two thirds.
		toPeak = 1.5
	)
	result := &report.Spectrum{Bands: []report.Band{}}
	highest := float64(leastHighest)
	for _, band := range scanner.Limits.ForbiddenBands {
		result.Bands = append(result.Bands, report.Band(band))
		highest = max(highest, 1.25*band.To)
	}

	// Half the bins that a band needs will do for a picture.
	s := newSpectrum(append(slices.Clip(scanner.Limits.ForbiddenBands), system.Band{To: highest / 2}), nil)
	result.Step = 1 / s.windowLength().Seconds()
	var squares [3][]float64
	for axis := range squares {
		squares[axis] = make([]float64, int(highest/result.Step)+1)
	}
	s.bands = []system.Band{{}} // so that visit is called once for each window
	s.visit = func(axis int, _ system.Band, _ pulseq.Time, _ float64) {
		for k, most := range squares[axis] {
			squares[axis][k] = max(most, s.squareOf(k))
		}
	}

	origin := pulseq.Time(-1)
	wave.EachSegment(run, func(b *timeline.Block, segment *wave.Segment) {
		if origin < 0 {
			origin = b.Start
		}
		start := b.Start - origin
		s.follow(start+pulseq.Time(segment.Start), start+pulseq.Time(segment.End), &segment.From, &segment.Slope)
	})
	s.end()

	for axis, lines := range squares {
		for k, square := range lines {
			lines[k] = math.Sqrt(toPeak*square) / scanner.Gamma
		}
		lines[0] /= 2 // a constant has no image at a negative frequency
		result.Amplitude[axis] = lines
	}
	return result
}
