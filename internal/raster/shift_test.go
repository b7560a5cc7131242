package raster_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/stream"
	"pgregory.net/rapid"
)

// The samplers of package wave integrate the gradients sample by sample, and cache nothing.
func TestCachedShiftIsThatOfTheSamplers(t *testing.T) {
	frames := 0
	proptest.Check(t, func(t *rapid.T) {
		seq := decodetest.Open(t, decodetest.RandomFile(rapid.Uint64Range(0, 1e6).Draw(t, "seed")))
		plan := timeline.AsStored(seq)
		turn, _ := space.Rotation(3, 1, -2, 0.5)
		plan.Position = timeline.Position{
			Rotation: rapid.SampledFrom([]*space.Matrix{nil, &turn}).Draw(t, "rotation"),
			Shift:    rapid.SampledFrom([][3]float64{{0.01, 0, 0}, {0.1, -0.05, 0.2}, {0, 9, 9}}).Draw(t, "shift"),
			Scale:    rapid.SampledFrom([]*[3]float64{nil, nil, {500, 500, 500}}).Draw(t, "scale"),
			NewMeter: func() timeline.Meter { return wave.New(seq) },
		}
		renderer := raster.New(seq, raster.Options{Tracks: raster.RF | raster.ADC, To: timeline.Everything.To}, 1<<20)
		waves := wave.New(seq)
		run := plan.Start(t.Context(), new(diag.Log))
		var b timeline.Block
		var nextPhase float64
		for run.Next(&b) {
			if err := cmp.Or(renderer.Block(&b), waves.Load(&b)); err != nil {
				t.Fatal(err)
			}
			if cmplx.Abs(wave.Phasor(b.Phase.Turns()-nextPhase)-1) > 1e-7 {
				t.Fatalf("block %d starts at %v turns, want %v", b.Index, b.Phase.Turns(), nextPhase)
			}
			var moments wave.Moments
			moments.Begin(waves)
			nextPhase = moments.ShiftTurns(float64(b.Duration))

			for rest := renderer.Out.Content(); len(rest) > 0; frames++ {
				var frame stream.Frame
				size, err := frame.Decode(rest)
				if err != nil {
					t.Fatal(err)
				}
				rest = rest[size:]
				compareFrame(t, &frame, &b, waves)
			}
			renderer.Out.Clear()
		}
		if err := run.Log.Err(); err != nil {
			t.Fatal(err)
		}
	})
	if frames < 10000 {
		t.Errorf("only %d frames were compared", frames)
	}
}

func compareFrame(t *rapid.T, frame *stream.Frame, b *timeline.Block, waves *wave.Waves) {
	const within = 1e-6
	switch frame.Kind {
	case stream.RF:
		var sampler wave.PulseSampler
		sampler.Begin(waves, 0)
		want := make([]complex64, len(frame.RF))
		sampler.Sample(want, float64(frame.Step)/2, float64(frame.Step), wave.Carrier{})
		for i, got := range frame.RF {
			if cmplx.Abs(complex128(got-want[i])) > within*cmplx.Abs(complex128(want[i])) {
				t.Fatalf("block %d has the RF sample %d at %v, want %v", b.Index, i, got, want[i])
			}
		}
	case stream.ADC:
		var sampler wave.PhaseSampler
		sampler.Begin(waves)
		ramp, step := wave.OffsetsOf(b.ADC.At(0)).Ramp(b.ADC.Dwell, 0)
		for i, got := range frame.Phase {
			want := (ramp + kernel.Angle(i)*step + sampler.Extra(int64(i))).Turns()
			if cmplx.Abs(wave.Phasor(float64(got)/(2*math.Pi)-want)-1) > within {
				t.Fatalf("block %d has the phase %v at sample %d, want %v", b.Index, got, i, 2*math.Pi*want)
			}
		}
	}
}
