package wave_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = float64(pulseq.Microsecond)

func load(t *testing.T, body string) (*wave.Waves, *timeline.Block) {
	t.Helper()
	plan := timeline.AsStored(decodetest.Open15(t, body))
	run := plan.Start(t.Context(), new(diag.Log))
	b := new(timeline.Block)
	if !run.Next(b) {
		t.Fatal(run.Log.Err())
	}
	w := wave.New(plan.Seq)
	if err := w.Load(b); err != nil {
		t.Fatal(err)
	}
	return w, b
}

const trapezoid = "[BLOCKS];1 10 0 1 0 0 0 0;[TRAP];1 -1e6 20 10 40 10"

func TestTrapezoid(t *testing.T) {
	w, b := load(t, trapezoid)
	got := make([]float32, 9)
	w.Lines[0].Sample(got, 5*us, 10*us)
	if want := []float32{0, 0.25, 0.75, 1, 0.875, 0.625, 0.375, 0.125, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, _ := w.Peaks(b); got != [3]float64{1e6, 0, 0} {
		t.Errorf("the peaks are %v", got)
	}

	var m wave.Moments
	m.Begin(w)
	for _, c := range [][2]float64{{10, 0}, {20, -2.5}, {40, -20}, {60, -35}, {500, -40}} {
		if k := m.At(c[0] * us)[0]; math.Abs(k-c[1]) > 1e-9 {
			t.Errorf("at %v us k is %v, want %v", c[0], k, c[1])
		}
	}
}

func TestSegmentsCoverTheBlock(t *testing.T) {
	w, _ := load(t, trapezoid)
	var ends []float64
	var s wave.Segments
	for s.Begin(w); s.Next(); {
		ends = append(ends, s.End/us)
	}
	if want := []float64{10, 30, 40, 80, 100}; !slices.Equal(ends, want) {
		t.Errorf("got %v, want %v", ends, want)
	}
}

func TestShapeRunsFromEdgeToEdge(t *testing.T) {
	w, _ := load(t, "[BLOCKS];1 2 0 1 0 0 0 0;[GRADIENTS];1 8 2 -8 1 0 0"+decodetest.Shapes("0.5 1"))
	got := make([]float32, 6)
	w.Lines[0].Sample(got, 0, 5*us)
	if want := []float32{0.25, 0.5, 0.75, 1, -1, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMeasuresOfARamp(t *testing.T) {
	w, b := load(t, "[BLOCKS];1 100 1 0 0 0 0 0;[RF];1 300 1 0 2 0 0 0 0 0 0 e"+decodetest.Shapes("0 1", "0 1000"))
	m, err := w.Strongest(b)
	effect, _ := w.Effect(b)
	// 300 Hz × t / 1 ms, for 1 ms.
	if err != nil || m.Peak != 300 || math.Abs(effect.Flip()-0.15*360) > 1e-9 || math.Abs(m.Energy-30) > 1e-9 {
		t.Errorf("got %+v and %v", m, err)
	}
}

func TestOscillate(t *testing.T) {
	const n, first, step = 2500, 0.3, 0.0123
	got := make([]complex64, n)
	wave.Oscillate(got, slices.Repeat([]complex64{2}, n), first, step)
	for i, v := range got {
		if want := cmplx.Rect(2, 2*math.Pi*(first+float64(i)*step)); cmplx.Abs(complex128(v)-want) > 2e-6 {
			t.Fatalf("sample %d is %v, want %v", i, v, want)
		}
	}
}
