package bloch

import (
	"math"

	"github.com/pqrun/pqrun/internal/hardware"
	"gonum.org/v1/gonum/floats"
)

// Many spins feel the same during a pulse: those of one tissue, in one plane across the pulse's gradient.
// They are a class, and the effect of the pulse is worked out once for each class.

// classes sort the spins for the pulses whose gradient has one direction.
type classes struct {
	direction [3]float64 // of length 1, or zero for no gradient
	of        []int32    // for each spin
	first     []int32    // spin of each class
}

// A classSorter keeps the classes of the last few directions.
type classSorter struct {
	spins   *spins
	known   []*classes
	apart   *classes // in which each spin is by itself
	tissues *classes // for no gradient
}

func newClassSorter(s *spins) *classSorter {
	sorter := &classSorter{spins: s, apart: new(classes)}
	for spin := range int32(s.count) {
		sorter.apart.of = append(sorter.apart.of, spin)
	}
	sorter.apart.first = sorter.apart.of
	sorter.tissues = sorter.apart
	if s.transmit == nil {
		sorter.tissues = sortBy(s.count, func(spin int) [3]float64 {
			w, i := s.at(spin)
			return [3]float64{w.Places[3][i], float64(w.Rates[i]), float64(w.recoveryRates[i])}
		})
	}
	return sorter
}

func sortBy[Key [3]float64 | [2]int64](count int, keyOf func(spin int) Key) *classes {
	c := &classes{of: make([]int32, count)}
	byKey := map[Key]int32{}
	var lastKey Key
	for spin := range c.of {
		key := keyOf(spin)
		if spin > 0 && key == lastKey { // as neighbours mostly are
			c.of[spin] = c.of[spin-1]
			continue
		}
		class, isKnown := byKey[key]
		if !isKnown {
			class = int32(len(c.first))
			byKey[key] = class
			c.first = append(c.first, int32(spin))
		}
		c.of[spin], lastKey = class, key
	}
	return c
}

// classesFor returns classes whose spins all feel the same during a part of a pulse.
func (c *classSorter) classesFor(part *pulsePart) *classes {
	const mostKnown, worthSorting = 4, 64 // directions, and cells
	const planeThickness = 1e-9           // m
	if c.actsAlong(part, [3]float64{}) {
		return c.tissues
	}
	for _, known := range c.known {
		if c.actsAlong(part, known.direction) {
			return known
		}
	}
	direction := strongestDirectionOf(part)
	if len(part.cells) < worthSorting || 2*len(c.tissues.first) > c.spins.count || !c.actsAlong(part, direction) {
		return c.apart
	}

	sorted := sortBy(c.spins.count, func(spin int) [2]int64 {
		w, i := c.spins.at(spin)
		along := direction[0]*w.Places[0][i] + direction[1]*w.Places[1][i] + direction[2]*w.Places[2][i]
		return [2]int64{int64(c.tissues.of[spin]), int64(math.Round(along / planeThickness))}
	})
	sorted.direction = direction
	c.known = append(c.known[max(0, len(c.known)-mostKnown+1):], sorted)
	return sorted
}

// strongestDirectionOf returns the direction of the largest area that the gradients reach during a part.
func strongestDirectionOf(part *pulsePart) (direction [3]float64) {
	var sum [3]float64
	var largest float64
	for i := range part.cells {
		floats.Add(sum[:], part.cells[i].areas[:3])
		if length := floats.Norm(sum[:], 2); length > largest {
			largest = length
			floats.ScaleTo(direction[:], 1/length, sum[:])
		}
	}
	return direction
}

// actsAlong reports whether no spin notices the gradients of a part, but for what lies along a direction.
func (c *classSorter) actsAlong(part *pulsePart, direction [3]float64) bool {
	const unnoticed = 1e-5 // turns
	var sum [3]float64
	for i := range part.cells {
		floats.Add(sum[:], part.cells[i].areas[:3])
		along := floats.Dot(sum[:], direction[:])
		across := hardware.Areas{sum[0] - along*direction[0], sum[1] - along*direction[1], sum[2] - along*direction[2]}
		if c.spins.mostTurnsOf(&across) > unnoticed {
			return false
		}
	}
	return true
}
