package kernel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

var (
	matrix = Matrix{{1, -2, 0.5}, {0, 3, 0.25}, {-4, 0.1, 7}}
	table  = Table{wide, wide[1000:], wide[2000:]}
	origin = [3]float64{5, -6, 0.7}
)

// mixed is matrix × vector i of the table, written out.
func mixed(i int) [3]float64 {
	a, b, c := table[0][i], table[1][i], table[2][i]
	return [3]float64{a - 4*c, -2*a + 3*b + 0.1*c, 0.5*a + 0.25*b + 7*c}
}

func isNear(got, want float64) bool { return math.Abs(got-want) <= 1e-12*(1+math.Abs(want)) }

func TestRangeOfPoints(t *testing.T) {
	var points [][3]float64
	var values [3][]float64
	for i := range longest {
		points = append(points, table.At(i))
		var got, portable Range
		got.Of(&matrix, points)
		rangeGo(&portable, &matrix, points)
		for axis, value := range mixed(i) {
			values[axis] = append(values[axis], value)
			if got != portable || !isNear(got.Least[axis], slices.Min(values[axis])) ||
				!isNear(got.Greatest[axis], slices.Max(values[axis])) {
				t.Fatalf("%d points have the range %v, and %v in the portable kernel", i+1, got, portable)
			}
		}
	}
}

func TestWidenAndRows(t *testing.T) {
	times := Times{First: 12345, Step: 77, Unit: 1e12}
	for n := range longest {
		start := Range{Least: Vector{4, -100, 0}, Greatest: Vector{5, -6, 100}}
		got, portable, want := start, start, start
		squares, portableSquares := make([]float64, n), make([]float64, n)
		least := got.Widen(squares, &origin, &matrix, &table)
		portableLeast := widenRangeGo(&portable, portableSquares, 0, &origin, &matrix, &table)
		rows, portableRows := make([]Vector, n), make([]Vector, n)
		Rows(rows, times, &origin, &matrix, &table)
		rowsGo(portableRows, 0, times, &origin, &matrix, &table)
		if got != portable || least != portableLeast || !slices.Equal(squares, portableSquares) || !slices.Equal(rows, portableRows) {
			t.Fatalf("for %d vectors the kernels differ from the portable ones", n)
		}

		for i, row := range rows {
			var square float64
			for axis, value := range mixed(i) {
				value += origin[axis]
				square += value * value
				want.Least[axis], want.Greatest[axis] = min(want.Least[axis], value), max(want.Greatest[axis], value)
				if !isNear(row[1+axis], value) || row[0] != float64(12345+77*i)/1e12 {
					t.Fatalf("row %d is %v", i, row)
				}
			}
			if !isNear(squares[i], square) || least != slices.Min(squares) {
				t.Fatalf("square %d is %v, want %v; the least is %v", i, squares[i], square, least)
			}
		}
		if !slices.EqualFunc(got.Least[:], want.Least[:], isNear) || !slices.EqualFunc(got.Greatest[:], want.Greatest[:], isNear) {
			t.Fatalf("%d vectors give the range %v, want %v", n, got, want)
		}
	}
}

func TestTimeAbove(t *testing.T) {
	edges := []Edge{{To: [3]float64{1, 0, 0}, Length: 1}, {Length: 2}, {Length: 4}, {To: [3]float64{0, -1, 0}, Length: 8}}
	got, portable := Vector{16, 16, 16}, Vector{16, 16, 16}
	AddTimeAbove(&got, &matrix, edges, 0.5)
	timeAboveGo(&portable, &matrix, edges, 0.5)
	if want := (Vector{19, 27, 16}); got != want || portable != want {
		t.Errorf("got %v and %v, want %v", got, portable, want)
	}
}

func TestPhaseSumAndPhasors(t *testing.T) {
	w := [3]float64{0.3, -1700, 4e4}
	turnsAt := func(i int) float64 { return w[0]*table[0][i] + w[1]*table[1][i] + w[2]*table[2][i] }
	tableFrom := func(from int) *Table { return new(table.From(from)) }
	everywhere(t,
		func(dst []float32, from int) { PhaseSum(dst, firstAngle, advance, &w, tableFrom(from)) },
		func(dst []float32, from int) { phaseSumGo(dst, firstAngle, advance, &w, tableFrom(from)) },
		func(got float32, from, i int) bool {
			want := 2 * math.Pi * (0.3 - 0.123456789*float64(i) + turnsAt(from+i))
			return math.Abs(math.Remainder(float64(got)-want, 2*math.Pi)) > 5e-7
		})

	phasors := make([]complex64, 2000)
	Phasors(phasors, firstAngle, &w, &table)
	for i, got := range phasors {
		if want := cmplx.Rect(1, 2*math.Pi*(0.3+turnsAt(i))); cmplx.Abs(complex128(got)-want) > 1e-7 {
			t.Fatalf("phasor %d is %v, want %v", i, got, want)
		}
	}
}

func TestFiltersFollowTheirStepResponse(t *testing.T) {
	keeps := [3]float64{0.9, 0.5, 0.99}
	var response Response
	var start Filters
	for k, keep := range keeps {
		response.Keep[k], response.Take[k] = Vector{keep, keep, keep}, Vector{1, 2, float64(k)}
	}
	const count = 20
	steps := slices.Repeat([]FilterStep{{Input: table.At(0), Response: &response}}, count)
	steps[0].Input = [3]float64{} // the extra stands in for it
	input := mixed(0)
	extra := Vector{input[0], input[1], input[2]}

	got, portable := start, start
	peak, portablePeak := got.Run(&matrix, &extra, steps), filtersGo(&portable, &matrix, &extra, steps)
	var want float64
	for axis, value := range input {
		var level float64
		for k, keep := range keeps {
			level += response.Take[k][axis] * math.Abs(value) * (1 - math.Pow(keep, count)) / (1 - keep)
		}
		want += level * level
	}
	if got != portable || peak != portablePeak || !isNear(peak, want) {
		t.Errorf("the peaks are %v and %v, want %v; the states are %v and %v", peak, portablePeak, want, got, portable)
	}
}
