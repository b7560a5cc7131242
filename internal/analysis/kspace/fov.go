package kspace

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
)

// DefinedFOV returns the field of view that a file defines, in metres, as the plan scales
// it. It is 0 on an axis where the file does not say.
func DefinedFOV(plan *timeline.Plan) (fov [3]float64) {
	const (
		widestInMetres = 5 // old files have millimetres
		widest         = 1e4
	)
	text, _ := plan.Seq.Definition(schema.FieldOfView)
	for axis, field := range strings.Fields(text) {
		value, err := strconv.ParseFloat(field, 64)
		if axis == len(fov) || err != nil || !(value >= 0 && value < widest) {
			break
		}
		fov[axis] = value
	}

	isInMillimetres := slices.Max(fov[:]) > widestInMetres
	for axis := range fov {
		if isInMillimetres {
			fov[axis] /= unit.Milli
		}
		if scale := plan.Position.Scale; scale != nil && scale[axis] != 0 {
			fov[axis] /= math.Abs(scale[axis])
		}
	}
	return fov
}

// MatrixFor returns the even number of pixels that the samples resolve along an axis of a field of view.
func (c *Coverage) MatrixFor(axis int, fov float64) float64 {
	const slack = 0.1 // of a step
	return max(1, 2*math.Ceil(c.Reach(axis)*fov-slack))
}
