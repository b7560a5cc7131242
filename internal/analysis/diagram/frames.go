package diagram

import (
	"math"

	"github.com/pqrun/pqrun/interp/stream"
)

// allPhases is a share of ±π: what more there is lies within a pixel.
const allPhases = 0.995

// frameTimes are the times of a frame, in picoseconds.
type frameTimes struct{ start, step, end float64 }

func (t frameTimes) centre(sample int) float64 { return t.start + (float64(sample)+0.5)*t.step }

func (s *Sketch) drawFrame(f *stream.Frame) {
	times := frameTimes{start: float64(f.Start), step: float64(f.Step)}
	times.end = times.start + float64(f.Len())*times.step
	switch {
	case f.Kind == stream.RF && s.wantsRF:
		trace := max(f.Channel-1, 0) % maxRFTraces
		for len(s.rf) <= trace {
			s.addRFTrace()
		}
		drawMagnitude(s.rf[trace], f, times)
		drawPulsePhase(s.rfPhase[trace], f, times)
	case f.Kind == stream.ADC && s.wantsADC:
		drawReceiverPhase(s.adcPhase, f, times)
	}
}

func drawReceiverPhase(s *series, f *stream.Frame, times frameTimes) {
	s.isLifted = !f.Event.Continued
	if s.covers(times.start, times.end, -allPhases*math.Pi, allPhases*math.Pi) {
		return
	}
	for i, phase := range f.Phase {
		if t := times.centre(i); s.holds(t) {
			s.add(t, float64(phase))
		}
	}
}

func drawMagnitude(s *series, f *stream.Frame, times frameTimes) {
	if !f.Event.Continued {
		s.lineTo(times.start, 0)
		s.lineTo(times.start, square(f.RF[0]))
	}

	if !s.covers(times.start, times.end, 0, peakSquare(f.RF)) {
		for i, v := range f.RF {
			s.lineTo(times.centre(i), square(v))
		}
	}

	last := square(f.RF[len(f.RF)-1])
	s.pen = point{t: times.end - times.step/2, v: last}
	if !f.Event.Continues {
		s.lineTo(times.end, last)
		s.lineTo(times.end, 0)
	}
}

func drawPulsePhase(s *series, f *stream.Frame, times frameTimes) {
	s.isLifted = !f.Event.Continued
	if s.covers(times.start, times.end, -pseudoPi*allPhases, pseudoPi*allPhases) {
		return
	}
	for i, v := range f.RF {
		if v == 0 {
			s.isLifted = true
		} else if t := times.centre(i); s.holds(t) {
			s.add(t, pseudoAngle(float64(real(v)), float64(imag(v))))
		}
	}
}

func square(v complex64) float64 {
	x, y := float64(real(v)), float64(imag(v))
	return x*x + y*y
}

func peakSquare(samples []complex64) (peak float64) {
	for _, v := range samples {
		if size := square(v); size > peak {
			peak = size
		}
	}
	return peak
}

// pseudoPi is the pseudo-angle of π.
const pseudoPi = 2

// pseudoAngle rises with atan2(y, x), at a tenth of its cost. A phase within rounding of
// -π counts as π, so that it does not flicker.
func pseudoAngle(x, y float64) float64 {
	const rounding = 1e-6
	angle := math.Copysign(1-x/(math.Abs(x)+math.Abs(y)), y)
	if angle < -pseudoPi+rounding {
		return pseudoPi
	}
	return angle
}

// angleOf is the angle of a pseudo-angle.
func angleOf(pseudo float64) float64 {
	x := 1 - math.Abs(pseudo)
	return math.Atan2(math.Copysign(1-math.Abs(x), pseudo), x)
}
