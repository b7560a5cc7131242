package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
)

func (r *Renderer) sendADC(p *part) {
	b := r.block
	var event framing.Event
	event.Samples = uint32(b.ADC.Samples)
	event.Frequency, event.Phase = b.ADC.At(b.Larmor)
	frequency, turns := r.modulation(&event)
	var step kernel.Angle
	if frequency != 0 {
		step = kernel.AngleOf(wave.Turns(frequency, float64(p.step)))
		turns += wave.Turns(frequency, p.centre(0))
	}
	first := kernel.AngleOf(turns) + kernel.Angle(p.skip)*step

	head, body := r.addFrame(framing.ADC, p.start, p.step, p.count)
	head.Flags = p.flags
	event.PutADC(body)
	r.Out.Samples += int64(p.count)

	dst := framing.View[float32](body[framing.ADCPrefix:], p.count)
	if b.ADC.PhaseShape == 0 && !b.Shifted {
		kernel.PhaseRamp(dst, first, step)
	} else if r.load() {
		r.samplePhases(dst, p, first, step)
	}
}

// samplePhases adds the phase shape and the shift to a ramp.
func (r *Renderer) samplePhases(dst []float32, p *part, angle, step kernel.Angle) {
	const turnsPerRadian = 1 / (2 * math.Pi)
	b := r.block
	phases := r.waves.Shape(b.ADC.PhaseShape)
	origin := float64(b.ADCStart())
	for i := range dst {
		extra := 0.0
		if phases != nil {
			extra = phases[p.first+int64(p.skip+i)] * turnsPerRadian
		}
		if b.Shifted {
			extra += r.adcMoments.ShiftTurns(origin + p.centre(p.skip+i))
		}
		dst[i] = (angle + kernel.AngleOf(extra)).Radians()
		angle += step
	}
}
