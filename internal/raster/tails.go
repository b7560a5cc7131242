package raster

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Tails says how long the drive of some taps goes on after the gradients.
type Tails struct {
	taps    []Tap
	stepper *hardware.Stepper
}

// NewTails returns the tails of some taps.
func NewTails(drive *hardware.Drive, taps []Tap) *Tails {
	return &Tails{taps: taps, stepper: drive.Inverse.NewStepper()}
}

// Shorten ends a tail as soon as every tap stays within half a step of its DAC from rest.
// A tap of floats has a millionth of the strongest gradient for that.
func (t *Tails) Shorten(tail *timeline.Block) {
	const shareForFloats = 1e-6
	var quiet [3]hardware.Interval
	for axis := range quiet {
		quiet[axis] = hardware.Everything
	}
	for i := range t.taps {
		tap := &t.taps[i]
		near := tap.CurrentsNearRest(cmp.Or(tap.Step/2, shareForFloats*tail.Eddies.Strongest))
		quiet[tap.Axis] = quiet[tap.Axis].Within(near)
	}
	lengths := t.stepper.TailLengths(tail.Eddies.Before, &quiet)
	tail.Duration = min(tail.Duration, pulseq.Time(math.Ceil(slices.Max(lengths[:]))))
}

// Travel returns a bound on the steps that all DACs together make in the tail from a state.
func (t *Tails) Travel(state hardware.State) (steps float64) {
	travel := t.stepper.TailTravel(state)
	for i := range t.taps {
		tap := &t.taps[i]
		size := travel[tap.Axis]
		steps += max(tap.Drive(size)-tap.Rest(), tap.Rest()-tap.Drive(-size)) / tap.Step
	}
	return steps
}
