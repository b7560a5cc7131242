package encode

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/support/proptest"
)

func TestShapesAreCodedOnlyWhereThatIsShorterAndTrue(t *testing.T) {
	drifting := make([]float64, 5000)
	for i := range drifting {
		drifting[i] = float64(i) * 1e-4
	}
	for name, c := range map[string]struct{ values, want []float64 }{
		"constant":              {slices.Repeat([]float64{1}, 100), []float64{1, 0, 0, 97}},
		"ramp":                  {[]float64{0.25, 0.5, 0.75, 1, 1.25}, []float64{0.25, 0.25, 3}},
		"as long when coded":    {[]float64{0, 0, 0}, nil},
		"drifts in float32":     {drifting, nil},
		"smaller than the grid": {slices.Repeat([]float64{3.3e-8}, 100), nil},
	} {
		if c.want == nil {
			c.want = c.values
		}
		if got := slices.Collect(chooseCoding(c.values, false).stored); !slices.Equal(got, c.want) {
			t.Errorf("%s: stored as %d values, starting %v", name, len(got), got[:3])
		}
	}
}

func TestCodingIsCloseAndAFixedPoint(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		var values []float64
		for range rapid.IntRange(1, 4).Draw(t, "stretches") {
			start, step := rapid.Float64Range(-0.9, 0.9).Draw(t, "start"), rapid.SampledFrom([]float64{
				0,
				0,
				1e-3,
				1.0 / 1024,
				-1e-7,
			}).Draw(t, "step")
			for i := range rapid.IntRange(1, 50).Draw(t, "length") {
				values = append(values, start+step*float64(i))
			}
		}
		narrow := rapid.Bool().Draw(t, "narrow")
		c := chooseCoding(values, narrow)
		stored, read := slices.Collect(c.stored), slices.Collect(c.read)
		if decoded := make([]float64, len(values)); len(stored) != c.length ||
			c.isCoded && (shape.Decompress(decoded, stored) != float64(len(values)) || !slices.Equal(decoded, read)) {
			t.Fatalf("%v decodes as %v", stored, decoded)
		}
		if !slices.EqualFunc(values, read, func(a, b float64) bool { return math.Abs(a-b) <= 1e-7 }) {
			t.Fatalf("reads back as %v", read)
		}
		if again := slices.Collect(chooseCoding(read, narrow).stored); !slices.Equal(again, stored) {
			t.Fatalf("stored as %v, and then as %v", stored, again)
		}
	})
}
