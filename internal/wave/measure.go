package wave

import (
	"math"
	"math/cmplx"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Measures sum up a pulse on one transmit channel.
type Measures struct {
	Peak   float64 // Hz
	Energy float64 // ∫|B1|² dt, in Hz² s
}

// PulseShapes are all that the envelopes of a pulse depend on.
type PulseShapes struct{ magnitudes, phases, times pulseq.ID }

// ShapesOfPulse returns the shapes of the pulse of b.
func ShapesOfPulse(b *timeline.Block) PulseShapes {
	return PulseShapes{magnitudes: b.RF.MagnitudeShape, phases: b.RF.PhaseShape, times: b.RF.TimeShape}
}

type envelopeKey struct {
	PulseShapes
	pulse int32
}

const maxMeasured = 1 << 14

// Measure returns the measures of the pulse of b on a transmit channel, counted from 0.
// It may make b the current block.
func (w *Waves) Measure(b *timeline.Block, channel int) (Measures, error) {
	pulse, weight := b.Transmit(channel)
	key := envelopeKey{PulseShapes: ShapesOfPulse(b), pulse: int32(pulse)}
	m, isKnown := w.lastMeasures, key == w.lastMeasured // most runs play one pulse many times in a row
	if !isKnown {
		m, isKnown = w.measured[key]
	}
	if !isKnown {
		if err := w.Load(b); err != nil {
			return m, err
		}
		if w.measured == nil || len(w.measured) == maxMeasured {
			w.measured = map[envelopeKey]Measures{}
		}
		envelope := w.Envelope(pulse)
		m = envelope.measure()
		w.measured[key] = m
	}
	w.lastMeasured, w.lastMeasures = key, m

	size := math.Abs(real(weight))
	if imag(weight) != 0 {
		size = cmplx.Abs(weight)
	}
	return Measures{Peak: size * m.Peak, Energy: size * size * m.Energy}, nil
}

// Strongest returns the largest of each measure over the transmit channels. It may make b the current block.
func (w *Waves) Strongest(b *timeline.Block) (most Measures, err error) {
	for channel := range max(1, b.TransmitChannels()) {
		m, err := w.Measure(b, channel)
		if err != nil {
			return most, err
		}
		most.Peak = max(most.Peak, m.Peak)
		most.Energy = max(most.Energy, m.Energy)
	}
	return most, nil
}

func (e *Envelope) measure() (m Measures) {
	e.eachPiece(func(start, end float64, from, to complex128) {
		seconds := (end - start) / float64(pulseq.Second)
		m.Peak = max(m.Peak, cmplx.Abs(from), cmplx.Abs(to))
		m.Energy += seconds / 3 * real(from*cmplx.Conj(from+to)+to*cmplx.Conj(to))
	})
	return m
}
