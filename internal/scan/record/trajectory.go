package record

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/support/wording"
)

// The units of the trajectory.
const (
	PerMetre     = "1/m"
	Normalized   = "normalized" // from -0.5 to 0.5, on the axes that are encoded
	NoTrajectory = "none"
)

// TrajectoryUnit returns the unit that a name stands for. No name is PerMetre.
func TrajectoryUnit(name string) (string, error) {
	units := []string{PerMetre, Normalized, NoTrajectory}
	unit := strings.Replace(strings.ToLower(cmp.Or(name, PerMetre)), "ised", "ized", 1)
	if !slices.Contains(units, unit) {
		return "", fmt.Errorf("the unit of a trajectory is %s, not %q", wording.Or(units), name)
	}
	return unit, nil
}

// A column of the trajectory is k along an axis of the field of view, times a factor.
type column struct {
	axis   int
	factor float64
}

// columnsOf returns the columns of a trajectory in a unit.
func columnsOf(survey *encoding.Survey, unit string) (columns []column) {
	switch unit {
	case PerMetre:
		return []column{{axis: 0, factor: 1}, {axis: 1, factor: 1}, {axis: 2, factor: 1}}
	case NoTrajectory:
		return nil
	}
	for i, a := range survey.Axes {
		var factor float64
		if extent := survey.Protocol.KExtent[a.Of]; extent != nil && a.Size > 1 {
			// A readout beyond the matrix, such as one with an asymmetric echo, must not leave the range.
			factor = a.Sign * min(a.FOV/float64(a.Size), 0.5/max(-extent[0], extent[1]))
		}
		// A program takes the first columns for read and phase, so only the last axis can be left out.
		if factor != 0 || i < len(survey.Axes)-1 {
			columns = append(columns, column{axis: a.Of, factor: factor})
		}
	}
	return columns
}

func appendTrajectory(values []float32, k [][3]float64, columns []column) []float32 {
	first, width := len(values), len(columns)
	values = slices.Grow(values, width*len(k))[:first+width*len(k)]
	for n, c := range columns {
		at := first + n
		for i := range k {
			values[at] = float32(k[i][c.axis] * c.factor)
			at += width
		}
	}
	return values
}
