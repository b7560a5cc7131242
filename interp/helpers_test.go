package interp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/cmplx"
	"os"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

const (
	ms    = pulseq.Millisecond
	gamma = 42.576e6
)

var ctx = context.Background()

// A tester is a *testing.T or a *rapid.T.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// version returns a file of version 1.minor with the usual rasters. In body a semicolon ends a line.
func version(minor int, body string) string {
	return strings.ReplaceAll(fmt.Sprintf("[VERSION];major 1;minor %d;revision 1;[DEFINITIONS];AdcRasterTime 1e-07;BlockDurationRaster 1e-05;"+
		"GradientRasterTime 1e-05;RadiofrequencyRasterTime 1e-06;%s;", minor, body), ";", "\n")
}

func v15(body string) string { return version(5, body) }

// shapes returns a section of plain shapes, with ids from 1.
func shapes(lists ...string) (text string) {
	for i, list := range lists {
		text += fmt.Sprintf(";shape_id %d;num_samples %d;%s",
			i+1, len(strings.Fields(list)), strings.ReplaceAll(list, " ", ";"))
	}
	return ";[SHAPES]" + text
}

func testdata(t tester, name string) string {
	t.Helper()
	data, err := os.ReadFile("../testdata/" + name)
	must(t, err)
	return string(data)
}

func openOn(t tester, text string, profile *system.Profile) *interp.Sequence {
	t.Helper()
	seq, err := interp.Read(ctx, "test.seq", strings.NewReader(text), profile)
	must(t, err)
	t.Cleanup(func() { _ = seq.Close() })
	return seq
}

func open(t tester, text string) *interp.Sequence {
	t.Helper()
	return openOn(t, text, nil)
}

func render(t tester, text string, opts interp.Options) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := open(t, text).Render(ctx, &out, opts)
	must(t, err)
	return out.Bytes()
}

// refusal returns the error that opening or rendering gives, with nothing written.
func refusal(t tester, text string, opts interp.Options) *interp.Error {
	t.Helper()
	var out bytes.Buffer
	seq, err := interp.Read(ctx, "test.seq", strings.NewReader(text), nil)
	if err == nil {
		defer seq.Close()
		_, err = seq.Render(ctx, &out, opts)
	}
	e, ok := errors.AsType[*interp.Error](err)
	if !ok || out.Len() > 0 {
		t.Fatalf("got %v and %d bytes, want a refusal", err, out.Len())
	}
	return e
}

// A played is the frames of a run, and its warnings.
type played struct {
	frames   []stream.Frame
	warnings []string
}

func play(t tester, text string, opts interp.Options) (p played) {
	t.Helper()
	opts.OnWarning = func(w *interp.Error) { p.warnings = append(p.warnings, w.Kind) }
	for f, err := range open(t, text).Frames(ctx, opts) {
		must(t, err)
		p.frames = append(p.frames, keep(f))
	}
	return p
}

func keep(f *stream.Frame) stream.Frame {
	kept := *f
	kept.Labels, kept.Gradient, kept.RF, kept.Phase = slices.Clone(f.Labels), slices.Clone(f.Gradient), slices.Clone(f.RF), slices.Clone(f.Phase)
	return kept
}

func (p played) of(kind stream.Kind) []stream.Frame {
	return slices.DeleteFunc(slices.Clone(p.frames), func(f stream.Frame) bool { return f.Kind != kind })
}

func (p played) duration() pulseq.Time { return p.frames[len(p.frames)-1].Start }

// A place is where a sample is. A receiver's phase counts as its phasor.
type place struct {
	channel string
	time    pulseq.Time
}

func (p played) samples() map[place]complex128 {
	all := map[place]complex128{}
	for _, f := range p.frames {
		for i := range f.Len() {
			switch f.Kind {
			case stream.Gradient:
				all[place{"g" + "xyz"[f.Channel:f.Channel+1], f.Time(i)}] = complex(float64(f.Gradient[i]), 0)
			case stream.RF:
				all[place{fmt.Sprint("rf", f.Channel), f.Time(i)}] = complex128(f.RF[i])
			default:
				all[place{"adc", f.Time(i)}] = cmplx.Rect(1, float64(f.Phase[i]))
			}
		}
	}
	return all
}

// series returns samples of one channel: the first at a time, and the rest a step apart.
func series(channel string, first, step pulseq.Time, values ...complex128) map[place]complex128 {
	all := map[place]complex128{}
	for i, v := range values {
		all[place{channel, first + pulseq.Time(i)*step}] = v
	}
	return all
}

// same holds samples equal within a share of each channel's peak. A missing one is 0.
func same(t tester, got, want map[place]complex128, share float64) {
	t.Helper()
	peaks := map[byte]float64{}
	for at, v := range want {
		peaks[at.channel[0]] = max(peaks[at.channel[0]], cmplx.Abs(v))
	}
	for _, all := range []map[place]complex128{want, got} {
		for at := range all {
			if !(cmplx.Abs(got[at]-want[at]) <= share*peaks[at.channel[0]]) {
				t.Fatalf("%s at %v is %v, want %v", at.channel, at.time, got[at], want[at])
			}
		}
	}
}

func near(t tester, what string, got, want, within float64) {
	t.Helper()
	if !(max(got-want, want-got) <= within) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
