// Package diagram cuts a run down to the points that a picture of it needs.
//
// A column is the time that one pixel across stands for. A series is one channel's points
// in each column.
//
// It draws and prints nothing. It may import raster, and all that that may.
package diagram

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/report"
)

const (
	maxBoundaries = 50
	maxRFTraces   = 16 // further channels share them
)

// A Sketch takes gradients from the corners of blocks, as a guard of the run, and RF and ADC from its frames.
type Sketch struct {
	timeAxis
	log   *diag.Log
	waves *wave.Waves

	gradients     [3]*series
	rf, rfPhase   []*series // the magnitude is squared, and the phase a pseudo-angle
	adc, adcPhase *series
	boundaries    []float64
}

// New returns an empty sketch of a span of time.
func New(seq *decode.Sequence, log *diag.Log, span timeline.Span, columns int) *Sketch {
	from := span.From
	to := max(span.To, span.From+1)
	axis := timeAxis{from: float64(from), to: float64(to), columns: columns, scale: float64(columns) / float64(to-from)}
	s := &Sketch{timeAxis: axis, log: log, waves: wave.New(seq)}
	s.adc = s.newLine()
	s.adcPhase = s.newSeries()
	for axis := range s.gradients {
		s.gradients[axis] = s.newLine()
	}
	s.addRFTrace()
	return s
}

func (s *Sketch) addRFTrace() {
	s.rf = append(s.rf, s.newLine())
	s.rfPhase = append(s.rfPhase, s.newSeries())
}

// Block draws the gradients of b.
func (s *Sketch) Block(b *timeline.Block) {
	start := float64(b.Start)
	if float64(b.End()) <= s.from {
		return
	}
	if start > s.from && len(s.boundaries) <= maxBoundaries {
		s.boundaries = append(s.boundaries, b.Start.Seconds())
	}
	if err := s.waves.LoadGradients(b); err != nil {
		s.log.Stop(err)
		return
	}

	var segments wave.Segments
	for segments.Begin(s.waves); segments.Next(); {
		for axis, series := range s.gradients {
			s.moveTo(series, point{t: start + segments.Start, v: segments.From[axis]})
			series.lineTo(start+segments.End, segments.To[axis])
		}
	}
}

// moveTo brings the pen to the start of a segment, with a step if that lies in the picture.
func (s *Sketch) moveTo(series *series, p point) {
	if p.t <= s.from {
		justBefore := math.Nextafter(s.from, -1)
		series.pen = point{t: min(p.t, justBefore), v: p.v}
	} else if p != series.pen {
		series.lineTo(p.t, p.v)
	}
}

// End has nothing left to draw.
func (s *Sketch) End() {}

// Diagram returns what has been drawn, in tesla by gamma.
func (s *Sketch) Diagram(gamma float64) *report.Diagram {
	asItIs := func(v float64) float64 { return v }
	toTesla := func(v float64) float64 { return v / gamma }
	squareToTesla := func(v float64) float64 { return math.Sqrt(v) / gamma }

	d := &report.Diagram{
		From:     seconds(s.from),
		To:       seconds(s.to),
		ADC:      s.adc.finishLine().trace(asItIs),
		ADCPhase: s.adcPhase.trace(asItIs),
	}
	for axis, series := range s.gradients {
		d.Gradients[axis] = series.finishLine().trace(toTesla)
	}
	for i := range s.rf {
		d.RF = append(d.RF, s.rf[i].finishLine().trace(squareToTesla))
		d.RFPhase = append(d.RFPhase, s.rfPhase[i].trace(angleOf))
	}
	if len(s.boundaries) <= maxBoundaries {
		d.Boundaries = s.boundaries
	}
	return d
}
