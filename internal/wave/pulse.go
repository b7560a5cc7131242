package wave

import (
	"math"
	"sort"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An Envelope is an RF pulse on one channel, before its amplitude and offsets.
// Its times count from the start of the pulse.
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
	e := Envelope{magnitudes: part(rf.MagnitudeShape), phases: part(rf.PhaseShape), stride: 1, raster: w.rasters.RF, duration: float64(rf.Duration)}
	if !rf.Held {
		e.times = part(rf.TimeShape)
	} else if rf.Times == pulseq.Oversampled {
		e.stride = 2
	}
	return e
}

// Len returns the number of points.
func (e *Envelope) Len() int { return (len(e.magnitudes) + e.stride - 1) / e.stride }

func (e *Envelope) value(point int) complex128 {
	m := e.magnitudes[point*e.stride]
	if len(e.phases) == 0 {
		return complex(m, 0)
	}
	p := Phasor(e.phases[point*e.stride])
	return complex(m*real(p), m*imag(p))
}

func (e *Envelope) time(point int) float64 {
	return float64(decode.PointTime(e.times[point], e.raster))
}

// Pieces calls visit for each stretch in which the envelope is straight.
func (e *Envelope) Pieces(visit func(start, end float64, from, to complex128)) {
	n := e.Len()
	for i := range n {
		switch v := e.value(i); {
		case e.times == nil:
			visit(e.duration*float64(i)/float64(n), e.duration*float64(i+1)/float64(n), v, v)
		case i > 0:
			visit(e.time(i-1), e.time(i), e.value(i-1), v)
		}
	}
}

// Sample fills dst with the values at t0, t0 + step and so on, which lie within the pulse.
func (e *Envelope) Sample(dst []complex64, t0, step float64) {
	if e.times != nil {
		e.sampleLines(dst, t0, step)
		return
	}
	n := e.Len()
	dwell := e.duration / float64(n)
	for i := 0; i < len(dst); {
		point := min(int((t0+float64(float64(i)*step))/dwell), n-1)
		value, until := complex64(e.value(point)), float64(point+1)*dwell
		dst[i] = value
		for i++; i < len(dst) && t0+float64(float64(i)*step) < until; i++ {
			dst[i] = value
		}
	}
}

func (e *Envelope) sampleLines(dst []complex64, t0, step float64) {
	n := len(e.times)
	next := sort.Search(n, func(k int) bool { return e.time(k) > t0 })
	for i := 0; i < len(dst); {
		for next < n && e.time(next) <= t0+float64(float64(i)*step) {
			next++
		}
		var from, slope complex128
		ta, tb := 0.0, math.Inf(1)
		if next < n {
			tb = e.time(next)
		}
		if next > 0 {
			ta, from = e.time(next-1), e.value(next-1)
		}
		if next > 0 && next < n {
			slope = (e.value(next) - from) / complex(tb-ta, 0)
		}
		for ; i < len(dst) && t0+float64(float64(i)*step) < tb; i++ {
			dt := t0 + float64(float64(i)*step) - ta
			dst[i] = complex(float32(real(from)+float64(real(slope)*dt)), float32(imag(from)+float64(imag(slope)*dt)))
		}
	}
}

// Phasor returns exp(2πi × turns).
func Phasor(turns float64) complex128 {
	switch turns -= math.RoundToEven(turns); turns {
	case 0:
		return 1
	case 0.5, -0.5:
		return -1
	}
	sin, cos := math.Sincos(2 * math.Pi * turns)
	return complex(cos, sin)
}

// Turns returns the phase that a frequency in Hz gathers in so many picoseconds.
func Turns(frequency, ps float64) float64 { return frequency * ps / float64(pulseq.Second) }

// Oscillate is dst[i] = x[i] × exp(2πi × (first + i × step)), with two sines in
// all: a short run of phasors is turned as a whole from one stretch to the next.
func Oscillate(dst, x []complex64, first, step float64) {
	var fine, coarse [kernel.Stretch]complex64
	advance := fillPhasors(&fine, 1, Phasor(step))
	for next := Phasor(first); len(dst) > 0; {
		next = fillPhasors(&coarse, next, advance)
		n := min(len(dst), len(fine)*len(coarse))
		kernel.Oscillate(dst[:n], x, &fine, coarse[:])
		dst, x = dst[n:], x[n:]
	}
}

// fillPhasors sets dst[i] = first × stepⁱ, and returns the one that would follow.
func fillPhasors(dst *[kernel.Stretch]complex64, first, step complex128) complex128 {
	even, odd, twice := first, first*step, step*step // two chains take half the time of one
	for i := 0; i < len(dst); i += 2 {
		dst[i], dst[i+1], even, odd = complex64(even), complex64(odd), even*twice, odd*twice
	}
	return even
}
