package wave

import (
	"math"
	"math/cmplx"

	"github.com/pqrun/pqrun/internal/timeline"
)

// A pulse is judged by its spectrum. At small angles the spins at a frequency are tipped by the size of
// the spectrum there, and in the middle of a band that stays true at large ones. On resonance this is the
// familiar |∫B1 dt|. But a multiband pulse, or one with an offset within its shape, may do nothing there.
//
// The spectrum depends only on the shapes, so it is worked out once for each envelope, and then scaled.

// A Band is a range of frequencies in which a pulse acts.
type Band struct {
	Channel int     // the transmit channel on which it is strongest, from 0
	Centre  float64 // Hz, beside the pulse's own frequency offset
	Width   float64 // Hz, at half its height; 0 if the pulse lasts no time
	Flip    float64 // degrees
}

func (b *Band) holds(frequency float64) bool { return math.Abs(frequency-b.Centre) <= b.Width/2 }

// An Effect is what a pulse does to spins.
type Effect struct {
	Bands []Band // the main one first; there is at least one
	// IsAdiabatic says that the flip angle hardly depends on the amplitude. The one band then comes
	// from the Bloch equations, since the spectrum says nothing of it.
	IsAdiabatic bool

	statedFlip float64 // of the main band, without the operator's scale
}

// Flip returns the flip angle of the main band, in degrees.
func (e *Effect) Flip() float64 { return e.Bands[0].Flip }

// CouldExcite reports whether a pulse of no stated use is more likely to excite than to refocus.
// That is what the file means by the pulse, so the operator's scale does not change it.
func (e *Effect) CouldExcite() bool {
	const (
		withRounding = 90.01 // degrees
		// Bands reach into each other a little, and an adiabatic half passage ends near 90° and not on it.
		withUncertainty = 100
	)
	if len(e.Bands) > 1 || e.Bands[0].Centre != 0 || e.IsAdiabatic {
		return e.statedFlip <= withUncertainty
	}
	return e.statedFlip <= withRounding
}

// A spectrum is the bands of an envelope with an amplitude of 1 Hz.
type spectrum struct {
	bands   []Band
	isSwept bool // its phase is modulated, as that of every adiabatic pulse is

	// The last amplitude that was tried for being adiabatic, in Hz, and the band that it gave if it is.
	triedAmplitude float64
	adiabatic      *Band
}

// Effect returns what the pulse of b does, on all its transmit channels. It is good until the next call.
// It may make b the current block.
func (w *Waves) Effect(b *timeline.Block) (*Effect, error) {
	e := &w.effect
	e.Bands = e.Bands[:0]
	e.IsAdiabatic = false
	for channel := range max(1, b.TransmitChannels()) {
		pulse, weight := b.Block.Transmit(channel)
		amplitude := cmplx.Abs(weight)
		s, err := w.spectrumOf(b, pulse, amplitude)
		if err != nil {
			return &Effect{Bands: make([]Band, 1)}, err
		}
		if s.adiabatic != nil {
			e.IsAdiabatic = true
			e.add(*s.adiabatic, channel, 1)
			continue
		}
		for _, band := range s.bands {
			e.add(band, channel, amplitude)
		}
	}
	e.putMainBandFirst()
	e.statedFlip = e.Flip()
	if b.RFScale != 1 && !e.IsAdiabatic {
		for i := range e.Bands {
			e.Bands[i].Flip *= b.RFScale
		}
	}
	return e, nil
}

// add takes a band of one channel. Where several channels have the same band, the strongest stands for all.
func (e *Effect) add(band Band, channel int, scale float64) {
	band.Channel = channel
	band.Flip *= scale
	if band.Flip == 0 && len(e.Bands) > 0 {
		return
	}
	for i := range e.Bands {
		known := &e.Bands[i]
		if known.Flip == 0 || known.Channel != channel && known.holds(band.Centre) {
			if band.Flip > known.Flip {
				*known = band
			}
			return
		}
	}
	e.Bands = append(e.Bands, band)
}

// putMainBandFirst prefers the band on resonance, unless another is more than twice as strong.
func (e *Effect) putMainBandFirst() {
	const preference = 2
	main, best := 0, 0.0
	for i, band := range e.Bands {
		if band.Centre == 0 {
			band.Flip *= preference
		}
		if band.Flip > best {
			main, best = i, band.Flip
		}
	}
	e.Bands[0], e.Bands[main] = e.Bands[main], e.Bands[0]
}

func (w *Waves) spectrumOf(b *timeline.Block, pulse int, amplitude float64) (*spectrum, error) {
	key := envelopeKey{PulseShapes: ShapesOfPulse(b), pulse: int32(pulse)}
	s := w.spectra[key]
	if s != nil && (!s.isSwept || s.triedAmplitude == amplitude) {
		return s, nil
	}
	if err := w.Load(b); err != nil {
		return nil, err
	}
	envelope := w.Envelope(pulse)
	if s == nil {
		if w.spectra == nil || len(w.spectra) == maxMeasured {
			w.spectra = map[envelopeKey]*spectrum{}
		}
		s = &spectrum{bands: envelope.bands()}
		s.isSwept = envelope.isSwept(s.bands[0].Centre)
		w.spectra[key] = s
	}
	if s.isSwept {
		s.triedAmplitude = amplitude
		s.adiabatic = envelope.adiabaticBand(amplitude, s.bands[0])
	}
	return s, nil
}
