package bloch

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/scan/phantom"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"gonum.org/v1/gonum/floats"
)

// A swarm is some spins, and their magnetisation after the last pulse. Spins without density fill the last swarm up.
type swarm struct {
	kernel.Swarm
	recoveryRates kernel.Values      // 1/T1
	receive       []kernel.Complexes // for each channel, with the density

	layers []kernel.Vectors // the magnetisation of each layer of the phantom's stack
}

// spins are those of a phantom that have a density.
type spins struct {
	swarms   []swarm
	count    int
	channels int            // that receive
	transmit [][]complex128 // for each channel; may be nil

	stack     phantom.Stack
	layerStep [4]float64 // of the places, from one layer to the next

	// These are the largest sizes that any spin has.
	farthest [4]float64 // of its places
	fastest  float64    // rate of relaxation
	gains    []float64  // on each transmit channel
}

func newSpins(p *phantom.Phantom, shims [3]float64) *spins {
	s := &spins{channels: ChannelsOf(p), gains: []float64{1}, stack: p.Stack}
	step := p.Stack.Step
	s.layerStep = [4]float64{step[0], step[1], step[2], floats.Dot(shims[:], step[:])}
	for _, density := range p.Density {
		if density != 0 {
			s.count++
		}
	}
	s.swarms = make([]swarm, (s.count+kernel.SwarmSize-1)/kernel.SwarmSize)
	for i := range s.swarms {
		s.swarms[i].receive = make([]kernel.Complexes, s.channels)
		s.swarms[i].layers = slices.Repeat([]kernel.Vectors{{2: allOnes}}, s.stack.Layers())
	}
	if p.Transmit != nil {
		s.transmit, s.gains = make([][]complex128, len(p.Transmit)), make([]float64, len(p.Transmit))
	}

	next := 0
	for spin, density := range p.Density {
		if density != 0 {
			s.set(next, p, spin, shims)
			next++
		}
	}
	return s
}

// at returns the swarm of a spin, and its place there.
func (s *spins) at(spin int) (*swarm, int) {
	return &s.swarms[spin/kernel.SwarmSize], spin % kernel.SwarmSize
}

// set makes one of the spins that of a phantom.
func (s *spins) set(spin int, p *phantom.Phantom, from int, shims [3]float64) {
	w, i := s.at(spin)
	position := p.Position[from]
	offset := floats.Dot(shims[:], position[:])
	if p.Offset != nil {
		offset += p.Offset[from]
	}
	for k, place := range [4]float64{position[0], position[1], position[2], offset} {
		w.Places[k][i] = place
		s.farthest[k] = max(s.farthest[k], math.Abs(place)+math.Abs(s.layerStep[k]*s.stack.StepsTo(0)))
	}
	w.recoveryRates[i], w.Rates[i] = float32(1/p.T1[from]), float32(1/p.T2[from])
	s.fastest = max(s.fastest, 1/p.T1[from], 1/p.T2[from])

	for channel := range w.receive {
		weight := complex(p.Density[from]/float64(s.stack.Layers()), 0)
		if p.Receive != nil {
			weight *= p.Receive[channel][from]
		}
		w.receive[channel].Re[i], w.receive[channel].Im[i] = float32(real(weight)), float32(imag(weight))
	}
	for channel, factors := range p.Transmit {
		s.transmit[channel] = append(s.transmit[channel], factors[from])
		s.gains[channel] = max(s.gains[channel], cmplx.Abs(factors[from]))
	}
}

// mostTurnsOf returns the most that some areas turn any spin.
func (s *spins) mostTurnsOf(areas *hardware.Areas) float64 {
	return math.Abs(areas[0])*s.farthest[0] + math.Abs(areas[1])*s.farthest[1] + math.Abs(areas[2])*s.farthest[2] +
		math.Abs(areas[3])
}

// twistOf returns the turns by which an interval takes each layer of a stack past the one before.
func (s *spins) twistOf(interval *kernel.Interval) float64 {
	return floats.Dot(interval.Weights[:], s.layerStep[:])
}

// noticesTwist reports whether a twist matters over the length of a stack.
func (s *spins) noticesTwist(twist float64) bool {
	const unnoticed = 1e-5 // turns
	return math.Abs(twist*s.stack.StepsTo(0)) > unnoticed
}

// phasorsOf returns what a twist multiplies each layer by.
func (s *spins) phasorsOf(twist float64) []complex64 {
	phasors := make([]complex64, s.stack.Layers())
	for layer := range phasors {
		phasors[layer] = complex64(wave.Phasor(twist * s.stack.StepsTo(layer)))
	}
	return phasors
}
