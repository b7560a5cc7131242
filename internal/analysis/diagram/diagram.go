// Package diagram cuts a run down to the points that a picture of it needs.
package diagram

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
)

const (
	maxBoundaries = 50
	allPhases     = 0.995 // of ±π: what more there is lies within a pixel
	maxRFTraces   = 16    // further channels share them
)

// A Sketch takes gradients from the corners of blocks, as a guard of the run, and
// RF and ADC from its frames.
type Sketch struct {
	frame
	log   *diag.Log
	waves *wave.Waves

	gradients     [3]*series
	rf, rfPhase   []*series // the magnitude is squared, and the phase a pseudo-angle
	adc, adcPhase *series
	boundaries    []float64
}

// New returns an empty sketch of a span of time.
func New(seq *decode.Sequence, log *diag.Log, from, to pulseq.Time, columns int) *Sketch {
	to = max(to, from+1)
	s := &Sketch{frame: frame{float64(from), float64(to), columns, float64(columns) / float64(to-from)}, log: log, waves: wave.New(seq)}
	s.adc, s.adcPhase = s.atZero(), newSeries(&s.frame)
	for axis := range s.gradients {
		s.gradients[axis] = s.atZero()
	}
	s.transmit(0)
	return s
}

func (s *Sketch) atZero() *series {
	series := newSeries(&s.frame)
	series.line(0, 0)
	return series
}

func (s *Sketch) transmit(channel int) (magnitude, phase *series) {
	i := max(channel-1, 0) % maxRFTraces
	for len(s.rf) <= i {
		s.rf, s.rfPhase = append(s.rf, s.atZero()), append(s.rfPhase, newSeries(&s.frame))
	}
	return s.rf[i], s.rfPhase[i]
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
	if s.log.Stop(s.waves.LoadGradients(b)); s.log.Err() != nil {
		return
	}
	var segments wave.Segments
	for segments.Begin(s.waves); segments.Next(); {
		for axis, series := range s.gradients {
			if from := (point{start + segments.Start, segments.From[axis]}); from.t <= s.from {
				series.pen = point{min(from.t, math.Nextafter(s.from, -1)), from.v}
			} else if from != series.pen {
				series.line(from.t, from.v)
			}
			series.line(start+segments.End, segments.To[axis])
		}
	}
}

// End has nothing left to draw.
func (s *Sketch) End() {}

// Frame draws the samples of f.
func (s *Sketch) Frame(f *stream.Frame) error {
	start, step := float64(f.Start), float64(f.Step)
	end := start + float64(f.Len())*step
	switch f.Kind {
	case stream.RF:
		s.drawPulse(f, start, step, end)
	case stream.ADC:
		if !f.Event.Continued {
			s.adc.line(start, 0)
		}
		s.adc.line(start, 1)
		if s.adc.line(end, 1); !f.Event.Continues {
			s.adc.line(end, 0)
		}
		if s.adcPhase.lift = !f.Event.Continued; s.adcPhase.spans(start, end, -allPhases*math.Pi, allPhases*math.Pi) {
			break
		}
		for i, phase := range f.Phase {
			s.adcPhase.add(start+(float64(i)+0.5)*step, float64(phase))
		}
	}
	return nil
}

func (s *Sketch) drawPulse(f *stream.Frame, start, step, end float64) {
	magnitude, phase := s.transmit(f.Channel)
	if phase.lift = !f.Event.Continued; phase.lift {
		magnitude.line(start, 0)
		magnitude.line(start, square(f.RF[0]))
	}
	var peak float64
	for _, v := range f.RF {
		if size := square(v); size > peak {
			peak = size
		}
	}
	// In a long run most pulses add nothing to their column.
	if !magnitude.spans(start, end, 0, peak) {
		for i, v := range f.RF {
			magnitude.add(start+(float64(i)+0.5)*step, square(v))
		}
	}
	if !phase.spans(start, end, -2*allPhases, 2*allPhases) {
		for i, v := range f.RF {
			if v == 0 {
				phase.lift = true
			} else {
				phase.add(start+(float64(i)+0.5)*step, pseudoAngle(float64(real(v)), float64(imag(v))))
			}
		}
	}
	if magnitude.pen = (point{end - step/2, square(f.RF[len(f.RF)-1])}); f.Event.Continues {
		return
	}
	magnitude.line(end, magnitude.pen.v)
	magnitude.line(end, 0)
}

func square(v complex64) float64 {
	x, y := float64(real(v)), float64(imag(v))
	return x*x + y*y
}

// pseudoAngle rises with atan2(y, x), from -2 to 2, at a tenth of its cost. A
// phase within rounding of -π counts as π, so that it does not flicker.
func pseudoAngle(x, y float64) float64 {
	p := math.Copysign(1-x/(math.Abs(x)+math.Abs(y)), y)
	if p < -2+1e-6 {
		return 2
	}
	return p
}

func angleOf(pseudo float64) float64 {
	x := 1 - math.Abs(pseudo)
	return math.Atan2(math.Copysign(1-math.Abs(x), pseudo), x)
}

// Diagram returns what has been drawn, in tesla by gamma.
func (s *Sketch) Diagram(gamma float64) *report.Diagram {
	same := func(v float64) float64 { return v }
	finish := func(series *series, convert func(float64) float64) report.Trace {
		if series.pen.t < s.to {
			series.line(s.to, series.pen.v)
		}
		return series.trace(convert)
	}
	d := &report.Diagram{From: s.from / 1e12, To: s.to / 1e12, ADC: finish(s.adc, same), ADCPhase: s.adcPhase.trace(same)}
	for axis, series := range s.gradients {
		d.Gradients[axis] = finish(series, func(v float64) float64 { return v / gamma })
	}
	for i := range s.rf {
		d.RF = append(d.RF, finish(s.rf[i], func(v float64) float64 { return math.Sqrt(v) / gamma }))
		d.RFPhase = append(d.RFPhase, s.rfPhase[i].trace(angleOf))
	}
	if len(s.boundaries) <= maxBoundaries {
		d.Boundaries = s.boundaries
	}
	return d
}
