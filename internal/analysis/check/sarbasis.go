package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A sarBasis is orthonormal vectors, each with an entry for every matrix of a region. A vector never changes.
type sarBasis []basisVector

type basisVector struct {
	entries         []float64
	least, greatest float64
}

// include returns the coordinates of a vector, which it uses up. The basis grows if the vector does not lie in it.
func (basis *sarBasis) include(vector []float64) []float64 {
	const rounding = 1e-10
	length := floats.Norm(vector, 2)
	coordinates := make([]float64, len(*basis))
	for range 2 { // the second pass takes out what the rounding of the first has left
		for i, known := range *basis {
			along := floats.Dot(known.entries, vector)
			floats.AddScaled(vector, -along, known.entries)
			coordinates[i] += along
		}
	}
	rest := floats.Norm(vector, 2)
	if !(rest > rounding*length) {
		return coordinates
	}
	floats.Scale(1/rest, vector)
	*basis = append(*basis, basisVector{entries: vector, least: floats.Min(vector), greatest: floats.Max(vector)})
	return append(coordinates, rest)
}

// A leader is the matrix that had the largest entry when all entries were last worked out.
//
// From one instant to the next a window changes little. No other entry can have risen by more than the change of each
// coordinate times the extreme entry of its basis vector. As long as that cannot lift the runner-up past the
// leader, the leader's entry is the largest, and no other entry is needed.
type leader struct {
	matrix      int
	runnerUp    float64
	coordinates []float64 // at that time
	entries     []float64
}

func (l *leader) forget() { l.coordinates = l.coordinates[:0] }

// largestEntry returns the largest entry of the vector that has some coordinates.
func (l *leader) largestEntry(basis sarBasis, coordinates []float64) float64 {
	if len(basis) == 0 {
		return 0
	}
	if len(l.coordinates) == len(coordinates) {
		leading, others := 0.0, l.runnerUp
		for i, coordinate := range coordinates {
			leading += coordinate * basis[i].entries[l.matrix]
			if change := coordinate - l.coordinates[i]; change > 0 {
				others += change * basis[i].greatest
			} else {
				others += change * basis[i].least
			}
		}
		if others <= leading*roundingMargin {
			return leading
		}
	}
	return l.findAgain(basis, coordinates)
}

func (l *leader) findAgain(basis sarBasis, coordinates []float64) float64 {
	l.coordinates = append(l.coordinates[:0], coordinates...)
	l.entries = slices.Grow(l.entries[:0], len(basis[0].entries))[:len(basis[0].entries)]
	clear(l.entries)
	for i, coordinate := range coordinates {
		floats.AddScaled(l.entries, coordinate, basis[i].entries)
	}
	l.matrix = floats.MaxIdx(l.entries)
	largest := l.entries[l.matrix]
	l.entries[l.matrix] = math.Inf(-1)
	l.runnerUp = floats.Max(l.entries)
	return largest
}
