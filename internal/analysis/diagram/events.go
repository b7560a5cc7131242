package diagram

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/stream"
)

// In a long run most pulses and readouts lie within one column, and need no samples.

// sketchReadout reports whether it has drawn all that the readout of b adds.
func (s *Sketch) sketchReadout(b *timeline.Block) (isDrawn bool) {
	start := float64(b.Start + b.ADCStart())
	end := float64(b.Start + b.ADCEnd())
	frequency, phase := b.ADC.At(b.Larmor)
	if s.NoModulate {
		frequency, phase = 0, 0
	}
	isSteady := frequency == 0 && b.ADC.PhaseShape == 0 && !b.Shifted
	if !isSteady && !s.adcPhase.covers(start, end, -allPhases*math.Pi, allPhases*math.Pi) {
		return false
	}
	if !s.adc.addSpike(start, point{t: start, v: 1}, end) {
		return false
	}

	if isSteady {
		s.adcPhase.isLifted = true
		s.adcPhase.add((start+end)/2, float64(kernel.AngleOf(phase/(2*math.Pi)).Radians()))
	}
	return true
}

// drawEvents draws the pulse and the readout of b, from their samples if need be.
func (s *Sketch) drawEvents(b *timeline.Block) error {
	isAsInFile := !s.drive.ChangesPulses() && s.drive.RFAdvance() == 0
	s.wantsRF = b.RF != nil
	if s.wantsRF && isAsInFile {
		isDrawn, err := s.sketchPulse(b)
		if err != nil {
			return err
		}
		s.wantsRF = !isDrawn
	}
	isReadoutDrawn := b.ADC == nil || isAsInFile && s.sketchReadout(b)
	s.wantsADC = !isReadoutDrawn
	if s.wantsADC {
		s.drawGate(float64(b.Start+b.ADCStart()), float64(b.Start+b.ADCEnd()))
	}
	if !s.wantsRF && !s.wantsADC {
		return nil
	}

	if err := s.renderer.Block(b); err != nil {
		return err
	}
	return s.drawFrames()
}

func (s *Sketch) drawGate(start, end float64) {
	s.adc.lineTo(start, 0)
	s.adc.lineTo(start, 1)
	s.adc.lineTo(end, 1)
	s.adc.lineTo(end, 0)
}

// drawFrames empties the renderer's buffer.
func (s *Sketch) drawFrames() error {
	var f stream.Frame
	for rest := s.renderer.Out.Content(); len(rest) > 0; {
		size, err := f.Decode(rest)
		if err != nil {
			return err
		}
		s.drawFrame(&f)
		rest = rest[size:]
	}
	s.renderer.Out.Clear()
	return nil
}
