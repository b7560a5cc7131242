package raster

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The shift d of the field of view adds the phase d · ∫G dt to pulses and readouts. There are three ways
// to it, and the block alone decides which is taken, so that lanes and windows give the same bits.
//
//   - Under constant gradients it is a frequency offset and a phase, and costs nothing for each sample.
//   - Otherwise the area of each line at the event's samples is cached, before its amplitude.
//   - What does not fit those tables is integrated sample by sample.

// excerptTimes returns the times in the block from which, and up to which, an excerpt of an event plays.
func (p *framePlan) excerptTimes(origin pulseq.Time) (from, to pulseq.Time) {
	from = origin + pulseq.Time(p.first)*p.step
	return from, from + pulseq.Time(p.size)*p.step
}

// addFlatShift adds the shift to the offsets of an event that starts at an origin in the block. If the
// gradients are not constant, it leaves the offsets alone, and reports that the shift is curved.
func (r *Renderer) addFlatShift(
	offsets wave.Offsets, origin pulseq.Time, p *framePlan,
) (_ wave.Offsets, isCurved bool) {
	from, to := p.excerptTimes(origin)
	shift, isFlat := wave.FlatShift(r.block, origin, from, to)
	if !isFlat {
		return offsets, true
	}
	return offsets.Plus(shift), false
}

// canTabulateShift reports whether the excerpt lies within its block, and its phases fit kernel.PhaseSum.
func (r *Renderer) canTabulateShift(origin pulseq.Time, p *framePlan) bool {
	b := r.block
	var turns float64
	for axis := range b.Gradients {
		g := &b.Gradients[axis]
		turns += math.Abs(b.Shift[axis]) * g.Peak() * (g.End - g.Start).Seconds()
	}
	_, to := p.excerptTimes(origin)
	return to <= b.Duration && p.step < longestStepInKey && turns < kernel.MostTurns
}

// shiftTables returns the areas of the block's lines at the samples of a frame, and the turns for each unit of area.
func (r *Renderer) shiftTables(origin pulseq.Time, p *framePlan) (weights [3]float64, areas kernel.Table) {
	if r.areas.slots == nil {
		r.areas = newCache()
	}
	r.areas.makeRoom()
	from, _ := p.excerptTimes(origin)
	filled := 0
	for own := range r.block.Gradients {
		if weight := r.block.Shift[own] * wave.AmplitudeOf(&r.block.Gradients[own]); weight != 0 {
			weights[filled] = weight
			areas[filled] = r.integrateLine(own, from, p)[p.skip:]
			filled++
		}
	}
	for i := filled; i < len(areas); i++ { // with a weight of 0 any table serves, and the last is in the core's cache
		if i == 0 {
			areas[i] = noAreas[:]
		} else {
			areas[i] = areas[i-1]
		}
	}
	return weights, areas
}

var noAreas [framing.MaxSamples]float64

// integrateLine returns the areas of an own axis at the samples of an excerpt that starts at a time in the block.
func (r *Renderer) integrateLine(own int, from pulseq.Time, p *framePlan) []float64 {
	k := r.lineKey(&r.block.Gradients[own], r.block.Start+from, p.size, true)
	k.addStep(p.step)
	s := r.areas.claim(&k)
	floats := 2 * p.size
	if s.isStored() {
		return asDoubles(r.areas.arena[s.at : s.at+floats])
	}
	areas := asDoubles(r.areas.store(s, floats))
	if r.load() {
		step := float64(p.step)
		r.waves.Lines[own].Integrate(areas, float64(from)+step/2, step)
	}
	return areas
}

// sampleShift fills dst with the phasors of a curved shift, for a frame of the pulse.
func (r *Renderer) sampleShift(dst []complex64, p *framePlan) {
	origin := r.block.RFStart()
	if r.canTabulateShift(origin, p) {
		weights, areas := r.shiftTables(origin, p)
		kernel.Phasors(dst, r.block.Phase, &weights, &areas)
		return
	}
	if !r.load() {
		return
	}
	for i := range dst {
		dst[i] = complex64(wave.Phasor(r.rfMoments.ShiftTurns(float64(origin) + p.centre(p.skip+i))))
	}
}
