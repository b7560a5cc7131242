package kernel

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

const longest, offsets, untouched = 100, 8, 77

var (
	random              = rand.New(rand.NewPCG(1, 2))
	x, y, z             = floats(), floats(), floats()
	u, v                = complexes(), complexes()
	wide                = fill(random.NormFloat64)
	weights             = [3]float32{0.3, -1.7, 1e3}
	firstAngle, advance = AngleOf(0.3), AngleOf(-0.123456789)
)

func fill[T any](next func() T) []T {
	values := make([]T, 1<<12)
	for i := range values {
		values[i] = next()
	}
	return values
}

func floats() []float32 { return fill(func() float32 { return float32(2*random.Float64() - 1) }) }

func complexes() []complex64 {
	return fill(func() complex64 { return complex64(cmplx.Rect(random.Float64(), 7*random.Float64())) })
}

// everywhere holds a kernel against its portable version, bit for bit, and against
// arithmetic in float64, at every length and every alignment of its output and its input.
func everywhere[T int16 | float32 | complex64](
	t *testing.T, kernel, portable func(dst []T, from int), wrong func(got T, from, i int) bool,
) {
	t.Helper()
	for n := range longest {
		for at := range offsets * offsets {
			to, from := at/offsets, at%offsets
			got := slices.Repeat([]T{untouched}, longest+2*offsets)
			want := slices.Clone(got)
			kernel(got[to:to+n], from)
			portable(want[to:to+n], from)
			if !slices.Equal(got, want) {
				t.Fatalf("%d samples from %d to %d:\n got %v\nwant %v", n, from, to, got, want)
			}
			for i, sample := range got[to : to+n] {
				if wrong(sample, from, i) {
					t.Fatalf("sample %d of %d is %v", i, n, sample)
				}
			}
		}
	}
}

func off(got float32, want, within float64) bool { return !(math.Abs(float64(got)-want) <= within) }

func TestScale(t *testing.T) {
	everywhere(t,
		func(d []float32, k int) { Scale(d, x[k:], 2.5) },
		func(d []float32, k int) { scaleGo(d, x[k:], 2.5) },
		func(got float32, k, i int) bool { return off(got, 2.5*float64(x[k+i]), 2e-7) })
}

func TestMix(t *testing.T) {
	everywhere(t,
		func(d []float32, k int) { Mix(d, x[k:], y, z[k:], &weights) },
		func(d []float32, k int) { mixGo(d, x[k:], y, z[k:], &weights) },
		func(got float32, k, i int) bool {
			return off(got, 0.3*float64(x[k+i])-1.7*float64(y[i])+1e3*float64(z[k+i]), 2e-4)
		})
}

func TestTurn(t *testing.T) {
	everywhere(t,
		func(d []complex64, k int) { Turn(d, u[k:], 0.6-0.8i) },
		func(d []complex64, k int) { turnGo(d, u[k:], 0.6-0.8i) },
		func(got complex64, k, i int) bool {
			return cmplx.Abs(complex128(got)-complex128(u[k+i])*(0.6-0.8i)) > 2e-7
		})
}

func TestMultiply(t *testing.T) {
	everywhere(t,
		func(d []complex64, k int) { Multiply(d, u[k:], v) },
		func(d []complex64, k int) { multiplyGo(d, u[k:], v) },
		func(got complex64, k, i int) bool {
			return cmplx.Abs(complex128(got)-complex128(u[k+i])*complex128(v[i])) > 2e-7
		})
}

func TestOscillate(t *testing.T) {
	fine := (*[Stretch]complex64)(v[100:])
	everywhere(t,
		func(d []complex64, k int) { Oscillate(d, u[k:], fine, v) },
		func(d []complex64, k int) { oscillateGo(d, u[k:], fine, v) },
		func(got complex64, k, i int) bool {
			return cmplx.Abs(complex128(got)-complex128(u[k+i])*complex128(fine[i%Stretch])*complex128(v[i/Stretch])) > 3e-7
		})
}

func TestRamp(t *testing.T) {
	everywhere(t,
		func(d []float32, k int) { Ramp(d, wide[k], 0.01) },
		func(d []float32, k int) { rampGo(d, 0, wide[k], 0.01) },
		func(got float32, k, i int) bool { return off(got, wide[k]+float64(i)/100, 3e-7) })
}

func TestNarrow(t *testing.T) {
	everywhere(t, func(d []float32, k int) { Narrow(d, wide[k:]) }, func(d []float32, k int) { narrowGo(d, wide[k:]) },
		func(got float32, k, i int) bool { return got != float32(wide[k+i]) })
}

func TestQuantize(t *testing.T) {
	everywhere(t,
		func(d []int16, k int) { Quantize(d, x[k:], -32767, 0) },
		func(d []int16, k int) { quantizeGo(d, x[k:], -32767, 0) },
		func(got int16, k, i int) bool { return off(float32(got), -32767*float64(x[k+i]), 0.502) })
	everywhere(t,
		func(d []int16, k int) { Quantize(d, x[k:], 1000, 1) },
		func(d []int16, k int) { quantizeGo(d, x[k:], 1000, 1) },
		func(got int16, k, i int) bool {
			return got < 0 || off(float32(got<<1), 1000*float64(x[k+i])-0.5, 1.001)
		})
}

func TestSetTopBits(t *testing.T) {
	bound := AngleOf(0.4)
	everywhere(t,
		func(d []int16, _ int) { SetTopBits(d, firstAngle, advance, bound) },
		func(d []int16, _ int) { setTopBitsGo(d, firstAngle, advance, bound) },
		func(got int16, _, i int) bool {
			turns := 0.3 - 0.123456789*float64(i)
			return got&math.MaxInt16 != untouched || got < 0 != (turns-math.Floor(turns) < 0.4)
		})
}

func TestWidenAndPeak(t *testing.T) {
	for n := 1; n < longest; n++ {
		got := make([]float64, n)
		Widen(got, x[n:])
		for i := range got {
			if got[i] != float64(x[n+i]) {
				t.Fatalf("value %d of %d is %v", i, n, got[i])
			}
			values := slices.Clone(x[:n])
			values[i] = -3
			peak := Peak(values)
			values[i] = float32(math.NaN())
			if peak != 3 || !math.IsNaN(float64(Peak(values))) {
				t.Fatalf("a peak at %d of %d is missed", i, n)
			}
		}
	}
}

func TestInterleave(t *testing.T) {
	words := fill(func() int16 { return int16(random.Uint32()) })
	for count := 1; count <= 5; count++ {
		rows := func(from int) (rows [][]int16) {
			for k := range count {
				rows = append(rows, words[200*k+from:])
			}
			return rows
		}
		everywhere(t,
			func(d []int16, k int) { Interleave(d, rows(k)) },
			func(d []int16, k int) { interleaveGo(d, rows(k), 0) },
			func(got int16, k, i int) bool {
				return got != rows(k)[i%count][i/count] && got != untouched
			}) // an instant that does not fit is left out
	}
}

func TestPhaseRamp(t *testing.T) {
	everywhere(t,
		func(d []float32, _ int) { PhaseRamp(d, firstAngle, advance) },
		func(d []float32, _ int) { phaseRampGo(d, firstAngle, advance) },
		func(got float32, _, i int) bool {
			return off(got, 2*math.Pi*math.Remainder(0.3-0.123456789*float64(i), 1), 5e-7)
		})
}

func TestAnglesStayWithinPi(t *testing.T) {
	for _, a := range []Angle{1 << 63, 1<<63 - 1, AngleOf(0.5), AngleOf(-0.5)} {
		if size := math.Abs(float64(a.Radians())); size > math.Pi || size < math.Pi-1e-6 {
			t.Errorf("half a turn (%#x) is %v rad", uint64(a), a.Radians())
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	const n = 1000
	reals, pairs, words := make([]float32, n), make([]complex64, n), make([]int16, n)
	rows := slices.Repeat([][]int16{make([]int16, n)}, 4)
	for _, k := range []struct {
		name  string
		bytes int64
		run   func()
	}{
		{"Scale", 4, func() { Scale(reals, x, 2) }},
		{"Mix", 4, func() { Mix(reals, x, y, z, &weights) }},
		{"Turn", 8, func() { Turn(pairs, u, 1i) }},
		{"Multiply", 8, func() { Multiply(pairs, u, v) }},
		{"Oscillate", 8, func() { Oscillate(pairs, u, (*[Stretch]complex64)(v), v) }},
		{"Ramp", 4, func() { Ramp(reals, 0, 1) }},
		{"Narrow", 4, func() { Narrow(reals, wide) }},
		{"Quantize", 2, func() { Quantize(words, x, 100, 1) }},
		{"SetTopBits", 2, func() { SetTopBits(words, firstAngle, advance, 1<<63) }},
		{"Interleave", 2, func() { Interleave(words, rows) }},
		{"PhaseRamp", 4, func() { PhaseRamp(reals, firstAngle, advance) }},
		{"PhaseSum", 4, func() { PhaseSum(reals, firstAngle, advance, &origin, &table) }},
	} {
		b.Run(fmt.Sprint(k.name, "/", n), func(b *testing.B) {
			b.SetBytes(k.bytes * n)
			for b.Loop() {
				k.run()
			}
		})
	}
}
