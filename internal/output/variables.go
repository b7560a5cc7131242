package output

import (
	"io"

	"github.com/pqrun/pqrun/internal/raster/lanes"
)

// A variable is a named array of an npz or a MAT-file.
type variable struct {
	name, dtype string
	rows        int64
	width       int64                 // of a row; 0 for an array of one dimension
	write       func(io.Writer) error // writes the values, row by row
}

// A Layout says at which times the arrays of an npz or a MAT-file hold the waveforms.
// In the zero Layout each channel is on its own raster, and silence is left out.
type Layout struct {
	Rate    float64 // Hz; the gradients and RF are on one grid of this rate
	Corners bool    // the gradients are given by their corners
}

// withVariables makes the first pass over a run, and hands its arrays to a writer.
func withVariables(r *Request, write func([]variable) error) (lanes.Result, error) {
	if r.Layout.Corners {
		return withCorners(r, write)
	}
	find := variablesOnRasters
	if r.Layout.Rate > 0 {
		find = variablesOnGrid
	}
	variables, result, err := find(r)
	if err != nil {
		return result, err
	}
	return result, write(variables)
}
