package interp_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// A roughFile is gradients that care for no join: of any form and version, on and off the raster.
type roughFile struct {
	minor                         int
	blocks, shaped, traps, shapes strings.Builder
	events, shapeCount            int
}

func (f *roughFile) addShape(values []float64) int {
	f.shapeCount++
	fmt.Fprintf(&f.shapes, "shape_id %d;num_samples %d;", f.shapeCount, len(values))
	for i, v := range values {
		if f.minor < 4 && i > 0 { // coded; the tiny term keeps two steps from being equal
			v += 1e-9*float64(i) - values[i-1]
		}
		fmt.Fprint(&f.shapes, v, ";")
	}
	return f.shapeCount
}

func (f *roughFile) addGradient(t *rapid.T) int {
	form := rapid.SampledFrom([]string{"none", "trapezoid", "samples", "oversampled", "corners"}).Draw(t, "form")
	if form == "none" {
		return 0
	}
	f.events++
	delay := rapid.SampledFrom([]int{0, 0, 0, 3, 5, 10}).Draw(t, "delay")
	half := func() int { return 5 * rapid.IntRange(0, 4).Draw(t, "half rasters") }
	if form == "trapezoid" {
		fmt.Fprintf(&f.traps, "%d %g %d %d %d %d;", f.events, level(t), half(), half(), half(), delay)
		return f.events
	}

	values := make([]float64, rapid.IntRange(1, 6).Draw(t, "points"))
	times, timeID := make([]float64, len(values)), 0
	for i := range values {
		values[i] = level(t) / 1000
		times[i] = times[max(i-1, 0)] + float64(half())/20
	}
	switch {
	case f.minor < 4:
	case form == "corners":
		timeID = f.addShape(times)
	case form == "oversampled" && len(values)%2 == 1:
		timeID = -1
	}
	id := f.addShape(values)
	switch f.minor {
	case 5:
		fmt.Fprintf(&f.shaped, "%d 1000 %g %g %d %d %d;", f.events, level(t), level(t), id, timeID, delay)
	case 4:
		fmt.Fprintf(&f.shaped, "%d 1000 %d %d %d;", f.events, id, timeID, delay)
	default:
		fmt.Fprintf(&f.shaped, "%d 1000 %d %d;", f.events, id, delay)
	}
	return f.events
}

func drawRoughFile(t *rapid.T) string {
	f := &roughFile{minor: rapid.IntRange(3, 5).Draw(t, "minor")}
	for i := range rapid.IntRange(1, 4).Draw(t, "blocks") {
		duration := 7
		if f.minor < 4 {
			duration = 0
		}
		fmt.Fprintf(&f.blocks, "%d %d 0 %d %d 0 0 %d;", i+1, duration, f.addGradient(t), f.addGradient(t),
			rapid.IntRange(0, 4).Draw(t, "extension"))
	}
	const extensions = "[EXTENSIONS];1 1 1 0;2 1 2 0;3 1 3 0;4 2 1 0;extension LABELSET 1;1 0 ONCE;2 1 ONCE;3 2 ONCE;extension ROTATIONS 2;1 3 1 -1 2"
	return version(f.minor,
		fmt.Sprintf("[BLOCKS];%s[GRADIENTS];%s[TRAP];%s%s;[SHAPES];%s",
			&f.blocks, &f.shaped, &f.traps, extensions, &f.shapes))
}

// sentPeaks is a plain loop over a stream: its largest sample, and the largest difference of two in a row.
func sentPeaks(t tester, rendered []byte) (sample, difference float64) {
	r, err := stream.NewReader(bytes.NewReader(rendered))
	must(t, err)
	var axes [3][1000]float64 // from the cell before the run
	for f, err := range r.Frames() {
		must(t, err)
		if f.Kind == stream.Abort {
			break
		}
		for i, v := range f.Gradient {
			axes[f.Channel][1+int(f.Start/f.Step)+i] = float64(v)
		}
	}
	for _, cells := range axes {
		for i := 1; i < len(cells); i++ {
			sample = max(sample, math.Abs(cells[i]))
			difference = max(difference, math.Abs(cells[i]-cells[i-1]))
		}
	}
	return sample, difference
}

// With a limit just below what the stream holds, the guard must refuse it.
func TestNothingPastALimitIsSent(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		for range 3 {
			file := drawRoughFile(t)
			opts := interp.Options{
				Repeats: rapid.IntRange(1, 3).Draw(t, "repeats"),
				FOV:     stream.FOV{Rotation: drawRotation(t)},
			}
			if rapid.Bool().Draw(t, "scaled") {
				opts.FOV.Scale = &[3]float64{2, -0.5, 1}
			}
			sample, difference := sentPeaks(t, render(t, file, opts))
			if sample < 10 {
				continue
			}

			const below = 0.999
			for _, limits := range []system.Limits{
				{Gradient: below * sample / 1e6},
				{Slew: below * difference / 1e6 / 10e-6},
			} {
				seq := openOn(t, file, &system.Profile{Gamma: 1e6, Limits: limits})
				var out bytes.Buffer
				_, err := seq.Render(ctx, &out, opts)
				if _, refused := errors.AsType[*interp.Error](err); !refused || out.Len() > 0 {
					t.Fatalf("%+v lets %v and %v through:\n%s", limits, sample, difference, file)
				}
				if check(t, file, limits, opts).OK {
					t.Fatalf("%+v passes the check with %v and %v:\n%s", limits, sample, difference, file)
				}
			}
		}
	})
}

func TestStepAndSlopeShareOneLimit(t *testing.T) {
	// 190 T/m/s on both sides of a step of 0.5 mT/m.
	text := v15("[BLOCKS];1 30 0 1 0 0 0 0;[GRADIENTS];1 1000 0 0 1 2 0" + shapes("0 19 19.5 23.3 0", "0 10 10 12 30"))
	near(t, "the slew rate", check(t, text, system.Limits{}, interp.Options{}).PeakSlew[0], 240, 1e-6)
	_, err := openOn(t, text, &system.Profile{Gamma: 1e6, Limits: system.Limits{Slew: 200}}).Render(ctx,
		&bytes.Buffer{}, interp.Options{})
	wantError(t, err, "slew-limit", "240 T/m/s")
}

func TestWindowThatCutsAGradientWarns(t *testing.T) {
	text := v15("[BLOCKS];1 10 0 0 0 0 0 0;2 100 0 1 0 0 0 0;3 10 0 0 0 0 0 0;[TRAP];1 20000 200 600 200 0")
	for window, want := range map[stream.Window]string{
		{From: 500 * us}:              "starts with gx at 20 mT/m",
		{To: 200 * us}:                "ends with gx at 9.5 mT/m",
		{From: 100 * us, To: 2 * ms}:  "",
		{FirstBlock: 2, LastBlock: 2}: "",
	} {
		got := ""
		opts := interp.Options{Window: window, OnWarning: func(w *pulseq.Error) { got = w.Message }}
		_, err := openOn(t, text, &system.Profile{Gamma: 1e6, Limits: system.Limits{Slew: 200}}).Render(ctx,
			&bytes.Buffer{}, opts)
		must(t, err)
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%+v: got %q, want %q", window, got, want)
		}
	}
}
