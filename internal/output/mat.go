package output

import (
	"cmp"
	"encoding/json"
	"io"

	"github.com/pqrun/pqrun/internal/layout/mat"
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// writeMAT writes the arrays of an npz for MATLAB and Octave.
func writeMAT(w io.Writer, r *Request) (lanes.Result, error) {
	counted := &countingWriter{w: w}
	result, err := withVariables(r, func(variables []variable) error {
		var matrices []mat.Matrix
		for _, v := range variables {
			matrices = append(matrices, matrixOf(v))
		}
		header, err := json.Marshal(r.Header)
		if err := cmp.Or(err, checkSizes(matrices)); err != nil {
			return err
		}
		labelNames := mat.Texts("label_names", r.Header.Labels)
		return mat.Write(counted, matrices, mat.Text("header", string(header)), labelNames)
	})
	result.Bytes = counted.bytes
	return result, err
}

func checkSizes(matrices []mat.Matrix) error {
	for _, m := range matrices {
		if m.Bytes() > mat.MostBytes {
			return diag.Errorf(pulseq.KindUnwritable, "%s would take %.3g GiB, past the limit of 2 GiB for a variable "+
				"in a MAT-file: take a window with %v, or another format",
				m.Name, float64(m.Bytes())/(1<<30), option.Times)
		}
	}
	return nil
}

func matrixOf(v variable) mat.Matrix {
	m := mat.Matrix{Name: v.name, Type: mat.Types[v.dtype], Rows: v.rows, Columns: max(v.width, 1)}
	m.WritePart = func(w io.Writer, part int) error {
		switch {
		case v.width > 0:
			return writeColumns(w, v, m.Size)
		case m.IsComplex:
			w = &picker{w: w, size: m.Size, stride: 2 * m.Size, next: int64(part) * m.Size}
		}
		return v.write(w)
	}
	return m
}

// writeColumns keeps the rows, since there may be thousands of columns.
func writeColumns(w io.Writer, v variable, size int64) error {
	var rows spool.Spool
	defer rows.Close()
	if err := v.write(&rows); err != nil {
		return err
	}
	for column := range v.width {
		if _, err := rows.WriteTo(&picker{w: w, size: size, stride: v.width * size, next: column * size}); err != nil {
			return err
		}
	}
	return nil
}

// A picker passes on one number of each stride of bytes. No write may end within a number.
type picker struct {
	w            io.Writer
	size, stride int64
	next         int64 // the place of the next number, in the next write
	picked       []byte
}

func (p *picker) Write(numbers []byte) (int, error) {
	p.picked = p.picked[:0]
	for ; p.next < int64(len(numbers)); p.next += p.stride {
		p.picked = append(p.picked, numbers[p.next:p.next+p.size]...)
	}
	p.next -= int64(len(numbers))
	_, err := p.w.Write(p.picked)
	return len(numbers), err
}

// writeKSpaceMAT writes the variables t, kx, ky and kz, with a pass for each.
func writeKSpaceMAT(w io.Writer, k KSpace) error {
	var matrices []mat.Matrix
	for column, name := range []string{"t", "kx", "ky", "kz"} {
		appendValue := func(values []byte, batch *trajectory.Batch) []byte {
			for i := range batch.Rows {
				values = appendFloat(values, batch.Rows[i][column])
			}
			return values
		}
		matrices = append(matrices, mat.Matrix{
			Name:      name,
			Type:      mat.Types["<f8"],
			Rows:      k.Count,
			Columns:   1,
			WritePart: func(w io.Writer, _ int) error { return k.writeRows(w, nil, appendValue) },
		})
	}
	if err := checkSizes(matrices); err != nil {
		return err
	}
	return mat.Write(w, matrices)
}
