package kernel

import (
	"slices"
	"testing"
)

func TestCubic(t *testing.T) {
	c := [4]float32{0.5, -0.01, 2e-4, -1e-6}
	everywhere(t,
		func(d []float32, first int) { Cubic(d, first, &c) },
		func(d []float32, first int) { cubicGo(d, first, &c) },
		func(got float32, first, i int) bool {
			at := float64(first + i)
			return off(got, 0.5-0.01*at+2e-4*at*at-1e-6*at*at*at, 1e-6)
		})
}

func TestStraightStopsAtTheFirstValueOutside(t *testing.T) {
	line := Straight{From: -1, To: 1, Gain: 1.5, Offset: 0.25}
	for inside := range longest {
		got := slices.Clone(x[:longest])
		got[inside] = line.To
		want := slices.Clone(got)
		if n, portable := line.Map(got), straightGo(want, &line); n != inside || portable != inside {
			t.Fatalf("%d values are inside, and %d and %d were mapped", inside, n, portable)
		}
		if !slices.Equal(got, want) || !slices.Equal(got[inside+1:], x[inside+1:longest]) {
			t.Fatalf("with %d values inside:\n got %v\nwant %v", inside, got, want)
		}
		for i, value := range got[:inside] {
			if off(value, 1.5*float64(x[i])+0.25, 2e-7) {
				t.Fatalf("%v became %v", x[i], value)
			}
		}
	}
}

func TestWeightedSum(t *testing.T) {
	rows := make([]Vector, 9)
	for i := range rows {
		copy(rows[i][:], wide[100+i*len(rows[i]):])
	}
	for n := range rows {
		var got, portable Vector
		WeightedSum(&got, rows[:n], wide)
		weightedSumGo(&portable, rows[:n], wide)
		for k := range got {
			want := 0.0
			for i := range n {
				want += rows[i][k] * wide[i]
			}
			if got[k] != portable[k] || !isNear(got[k], want) {
				t.Fatalf("%d rows give %v and %v, want %v", n, got[k], portable[k], want)
			}
		}
	}
}
