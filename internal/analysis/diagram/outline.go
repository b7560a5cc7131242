package diagram

import (
	"math"
	"math/cmplx"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// A pulse that spans only a few columns is drawn from a few equal parts, and not from its samples.
const (
	outlineColumns = 2
	outlineParts   = 16
	mostOutlines   = 1 << 12
)

// An outline is an envelope in equal parts.
type outline [outlineParts]struct {
	peak   point      // squared, in picoseconds from the start of the pulse
	middle complex128 // its value there
}

// outlineOf takes a block whose pulse has at least outlineParts samples.
func (s *Sketch) outlineOf(b *timeline.Block) (*outline, error) {
	key := wave.ShapesOfPulse(b)
	if known := s.outlines[key]; known != nil {
		return known, nil
	}
	if err := s.waves.Load(b); err != nil {
		return nil, err
	}

	o := new(outline)
	envelope := s.waves.Envelope(0)
	step := float64(s.plan.Seq.Rasters.RF)
	total := int64(b.RF.Samples)
	var room [1024]complex64
	for i := range int64(outlineParts) {
		first, end := total*i/outlineParts, total*(i+1)/outlineParts
		envelope.Sample(room[:1], (float64((first+end)/2)+0.5)*step, step)
		o[i].middle = complex128(room[0])
		o[i].peak.t = float64(first) * step
		for ; first < end; first += int64(len(room)) {
			samples := room[:min(end-first, int64(len(room)))]
			envelope.Sample(samples, (float64(first)+0.5)*step, step)
			for n, v := range samples {
				if size := square(v); size > o[i].peak.v {
					o[i].peak = point{t: (float64(first+int64(n)) + 0.5) * step, v: size}
				}
			}
		}
	}
	if len(s.outlines) == mostOutlines {
		clear(s.outlines)
	}
	s.outlines[key] = o
	return o, nil
}

// sketchPulse reports whether it has drawn all that the pulse of b adds.
func (s *Sketch) sketchPulse(b *timeline.Block) (isDrawn bool, err error) {
	start := float64(b.Start + b.RFStart())
	end := float64(b.Start + b.RFEnd())
	isSmall := start >= s.from && end <= s.to && (end-start)*s.scale <= outlineColumns
	hasAllPhases := s.rfPhase[0].covers(start, end, -pseudoPi*allPhases, pseudoPi*allPhases)
	if !isSmall || b.RF.Samples < outlineParts || b.TransmitChannels() > 1 || b.Shifted && !hasAllPhases {
		return false, nil
	}
	o, err := s.outlineOf(b)
	if err != nil {
		return false, err
	}

	_, weight := b.Transmit(0)
	gain := real(weight * cmplx.Conj(weight))
	magnitude := s.rf[0]
	magnitude.lineTo(start, 0)
	for _, part := range o {
		magnitude.add(start+part.peak.t, gain*part.peak.v)
	}
	magnitude.lineTo(end, 0)
	if !hasAllPhases && gain > 0 {
		s.sketchPhase(b, o, weight)
	}
	return true, nil
}

func (s *Sketch) sketchPhase(b *timeline.Block, o *outline, weight complex128) {
	const fastest = 0.25 // turns in a part, beyond which the parts would hide phases
	frequency, phase := b.RF.At(b.Larmor)
	if s.NoModulate {
		frequency, phase = 0, 0
	}
	length := float64(b.RF.Duration) / outlineParts
	turns := wave.Turns(frequency, length)
	phasor := weight * wave.Phasor(phase/(2*math.Pi)+turns/2)
	step := wave.Phasor(turns)

	series := s.rfPhase[0]
	series.isLifted = true
	t := float64(b.Start+b.RFStart()) + length/2
	for _, part := range o {
		if v := part.middle * phasor; math.Abs(turns) > fastest {
			series.add(t, -pseudoPi)
			series.add(t, pseudoPi)
		} else if v != 0 {
			series.add(t, pseudoAngle(real(v), imag(v)))
		}
		phasor *= step
		t += length
	}
}
