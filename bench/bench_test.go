package main

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

func render(t testing.TB, path string) interp.Summary {
	t.Helper()
	seq, err := interp.Open(t.Context(), path, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer seq.Close()
	summary, err := seq.Render(t.Context(), io.Discard, interp.Options{Strict: true})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func generated(t testing.TB, l workload, scale float64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), l.name+".seq")
	if err := l.generate(path, scale); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestWorkloadsAreSignedAndHoldWhatTheyClaim(t *testing.T) {
	want := map[string]struct{ blocks, samples int64 }{
		"gre":    {5, 1000 + 256 + 140 + 3*100 + 276 + 3*80},
		"zte":    {2, 10 + 64 + 3*46},
		"spiral": {2, 1000 + 140 + 4000 + 3*1000},
		"shapes": {2, 1000 + 5000 + 3*1000},
	}
	for _, l := range workloads {
		const count = 8
		got := render(t, generated(t, l, (count+0.5)/float64(l.count)))
		if each := want[l.name]; got.Blocks != count*each.blocks || got.Samples != count*each.samples {
			t.Errorf("%s has %d blocks and %d samples, want %d times %v", l.name, got.Blocks, got.Samples, count, each)
		}
	}
}

// BenchmarkRender also gives the profile that guides the compiler: see "make pgo".
func BenchmarkRender(b *testing.B) {
	for _, l := range workloads {
		b.Run(l.name, func(b *testing.B) {
			path := generated(b, l, 0.5)
			for b.Loop() {
				b.SetBytes(render(b, path).Bytes)
			}
		})
	}
}

// playOnScanner does all that the benchmark asks of a workload beside its plain render.
func playOnScanner(t testing.TB, path string) {
	t.Helper()
	profile, err := system.Read("scanner.toml", bytes.NewReader(scannerProfile))
	if err != nil {
		t.Fatal(err)
	}
	seq, err := interp.Open(t.Context(), path, profile)
	if err != nil {
		t.Fatal(err)
	}
	defer seq.Close()
	_, errRender := seq.Render(t.Context(), io.Discard, interp.Options{FOV: position(), Strict: true})
	_, errReport := seq.Report(t.Context(), interp.KSpaceOptions{})
	if err := errors.Join(errRender, errReport); err != nil {
		t.Fatal(err)
	}
}

func TestWorkloadsKeepToTheScanner(t *testing.T) {
	for _, l := range workloads[:3] {
		playOnScanner(t, generated(t, l, 0.01))
	}
}

// BenchmarkRenderOnScanner is a part of that profile too.
func BenchmarkRenderOnScanner(b *testing.B) {
	path := generated(b, workloads[0], 0.5)
	for b.Loop() {
		playOnScanner(b, path)
	}
}
