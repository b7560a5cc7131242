package raster_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// frames returns those of a file, as text.
func frames(t *testing.T, text string, opts raster.Options) (lines []string) {
	t.Helper()
	plan := timeline.AsStored(decodetest.Open(t, text))
	run := plan.Start(t.Context(), new(diag.Log))
	r := raster.New(plan.Seq, opts, 1<<20)
	for b := new(timeline.Block); run.Next(b); {
		if err := r.Block(b); err != nil {
			t.Fatal(err)
		}
	}
	for rest := r.Out.Content(); len(rest) > 0; {
		var f stream.Frame
		size, err := f.Decode(rest)
		if err != nil {
			t.Fatal(err)
		}
		rest = rest[size:]
		lines = append(lines, fmt.Sprintf("%v %d %v %g%g%.3g", f.Kind, f.Channel, f.Start, f.Gradient, f.RF, f.Phase))
	}
	return lines
}

var everyEvent = decodetest.Version(5, "[BLOCKS];1 5 1 0 0 1 1 1;[RF];1 3 1 0 0 0 20 0 0 0 0 e;[TRAP];1 8 20 0 20 10;"+
	"[ADC];1 2 10000 0 0 0 25000 0 0;[EXTENSIONS];1 1 1 0;extension TRIGGERS 1;1 1 4 15 10"+
	decodetest.Shapes("1 -0.5"))

func TestFramesComeInOrderOfTime(t *testing.T) {
	got := frames(t, everyEvent, raster.Options{Tracks: raster.AllTracks, To: pulseq.Second})
	want := []string{
		"block 0 0 s [][][]",
		"adc 0 0 s [][][0.785 2.36]", // an eighth of a turn, and three
		"gradient 2 10 us [2 6 6 2][][]",
		"trigger 4 15 us [][][]",
		"rf 0 20 us [][(3+0i) (-1.5+0i)][]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOptionsPickSamples(t *testing.T) {
	const us = pulseq.Microsecond
	got := frames(t, everyEvent, raster.Options{Tracks: raster.GZ, From: 25 * us, To: 45 * us})
	if want := []string{"block 0 0 s [][][]", "gradient 2 20 us [6 6][][]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSameBlockOffTheGridHasOtherSamples(t *testing.T) {
	text := decodetest.Version(5, "[BLOCKS];1 45 0 1 0 0 0 0;2 45 0 1 0 0 0 0;[TRAP];1 8 20 0 20 0")
	text = strings.Replace(text, "BlockDurationRaster 1e-05", "BlockDurationRaster 1e-06", 1)
	got := frames(t, text, raster.Options{Tracks: raster.GX, To: pulseq.Second})
	if got[1] != "gradient 0 0 s [2 6 6 2][][]" || got[3] != "gradient 0 40 us [0 4 8 4 0][][]" {
		t.Errorf("got %q", got)
	}
}

func TestDelayOfAnOldBlockMovesItsEvents(t *testing.T) {
	text := decodetest.Version(1, "[BLOCKS];1 0 0 1 0 0 0;2 1 0 1 0 0 0;[TRAP];1 8 10 0 10;[DELAYS];1 30")
	got := frames(t, text, raster.Options{Tracks: raster.GX, To: pulseq.Second})
	if got[3] != "gradient 0 50 us [4 4][][]" {
		t.Errorf("got %q", got)
	}
}
