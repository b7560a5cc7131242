package wave

import (
	"math"
	"sort"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An Envelope is an RF pulse on one channel, before its amplitude and offsets. Its times
// count from the start of the pulse.
type Envelope struct {
	magnitudes, phases []float64
	times              []float64 // nil if the points are held
	stride             int       // 2 passes over the extra points of an oversampled pulse
	raster             pulseq.Time
	duration           float64
}

// Envelope returns one of the pulses that lie end to end in the shapes of the block's RF event.
func (w *Waves) Envelope(pulse int) Envelope {
	rf := w.block.RF
	part := func(id pulseq.ID) []float64 {
		values := w.shapes.Values(id)
		n := len(values) / int(rf.Channels)
		return values[pulse*n : (pulse+1)*n]
	}
	e := Envelope{
		magnitudes: part(rf.MagnitudeShape),
		phases:     part(rf.PhaseShape),
		stride:     1,
		raster:     w.rasters.RF,
		duration:   float64(rf.Duration),
	}
	if !rf.Held {
		e.times = part(rf.TimeShape)
	}
	if rf.Times == pulseq.Oversampled {
		e.stride = 2
	}
	return e
}

func (e *Envelope) points() int { return (len(e.magnitudes) + e.stride - 1) / e.stride }

func (e *Envelope) value(point int) complex128 {
	magnitude := e.magnitudes[point*e.stride]
	if len(e.phases) == 0 {
		return complex(magnitude, 0)
	}
	phasor := Phasor(e.phases[point*e.stride])
	return complex(magnitude*real(phasor), magnitude*imag(phasor))
}

func (e *Envelope) time(point int) float64 { return float64(shape.PointTime(e.times[point], e.raster)) }

// eachPiece calls visit for each stretch in which the envelope is straight.
func (e *Envelope) eachPiece(visit func(start, end float64, from, to complex128)) {
	n := e.points()
	for i := range n {
		value := e.value(i)
		if e.times == nil {
			visit(e.duration*float64(i)/float64(n), e.duration*float64(i+1)/float64(n), value, value)
		} else if i > 0 {
			visit(e.time(i-1), e.time(i), e.value(i-1), value)
		}
	}
}

// Sample fills dst with the values at t0, t0 + step and so on, which lie within the pulse.
func (e *Envelope) Sample(dst []complex64, t0, step float64) {
	if e.times == nil {
		e.sampleHeld(dst, t0, step)
	} else {
		e.sampleLines(dst, t0, step)
	}
}

func (e *Envelope) sampleHeld(dst []complex64, t0, step float64) {
	n := e.points()
	dwell := e.duration / float64(n)
	for i := 0; i < len(dst); {
		point := min(int(timeOf(i, t0, step)/dwell), n-1)
		value := complex64(e.value(point))
		until := float64(point+1) * dwell

		dst[i] = value
		for i++; i < len(dst) && timeOf(i, t0, step) < until; i++ {
			dst[i] = value
		}
	}
}

func (e *Envelope) sampleLines(dst []complex64, t0, step float64) {
	n := len(e.times)
	next := sort.Search(n, func(k int) bool { return e.time(k) > t0 }) // the point after the sample
	for i := 0; i < len(dst); {
		for next < n && e.time(next) <= timeOf(i, t0, step) {
			next++
		}
		start, end, from, slope := e.pieceBefore(next)
		for ; i < len(dst) && timeOf(i, t0, step) < end; i++ {
			since := timeOf(i, t0, step) - start
			re := real(from) + float64(real(slope)*since)
			im := imag(from) + float64(imag(slope)*since)
			dst[i] = complex(float32(re), float32(im))
		}
	}
}

// pieceBefore returns the line that leads to a point. It is zero before the first, and holds the last.
func (e *Envelope) pieceBefore(point int) (start, end float64, from, slope complex128) {
	switch point {
	case 0:
		return 0, e.time(0), 0, 0
	case len(e.times):
		return e.time(point - 1), math.Inf(1), e.value(point - 1), 0
	}
	start, end = e.time(point-1), e.time(point)
	from = e.value(point - 1)
	return start, end, from, (e.value(point) - from) / complex(end-start, 0)
}
