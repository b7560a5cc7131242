package kernel

import "math"

// The kernels of this file apply a matrix to a table of vectors that has been worked out once.

// A Vector has the values of the three axes in its first three places. The fourth fills a register.
type Vector [4]float64

// A Matrix is three columns. Column i is what a value of 1 on axis i of the input adds to the output.
type Matrix [3]Vector

// Apply returns m × v.
func (m *Matrix) Apply(v *[3]float64) (product [3]float64) {
	return [3]float64{m.Row(0, v), m.Row(1, v), m.Row(2, v)}
}

// Row returns one axis of m × v.
func (m *Matrix) Row(axis int, v *[3]float64) float64 {
	return float64(m[0][axis]*v[0]) + float64(m[1][axis]*v[1]) + float64(m[2][axis]*v[2])
}

// A Range is the least and the greatest value on each axis.
type Range struct{ Least, Greatest Vector }

// Size returns the largest size of a value on an axis.
func (r *Range) Size(axis int) float64 {
	if -r.Least[axis] > r.Greatest[axis] { // max would also look for NaN
		return -r.Least[axis]
	}
	return r.Greatest[axis]
}

// Of makes r the range of m × point over some points. There must be at least one.
func (r *Range) Of(m *Matrix, points [][3]float64) {
	if useAVX2 {
		rangeAVX2(r, m, &points[0], len(points))
		return
	}
	rangeGo(r, m, points)
}

func rangeGo(r *Range, m *Matrix, points [][3]float64) {
	for axis := range 3 {
		least, greatest := math.Inf(1), math.Inf(-1)
		for i := range points {
			value := m.Row(axis, &points[i])
			least = min(least, value)
			greatest = max(greatest, value)
		}
		r.Least[axis], r.Greatest[axis] = least, greatest
	}
}

// An Edge is a straight line from the end of the edge before it, or from zero, and how long it lasts.
type Edge struct {
	To     [3]float64
	Length float64
}

// AddTimeAbove adds to each axis of sum the lengths of the edges at either end of which m × the point
// is larger than a size.
func AddTimeAbove(sum *Vector, m *Matrix, edges []Edge, size float64) {
	if useAVX2 && len(edges) > 0 {
		timeAboveAVX2(sum, m, &edges[0], len(edges), size)
		return
	}
	timeAboveGo(sum, m, edges, size)
}

func timeAboveGo(sum *Vector, m *Matrix, edges []Edge, size float64) {
	for axis := range 3 {
		wasAbove := false
		for i := range edges {
			isAbove := math.Abs(m.Row(axis, &edges[i].To)) > size
			if wasAbove || isAbove {
				sum[axis] += edges[i].Length
			}
			wasAbove = isAbove
		}
	}
}

// A Table is vectors, with a slice for each axis.
type Table [3][]float64

// At returns vector i.
func (t *Table) At(i int) [3]float64 { return [3]float64{t[0][i], t[1][i], t[2][i]} }

// From returns the vectors from i on.
func (t *Table) From(i int) Table { return Table{t[0][i:], t[1][i:], t[2][i:]} }

// Times are First, First + Step and so on, divided by Unit. First and Step are whole numbers.
type Times struct{ First, Step, Unit float64 }

// Rows sets each row of dst to its time, followed by the three values of origin + m × its vector in t.
func Rows(dst []Vector, times Times, origin *[3]float64, m *Matrix, t *Table) {
	x, y, z := t[0][:len(dst)], t[1][:len(dst)], t[2][:len(dst)]
	n := vectors(len(dst))
	if n > 0 {
		rowsAVX2(&dst[0], &x[0], &y[0], &z[0], n, &times, origin, m)
	}
	rowsGo(dst, n, times, origin, m, t)
}

func rowsGo(dst []Vector, from int, times Times, origin *[3]float64, m *Matrix, t *Table) {
	for i := from; i < len(dst); i++ {
		v := t.At(i)
		dst[i][0] = (times.First + float64(float64(i)*times.Step)) / times.Unit
		for axis := range origin {
			dst[i][1+axis] = origin[axis] + m.Row(axis, &v)
		}
	}
}

// Widen extends r to hold origin + m × each vector of t. It sets squares to the squared lengths of
// those points, and returns the least of them.
func (r *Range) Widen(squares []float64, origin *[3]float64, m *Matrix, t *Table) (leastSquare float64) {
	x, y, z := t[0][:len(squares)], t[1][:len(squares)], t[2][:len(squares)]
	leastSquare = math.Inf(1)
	n := vectors(len(squares))
	if n > 0 {
		leastSquare = widenRangeAVX2(r, &squares[0], &x[0], &y[0], &z[0], n, origin, m)
	}
	return min(leastSquare, widenRangeGo(r, squares, n, origin, m, t))
}

func widenRangeGo(
	r *Range, squares []float64, from int, origin *[3]float64, m *Matrix, t *Table,
) (leastSquare float64) {
	leastSquare = math.Inf(1)
	for i := from; i < len(squares); i++ {
		v := t.At(i)
		squares[i] = 0
		for axis := range origin {
			value := origin[axis] + m.Row(axis, &v)
			r.Least[axis] = min(r.Least[axis], value)
			r.Greatest[axis] = max(r.Greatest[axis], value)
			squares[i] += float64(value * value)
		}
		leastSquare = min(leastSquare, squares[i])
	}
	return leastSquare
}

// MostTurns is the largest size that a sum of PhaseSum may have.
const MostTurns = 1 << 18

// Adding this to a number of turns leaves their fraction in the low 32 bits of the float.
const fractionBias = 3 << 19

// PhaseSum is PhaseRamp, with w · vector i of t added to angle i, in turns.
func PhaseSum(dst []float32, first, step Angle, w *[3]float64, t *Table) {
	x, y, z := t[0][:len(dst)], t[1][:len(dst)], t[2][:len(dst)]
	n := vectors(len(dst))
	if n > 0 {
		phaseSumAVX2(&dst[0], &x[0], &y[0], &z[0], n, w, first, step, fractionBias, radiansPerUnit)
	}
	rest := t.From(n)
	phaseSumGo(dst[n:], first+Angle(n)*step, step, w, &rest)
}

func phaseSumGo(dst []float32, angle, step Angle, w *[3]float64, t *Table) {
	x, y, z := t[0][:len(dst)], t[1][:len(dst)], t[2][:len(dst)]
	for i := range dst {
		turns := float64(w[0]*x[i]) + float64(w[1]*y[i]) + float64(w[2]*z[i])
		dst[i] = (angle + Angle(math.Float64bits(turns+fractionBias))<<32).Radians()
		angle += step
	}
}
