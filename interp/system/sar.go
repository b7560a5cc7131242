package system

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/support/printable"
)

// SAR describes the specific absorption rate in one region of the body, and its limits.
type SAR struct {
	Name string
	// Each of Matrices is Hermitian, with a row and a column for each transmit channel. With b the complex B1 of the
	// channels in µT, the SAR is the largest mean of bᴴ Q b over the matrices Q, in W/kg.
	Matrices [][][]complex128
	// DefaultShim has the weight of each channel for a pulse of one signal. It may be nil.
	DefaultShim []complex128

	Limit10s, Limit6min float64 // W/kg
}

const (
	mostSARTables   = 32
	mostSARChannels = 64
	mostSARNumbers  = 1 << 24 // in the matrices of one table
)

type storedSAR struct {
	Name        string
	Matrices    *string
	Coefficient *float64
	DefaultShim shimList `toml:"default_shim"`
	Limit10s    quantity `toml:"limit_10s"`
	Limit6min   quantity `toml:"limit_6min"`
}

// shimList is what TOML has there: magnitudes and phases in turn, or a pair of those for each channel.
type shimList []any

func (c *converter) sar(number int, stored *storedSAR) SAR {
	key := fmt.Sprintf("sar %d: ", number)
	s := SAR{
		Name:      cmp.Or(stored.Name, fmt.Sprint("region ", number)),
		Limit10s:  c.positive(key+"limit_10s", stored.Limit10s, unit.Absorption),
		Limit6min: c.positive(key+"limit_6min", stored.Limit6min, unit.Absorption),
	}
	var err error
	switch {
	case (stored.Matrices == nil) == (stored.Coefficient == nil):
		c.fail(key+"matrices", errors.New("give either that file or, for one transmit channel, a coefficient"))
	case stored.Matrices != nil:
		s.Matrices, err = loadMatrices(c.path(key+"matrices", *stored.Matrices))
		c.failInFile(key+"matrices", err)
	case *stored.Coefficient > 0:
		s.Matrices = [][][]complex128{{{complex(*stored.Coefficient, 0)}}}
	default:
		c.fail(key+"coefficient", fmt.Errorf("%v must be positive", *stored.Coefficient))
	}
	s.DefaultShim, err = stored.DefaultShim.weights()
	c.fail(key+"default_shim", err)
	return s
}

func loadMatrices(path string) (matrices [][][]complex128, err error) {
	err = npy.WithFile(path, func(file *io.SectionReader) error {
		archive, err := npy.OpenBundle(file)
		if err != nil {
			return err
		}
		vops, err := archive.Read("vops", mostSARNumbers)
		if err != nil {
			return err
		}
		if len(vops.Real) == 0 || !vops.HasShape(-1, -1, -1) || vops.Shape[1] != vops.Shape[2] {
			return fmt.Errorf("vops has the shape %v, and must have [N, channels, channels]", vops.Shape)
		}
		values := make([]complex128, len(vops.Real))
		for i := range values {
			values[i] = vops.At(i)
		}
		channels := int(vops.Shape[1])
		rows := slices.Collect(slices.Chunk(values, channels))
		matrices = slices.Collect(slices.Chunk(rows, channels))
		return nil
	})
	return matrices, err
}

func (list shimList) weights() (weights []complex128, err error) {
	errNoPairs := errors.New(`it must have a magnitude and a phase for each channel, such as [[1, 0], [1, "90 deg"]]`)
	var flat shimList
	for _, item := range list {
		pair, isList := item.([]any)
		switch {
		case !isList:
			flat = append(flat, item)
		case len(pair) == 2:
			flat = append(flat, pair...)
		default:
			return nil, errNoPairs
		}
	}
	if len(flat)%2 != 0 {
		return nil, errNoPairs
	}
	for pair := range slices.Chunk(flat, 2) {
		magnitude, errMagnitude := strconv.ParseFloat(fmt.Sprint(pair[0]), 64)
		phase, errPhase := strconv.ParseFloat(fmt.Sprint(pair[1]), 64)
		if text, hasUnit := pair[1].(string); hasUnit {
			phase, errPhase = space.ParseAngle(text)
		}
		if errMagnitude != nil || errPhase != nil {
			return nil, errNoPairs
		}
		weights = append(weights, cmplx.Rect(magnitude, phase))
	}
	return weights, nil
}

func (l *Limits) validateSAR() error {
	if len(l.SAR) > mostSARTables {
		return fmt.Errorf("sar: %d tables are past the limit of %d", len(l.SAR), mostSARTables)
	}
	for i, s := range l.SAR {
		if slices.ContainsFunc(l.SAR[:i], func(earlier SAR) bool { return earlier.Name == s.Name }) {
			return fmt.Errorf("sar %d: name: an earlier table is called %q too", i+1, s.Name)
		}
		if err := s.validate(); err != nil {
			return fmt.Errorf("sar %d: %w", i+1, err)
		}
	}
	return nil
}

func (s *SAR) validate() error {
	const longestName = 60
	switch {
	case s.Name == "" || len(s.Name) > longestName || printable.String(s.Name) != s.Name:
		return fmt.Errorf("name must be from 1 to %d bytes of printable text", longestName)
	case !(min(s.Limit10s, s.Limit6min) >= 0 && max(s.Limit10s, s.Limit6min) <= largestValue):
		return errors.New("limit_10s and limit_6min must be positive, and at most 1e12 W/kg")
	case len(s.Matrices) == 0 || len(s.Matrices[0]) == 0 || len(s.Matrices[0]) > mostSARChannels:
		return fmt.Errorf("matrices: there must be at least one, for 1 to %d channels", mostSARChannels)
	}

	channels := len(s.Matrices[0])
	for i, matrix := range s.Matrices {
		if err := validateMatrix(matrix, channels); err != nil {
			return fmt.Errorf("matrices: matrix %d, counted from 1, %w", i+1, err)
		}
	}
	if s.DefaultShim != nil && len(s.DefaultShim) != channels {
		return fmt.Errorf("default_shim has %d channels, and the matrices have %d", len(s.DefaultShim), channels)
	}
	if slices.ContainsFunc(s.DefaultShim, isTooLarge) {
		return errors.New("default_shim must have finite numbers, of at most 1e12")
	}
	return nil
}

func isTooLarge(value complex128) bool { return !(cmplx.Abs(value) <= largestValue) }

func validateMatrix(matrix [][]complex128, channels int) error {
	isRagged := slices.ContainsFunc(matrix, func(row []complex128) bool { return len(row) != channels })
	if len(matrix) != channels || isRagged {
		return fmt.Errorf("does not have %d rows and columns", channels)
	}
	var largest float64
	for i, row := range matrix {
		if slices.ContainsFunc(row, isTooLarge) {
			return errors.New("has a value that is not finite, or above 1e12")
		}
		largest = max(largest, cmplx.Abs(row[i]))
	}

	rounding := 1e-5 * largest // with room for matrices that were worked out in single precision
	for i, row := range matrix {
		if real(row[i]) < -rounding {
			return fmt.Errorf("gives a negative SAR for channel %d alone", i+1)
		}
		for k, value := range row {
			if mirrored := matrix[k][i]; cmplx.Abs(value-cmplx.Conj(mirrored)) > rounding {
				return fmt.Errorf("is not Hermitian: row %d has %.4g in column %d, and row %d has %.4g in column %d",
					i+1, value, k+1, k+1, mirrored, i+1)
			}
		}
	}
	return nil
}
