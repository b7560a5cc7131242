package hardware

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pqrun/pqrun/internal/layout/npy"
)

// LoadTable reads a table from a NumPy array (npy). Its error names the file.
func LoadTable(path string) (Table, error) {
	var table Table
	err := npy.WithFile(path, func(file *io.SectionReader) error {
		rows, err := npy.ReadNumbers(file, 2*MostRows)
		if err != nil {
			return err
		}
		if !rows.HasShape(-1, 2) || rows.Imag != nil {
			return fmt.Errorf("the array has the shape %v, and a table is rows of two real numbers", rows.Shape)
		}
		for row := range slices.Chunk(rows.Real, 2) {
			table = append(table, [2]float64(row))
		}
		return table.Validate()
	})
	return table, err
}

// LoadResponse reads a response from a NumPy archive (npz) with the arrays freq and girf. Its error names the file.
func LoadResponse(path string) (response Response, err error) {
	err = npy.WithFile(path, func(file *io.SectionReader) error {
		response, err = readResponse(file)
		return err
	})
	return response, err
}

func readResponse(file *io.SectionReader) (r Response, err error) {
	archive, err := npy.OpenBundle(file)
	if err != nil {
		return r, err
	}
	frequencies, err := archive.Read("freq", MostFrequencies)
	if err != nil {
		return r, err
	}
	values, err := archive.Read("girf", 9*MostFrequencies)
	if err != nil {
		return r, err
	}
	n := int64(len(frequencies.Real))
	isRowOrColumn := frequencies.HasShape(n) || frequencies.HasShape(n, 1) || frequencies.HasShape(1, n)
	hasCrossTerms := values.HasShape(n, 3, 3)
	switch {
	case !isRowOrColumn || frequencies.Imag != nil:
		return r, fmt.Errorf("freq has the shape %v, and must be a list of real numbers", frequencies.Shape)
	case !hasCrossTerms && !values.HasShape(n, 3):
		return r, fmt.Errorf("girf has the shape %v, and must have [%d 3] or [%d 3 3]", values.Shape, n, n)
	}
	// numpy.fft.fftfreq lists the negative frequencies last.
	order := make([]int, n)
	r.Frequencies = frequencies.Real
	floats.ArgsortStable(r.Frequencies, order)
	r.Values = make([][3][3]complex128, n)
	for i, stored := range order {
		for to := range 3 {
			if !hasCrossTerms {
				r.Values[i][to][to] = values.At(3*stored + to)
				continue
			}
			for from := range 3 {
				r.Values[i][to][from] = values.At(9*stored + 3*to + from)
			}
		}
	}
	return r, r.Validate()
}
