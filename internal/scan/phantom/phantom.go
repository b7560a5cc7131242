// Package phantom holds the spins that the virtual scanner images: those of a file, or a built-in head.
package phantom

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// A Phantom has one entry for each spin in each of its lists.
type Phantom struct {
	Position [][3]float64 // m, on the magnet's axes
	Density  []float64
	T1, T2   []float64 // s; they may be infinite
	Offset   []float64 // Hz; may be nil

	// These have a list of factors for each channel. Each may be nil.
	Transmit, Receive [][]complex128

	Stack Stack
}

// A Stack makes each spin several, which lie evenly on a line through its position and share its density. They cost
// little in a readout whose gradient does not lie along that line. The zero Stack leaves each spin one.
type Stack struct {
	Count int
	Step  [3]float64 // m
	// IsBlurred makes it cheap along the readout too. The layers then keep, through a readout under a flat gradient,
	// the phases that they have in its middle. That only blurs the stack, if that is no longer than a voxel.
	IsBlurred bool
}

// Layers returns the number of spins that each one stands for.
func (s *Stack) Layers() int { return max(1, s.Count) }

// StepsTo returns how many steps a layer lies from the position.
func (s *Stack) StepsTo(layer int) float64 { return float64(layer) - float64(s.Layers()-1)/2 }

// The limits of a phantom.
const (
	MostSpins    = 1 << 24
	mostChannels = 128
	mostFactors  = 1 << 26 // in the maps of all channels together
)

// Validate returns an error that names an array that cannot be, and the spin, counted from 0.
func (p *Phantom) Validate() error {
	spins := len(p.Position)
	if spins == 0 || spins > MostSpins {
		return fmt.Errorf("position has %d spins, and a phantom has from 1 to %d", spins, MostSpins)
	}
	for _, list := range []struct {
		name   string
		values []float64
	}{
		{name: "density", values: p.Density},
		{name: "t1", values: p.T1},
		{name: "t2", values: p.T2},
		{name: "offset", values: p.Offset},
	} {
		if isLeftOut := list.name == "offset" && list.values == nil; len(list.values) != spins && !isLeftOut {
			return fmt.Errorf("%s has %d values, and position has %d spins", list.name, len(list.values), spins)
		}
	}
	for i := range spins {
		if err := p.validateSpin(i); err != nil {
			return err
		}
	}
	return cmp.Or(validateMaps("transmit", p.Transmit, spins), validateMaps("receive", p.Receive, spins))
}

func (p *Phantom) validateSpin(i int) error {
	const farthest, largest, shortest, highestOffset = 10, 1e12, 1e-7, 1e7
	at := p.Position[i]
	switch {
	case !(max(math.Abs(at[0]), math.Abs(at[1]), math.Abs(at[2])) <= farthest):
		return fmt.Errorf("position[%d] is %v: it must be in metres, and within %d m of the centre", i, at, farthest)
	case !(math.Abs(p.Density[i]) <= largest):
		return fmt.Errorf("density[%d] is %v: it must be finite, and at most 1e12", i, p.Density[i])
	case p.Density[i] == 0: // the background of a map often has no relaxation times
		return nil
	case !(p.T1[i] >= shortest):
		return fmt.Errorf("t1[%d] is %v: it must be in seconds, and at least 1e-7", i, p.T1[i])
	case !(p.T2[i] >= shortest):
		return fmt.Errorf("t2[%d] is %v: it must be in seconds, and at least 1e-7", i, p.T2[i])
	case p.Offset != nil && !(math.Abs(p.Offset[i]) <= highestOffset):
		return fmt.Errorf("offset[%d] is %v: it must be in Hz, and at most 10 MHz", i, p.Offset[i])
	}
	return nil
}

func validateMaps(name string, maps [][]complex128, spins int) error {
	const largest = 1e6
	if maps != nil && (len(maps) == 0 || len(maps) > mostChannels) {
		return fmt.Errorf("%s has %d channels, and can have from 1 to %d", name, len(maps), mostChannels)
	}
	for channel, factors := range maps {
		if len(factors) != spins {
			return fmt.Errorf("%s has %d values for a channel, and position has %d spins", name, len(factors), spins)
		}
		if i := slices.IndexFunc(factors, func(f complex128) bool { return !(cmplx.Abs(f) <= largest) }); i >= 0 {
			return fmt.Errorf("%s[%d, %d] is %v: it must be finite, and at most 1e6", name, channel, i, factors[i])
		}
	}
	return nil
}
