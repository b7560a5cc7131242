package protocol

import (
	"math"

	"github.com/pqrun/pqrun/internal/wave"
)

// weakestGradient is in Hz/m. A pulse under less selects no slice.
const weakestGradient = 1

// A slice is the place in which a band of a pulse is on resonance, in steps of 10 µm.
type slice [3]int64

const stepsInMetre = 1e5

// A sliceFinder gives the slices of excitations. The centre of a band is measured, and so is a
// little uncertain. A band that lies very near to a known slice is therefore that slice.
type sliceFinder struct {
	known        map[slice]slice // by the place that was worked out
	hasEstimates bool            // a band has been off resonance
	current      []slice
}

// slicesOf returns the slices of a pulse with a frequency offset, under a gradient. The main one is first.
// They are good until the next call.
func (f *sliceFinder) slicesOf(effect *wave.Effect, offset float64, gradient [3]float64) []slice {
	const uncertainty = 0.05 // of a slice's thickness
	square := dot(gradient, gradient)
	if square <= weakestGradient*weakestGradient {
		f.current = append(f.current[:0], slice{})
		return f.current
	}

	f.current = f.current[:0]
	for _, band := range effect.Bands {
		var place slice
		for axis, g := range gradient {
			place[axis] = int64(math.Round((offset + band.Centre) * g / square * stepsInMetre))
		}
		f.hasEstimates = f.hasEstimates || band.Centre != 0
		f.current = append(f.current, f.nearest(place, uncertainty*band.Width/math.Sqrt(square)*stepsInMetre))
	}
	return f.current
}

// nearest returns the known slice within a number of steps of a place, or else that place.
func (f *sliceFinder) nearest(place slice, within float64) slice {
	if known, isKnown := f.known[place]; isKnown {
		return known
	}
	if f.known == nil {
		f.known = map[slice]slice{}
	}
	if len(f.known) == mostEntries {
		return place
	}

	nearest := place
	for _, known := range f.known {
		if !f.hasEstimates {
			break
		}
		var apart [3]float64
		for axis := range apart {
			apart[axis] = float64(known[axis] - place[axis])
		}
		if distance := math.Sqrt(dot(apart, apart)); distance < within {
			nearest, within = known, distance
		}
	}
	f.known[place] = nearest
	return nearest
}
