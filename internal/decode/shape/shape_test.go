package shape_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = pulseq.Microsecond

func TestDecompress(t *testing.T) {
	got := make([]float64, 7)
	count := shape.Decompress(got, []float64{1, 0, 0, 2, 0.5, -2})
	if want := []float64{1, 1, 1, 1, 1, 1.5, -0.5}; count != 7 || !slices.Equal(got, want) {
		t.Errorf("got %v samples, %v, want %v", count, got, want)
	}
	for _, malformed := range [][]float64{{1, 1}, {1, 1, -1}, {1, 1, 0.5}} {
		if count := shape.Decompress(got, malformed); !math.IsNaN(count) {
			t.Errorf("%v makes %v samples", malformed, count)
		}
	}
}

func TestFacts(t *testing.T) {
	seq := decodetest.Open15(t, decodetest.Shapes("0.25 -1 0.5 0.75"))
	inspector := seq.Shapes.NewInspector(seq.Rasters)
	f, fault := inspector.Inspect(seq.Shapes.Get(1))
	if fault != nil {
		t.Fatal(fault)
	}
	endsAreRight := f.Head == [3]float64{0.25, -1, 0.5} && f.Tail == [3]float64{0.75, 0.5, -1}
	if f.Peak != 1 || f.Steepest != 1.5 || f.Alternating != 0.75-0.5-1-0.25 || !endsAreRight {
		t.Errorf("got %+v", f)
	}
}

func TestTimeShapeOfAPulse(t *testing.T) {
	for _, c := range []struct {
		times    []float64
		channels int
		held     bool
		duration pulseq.Time
	}{
		{[]float64{0, 10}, 1, false, 10 * us},
		{[]float64{1, 3, 5}, 1, true, 6 * us},
		{[]float64{2, 4, 6}, 1, true, 6 * us},
		{[]float64{0, 10, 0, 10}, 2, false, 10 * us},
		{[]float64{0, 10, 5}, 0, false, 0},
	} {
		got := shape.TimePulse(c.times, us)
		if got.Channels != c.channels || got.Held != c.held || got.Duration != c.duration {
			t.Errorf("%v gives %+v", c.times, got)
		}
	}
}

func TestCacheGivesTheRightSamplesWhenItIsFull(t *testing.T) {
	const count, length = 40, 60_000
	body := "[SHAPES]"
	for id := 1; id <= count; id++ {
		body += fmt.Sprintf(";shape_id %d;num_samples %d;%d;0;0;%d", id, length, id, length-3)
	}
	cache := decodetest.Open15(t, body).Shapes.NewCache()
	for i := range 3 * count {
		ids := []pulseq.ID{1, pulseq.ID(2 + i%(count-1))}
		if err := cache.Load(ids...); err != nil {
			t.Fatal(err)
		}
		for _, id := range ids {
			if values := cache.Values(id); len(values) != length || values[length-1] != float64(id) {
				t.Fatalf("shape %d has %d samples, or wrong ones", id, len(values))
			}
		}
	}
}

func TestPointsLieOnTheNearestNanosecond(t *testing.T) {
	for value, want := range map[float64]pulseq.Time{1.0004: 1000, 1.0006: 1001, 2.9999999: 3000} {
		if got := shape.PointTime(value, us); got != want*pulseq.Nanosecond {
			t.Errorf("%v is at %v", value, got)
		}
	}
}
