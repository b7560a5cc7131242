// Package space turns and scales vectors in three dimensions, and reads shifts and rotations.
package space

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
)

// A Matrix acts on a column of x, y and z.
type Matrix [3][3]float64

// Identity leaves a vector as it is.
var Identity = Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// Rotation returns the matrix of a quaternion of any length, and whether it has one.
func Rotation(w, x, y, z float64) (m Matrix, ok bool) {
	const (
		shortest = 1e-100
		// A quarter turn must leave the other axes at zero, not at rounding noise.
		noise = 1e-15
	)
	q := quat.Number{Real: w, Imag: x, Jmag: y, Kmag: z}
	length := quat.Abs(q)
	if !(length > shortest) || math.IsInf(length, 0) {
		return m, false
	}
	q = quat.Scale(1/length, q)

	for column, axis := range [3]quat.Number{{Imag: 1}, {Jmag: 1}, {Kmag: 1}} {
		turned := quat.Mul(quat.Mul(q, axis), quat.Conj(q))
		for row, v := range [3]float64{turned.Imag, turned.Jmag, turned.Kmag} {
			if math.Abs(v) > noise {
				m[row][column] = v
			}
		}
	}
	return m, true
}

// Apply returns m × v.
func (m *Matrix) Apply(v [3]float64) (product [3]float64) {
	for i := range m {
		product[i] = m[i][0]*v[0] + m[i][1]*v[1] + m[i][2]*v[2]
	}
	return product
}

// ApplyTransposed returns mᵀ × v.
func (m *Matrix) ApplyTransposed(v [3]float64) (product [3]float64) {
	for i := range m {
		product[i] = v[0]*m[0][i] + v[1]*m[1][i] + v[2]*m[2][i]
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

// Scale multiplies what m gives on each axis by a factor.
func (m *Matrix) Scale(factors [3]float64) {
	for row, factor := range factors {
		for column := range m[row] {
			m[row][column] *= factor
		}
	}
}
