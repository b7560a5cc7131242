package interp_test

import (
	"bytes"
	"fmt"
	"io"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// arraysOf returns a function that reads the arrays of an npz. One that is missing is nil.
func arraysOf(t tester, text string, opts interp.Options) func(name string) []complex128 {
	var out bytes.Buffer
	_, err := open(t, text).RenderNPZ(ctx, &out, opts)
	must(t, err)
	bundle, err := npy.OpenBundle(io.NewSectionReader(bytes.NewReader(out.Bytes()), 0, int64(out.Len())))
	must(t, err)
	return func(name string) (values []complex128) {
		if !slices.Contains(bundle.Names(), name) {
			return nil
		}
		numbers, err := bundle.Read(name, 1e7)
		must(t, err)
		for i := range int(numbers.Shape[0]) {
			values = append(values, numbers.At(i))
		}
		return values
	}
}

// drawWindow returns a window that starts within the first block, or none.
func drawWindow(t *rapid.T, blocks []*pulseq.Block) stream.Window {
	if rapid.Bool().Draw(t, "whole") || blocks[0].Duration < 2*us {
		return stream.Window{}
	}
	from := ticks(t, 0, int(blocks[0].Duration/us)-1, us)
	return stream.Window{From: from, To: from + ticks(t, 1, 900, us)}
}

func isIn(w stream.Window, at pulseq.Time) bool { return at >= w.From && (w.To == 0 || at < w.To) }

func TestLinesBetweenCornersAreTheGradients(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		blocks := drawBlocks(t, true)
		window := drawWindow(t, blocks)
		array := arraysOf(t, build(t, blocks, interp.Text15), interp.Options{Corners: true, Window: window})
		lines := map[string]*polyline{"gx": {}, "gy": {}, "gz": {}}
		for name, line := range lines {
			values := array(name)
			for i, time := range array(name + "_t") {
				line.add(real(time)*1e12, values[i])
			}
			if !slices.IsSorted(line.times) {
				t.Fatalf("the times of %s run backwards", name)
			}
		}

		got, want := map[place]complex128{}, map[place]complex128{}
		for at, value := range expected(blocks) {
			if line := lines[at.channel]; line != nil && isIn(window, at.time) {
				got[at], want[at] = line.at(float64(at.time)+1e-3), value
			}
		}
		for at := range want {
			near(t, fmt.Sprint(at), real(got[at]), real(want[at]), 0.02) // of levels up to 1000
		}
	})
}

func TestCommonGridHasThePulsesAndTheGradients(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		blocks := drawBlocks(t, true)
		window := drawWindow(t, blocks)
		array := arraysOf(t, build(t, blocks, interp.Text15), interp.Options{Rate: 1e6, Window: window})
		gradients := [3][]complex128{array("gx"), array("gy"), array("gz")}
		pulses := array("rf")
		if pulses == nil {
			pulses = array("rf1")
		}

		times, count, start := array("t"), 0, pulseq.Time(0)
		for _, b := range blocks {
			for at := us / 2; at < b.Duration; at += us {
				if !isIn(window, start+at) {
					continue
				}
				near(t, "the time", real(times[count]), (start + at).Seconds(), 1e-15)
				for axis, want := range gradientAt(b, float64(at)) {
					near(t, "the gradient", real(gradients[axis][count]), want, 0.01)
				}
				near(t, "the error of RF", cmplx.Abs(pulses[count]-firstChannelAt(b, at)), 0, 0.02)
				count++
			}
			start += b.Duration
		}
		near(t, "the number of instants", float64(len(times)), float64(count), 0)
	})
}

func firstChannelAt(b *pulseq.Block, at pulseq.Time) complex128 {
	switch {
	case b.RF == nil:
		return 0
	case b.Shim == nil:
		return pulseAt(b, float64(at))
	}
	return pulseAt(b, float64(at)) * cmplx.Rect(b.Shim[0].Magnitude, b.Shim[0].Phase)
}

func TestOnlyArraysHaveLayouts(t *testing.T) {
	for _, opts := range []interp.Options{{Corners: true}, {Rate: 1e5}} {
		for _, format := range everyFormat {
			_, err := onEveryConsole(t, 1).RenderAs(ctx, io.Discard, format, opts)
			if hasArrays := format == "npz" || format == "mat"; (err == nil) != hasArrays {
				t.Errorf("%s gives %v", format, err)
			}
		}
	}
}

func TestNoOutputGoesOnAfterAFault(t *testing.T) {
	opts := interp.Options{KeepGoing: true}
	seq := onEveryConsole(t, 9)
	_, err := seq.Diagram(ctx, 100, opts) // which leaves an index behind
	must(t, err)
	for _, format := range everyFormat {
		_, err := seq.RenderAs(ctx, io.Discard, format, opts)
		wantError(t, err, "missing-event", "block 2")
	}
	wantError(t, seq.Convert(ctx, io.Discard, interp.Encoding{}, opts), "missing-event", "block 2")
	if check, err := seq.Check(ctx, opts); err != nil || check.OK {
		t.Errorf("the check gives %+v and %v", check, err)
	}
}
