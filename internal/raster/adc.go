package raster

import (
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
)

func (r *Renderer) sendADC(p *framePlan) {
	b := r.block
	var event framing.Event
	event.Samples = uint32(b.ADC.Samples)
	event.Frequency, event.Phase = b.ADC.At(b.Larmor)
	offsets, hasCurvedShift := r.modulation(&event), false
	isRamp := b.ADC.PhaseShape == 0 && (r.opts.Drive == nil || !r.opts.Drive.HasB0())
	if b.Shifted && isRamp {
		offsets, hasCurvedShift = r.addFlatShift(offsets, b.ADCStart(), p)
	}
	first, step := offsets.Ramp(p.step, p.first)
	first += kernel.Angle(p.skip) * step

	head, body := r.addFrame(framing.ADC, p.start, p.step, p.count)
	head.Flags = p.flags
	event.PutADC(body)
	r.Out.Samples += int64(p.count)

	dst := framing.View[float32](body[framing.ADCPrefix:], p.count)
	switch {
	case isRamp && !hasCurvedShift:
		kernel.PhaseRamp(dst, first, step)
	case isRamp && r.canTabulateShift(b.ADCStart(), p):
		weights, areas := r.shiftTables(b.ADCStart(), p)
		kernel.PhaseSum(dst, first+b.Phase, step, &weights, &areas)
	case r.load():
		r.samplePhases(dst, p, first, step)
	}
}

// samplePhases adds the phase shape, the shift and the eddy currents in B0 to a ramp.
func (r *Renderer) samplePhases(dst []float32, p *framePlan, angle, step kernel.Angle) {
	for i := range dst {
		dst[i] = (angle + r.receiver.Extra(p.first+int64(p.skip+i))).Radians()
		angle += step
	}
}
