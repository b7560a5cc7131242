package decode

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/num/quat"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// RotationMatrix returns the matrix of a quaternion, and whether it has one.
func RotationMatrix(r pulseq.Rotation) (m Matrix, ok bool) {
	q := quat.Number{Real: r.W, Imag: r.X, Jmag: r.Y, Kmag: r.Z}
	length := quat.Abs(q)
	if !(length > 1e-100) || math.IsInf(length, 0) {
		return m, false
	}
	q = quat.Scale(1/length, q)
	for column, axis := range [3]quat.Number{{Imag: 1}, {Jmag: 1}, {Kmag: 1}} {
		turned := quat.Mul(quat.Mul(q, axis), quat.Conj(q))
		for row, v := range [3]float64{turned.Imag, turned.Jmag, turned.Kmag} {
			// A quarter turn must leave the other axes at zero, not at rounding noise.
			if math.Abs(v) > 1e-15 {
				m[row][column] = v
			}
		}
	}
	return m, true
}

func newShim(row pulseq.Shim) Shim {
	weights := make([]complex128, len(row))
	for i, w := range row {
		weights[i] = cmplx.Rect(w.Magnitude, w.Phase)
	}
	return Shim{row, weights}
}

// Apply returns m × v.
func (m *Matrix) Apply(v [3]float64) (product [3]float64) {
	for i := range m {
		product[i] = m[i][0]*v[0] + m[i][1]*v[1] + m[i][2]*v[2]
	}
	return product
}

// Times returns m × n.
func (m *Matrix) Times(n *Matrix) (product Matrix) {
	for i := range m {
		for j := range n {
			product[i][j] = m[i][0]*n[0][j] + m[i][1]*n[1][j] + m[i][2]*n[2][j]
		}
	}
	return product
}
