package interp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

const lastInMeasurement = 1 << 24

// wantRest holds that a program leaves RF off, the gates shut, and x at a code.
func wantRest(t *testing.T, trace *margatest.Trace, x string, code int) {
	t.Helper()
	for output, want := range map[string]int{"tx0_i": 0, "tx0_q": 0, "tx_gate": 0, "rx_gate": 0, "rx0_en": 0, x: code} {
		if got := trace.At(output, trace.End); got != want || len(trace.Faults) > 0 {
			t.Errorf("%s ends at %d, want %d, with the faults %v", output, got, want, trace.Faults)
		}
	}
}

func TestEveryFailedScanKeepsWhatIsSoundAndEndsAtRest(t *testing.T) {
	full := []string{"RX FIFO/s full"}
	for name, c := range map[string]struct {
		spoil    func(a *margatest.Answer, interrupt func())
		message  string
		more     bool // than the first part's readouts are kept
		timesOut bool
	}{
		"an error": {message: "reports: RX FIFO/s full", spoil: func(a *margatest.Answer, _ func()) { a.Errors = full }},
		"an error and a drop": {message: "reports: RX FIFO/s full", spoil: func(a *margatest.Answer, _ func()) {
			a.Errors, a.DropsAfterErrors = full, true
		}},
		"silence": {message: "within the timeout", timesOut: true, spoil: func(a *margatest.Answer, _ func()) { a.IsSilent = true }},
		"Ctrl-C and silence": {message: "cannot be stopped", spoil: func(a *margatest.Answer, interrupt func()) {
			a.IsSilent = true
			interrupt()
		}},
		"Ctrl-C": {message: "cannot be stopped", more: true, spoil: func(_ *margatest.Answer, interrupt func()) { interrupt() }},
		"a sample too many": {message: "none can be placed", spoil: func(a *margatest.Answer, _ func()) {
			a.Samples[0] = append(a.Samples[0], 0)
		}},
		"a drop":        {message: "is not known", more: true, spoil: func(a *margatest.Answer, _ func()) { a.DropsAfter = 0.8 }},
		"a short reply": {message: "reply is short", more: true, spoil: func(a *margatest.Answer, _ func()) { a.Samples[0] = a.Samples[0][:15] }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var traces []*margatest.Trace
			var out bytes.Buffer
			var err error
			// A busy machine can miss any timeout, so it is doubled until only the silent part misses it.
			for timeout := 50 * time.Millisecond; len(traces) < 3 && timeout < time.Minute; timeout *= 2 {
				scanning, interrupt := context.WithCancel(ctx)
				server := &margatest.Server{Spoil: func(run int, a *margatest.Answer) {
					if run == 1 {
						c.spoil(a, interrupt)
					}
				}}
				opts := serve(t, server)
				opts.Split = true
				if c.timesOut {
					opts.Timeout = timeout
				}
				out.Reset()
				err = repeated(t).Scan(scanning, &out, opts)
				interrupt()
				if traces, _ = server.Played(); errors.Is(err, interp.ErrNotAtRest) {
					traces = nil
				}
			}

			wantError(t, err, "server", c.message)
			first := len(traces[0].Outputs["rx_gate"]) / 2
			_, all := readMRD(t, out.Bytes())
			if !errors.Is(err, interp.ErrIncomplete) || len(all) < first || (len(all) > first) != c.more ||
				len(traces) != 3 || all[len(all)-1].flags&lastInMeasurement != 0 {
				t.Errorf("%v: %d readouts are kept after %d programs, of which the first has %d", err, len(all), len(traces), first)
			}
			wantRest(t, traces[2], "fhdo_vx", 0)
		})
	}
}

// plateau holds x at 3000 Hz/m during a long pulse, on a console with a shim of 400 Hz/m and a slew limit of 5e6 Hz/m/s.
func plateau(t *testing.T) (*interp.Sequence, *system.Profile) {
	profile := marcosProfile(system.OCRA1)
	profile.MaRCoS.Gradients[0].Offset = 400 / gamma
	profile.Limits.Slew = 5e6 / gamma
	return openOn(t, v15("[BLOCKS];1 300 1 1 0 0 0 0;[RF];1 500 1 0 2 0 1000 0 0 9000 0 e;[TRAP];1 3000 1000 1000 1000 0"+
		shapes("1 1", "0 1000")), profile), profile
}

// wantRamp holds that x goes from one value in Hz/m to another, in steps that keep to the slew limit of plateau.
func wantRamp(t *testing.T, trace *margatest.Trace, from, to float64) {
	t.Helper()
	const codes = float64(1<<17-1) / 4000
	wantRest(t, trace, "ocra1_vx", int(math.Round(to*codes)))
	for _, step := range trace.Outputs["ocra1_vx"] {
		near(t, "the next step of the ramp", float64(step.Value)/codes, from, 5e6*10e-6)
		from = float64(step.Value) / codes
	}
}

func TestUnderrunIsRampedDownFromWhereItStopped(t *testing.T) {
	seq, _ := plateau(t)
	var program bytes.Buffer
	_, err := seq.RenderAs(ctx, &program, "marcos", interp.Options{})
	must(t, err)
	server := &margatest.Server{Spoil: func(run int, a *margatest.Answer) {
		if run == 0 {
			a.Errors = []string{fmt.Sprintf("memory buffer underrun around byte address 0x%x", program.Len()/8*4)}
		}
	}}
	wantError(t, seq.Scan(ctx, io.Discard, serve(t, server)), "server", "the outputs are at rest")
	traces, _ := server.Played()
	wantRamp(t, traces[1], 3400, 400)
}

func TestShimsAreRampedUpAfterInitAndDownAtRest(t *testing.T) {
	seq, profile := plateau(t)
	server := new(margatest.Server)
	opts := serve(t, server)
	opts.Init = true
	must(t, seq.Scan(ctx, io.Discard, opts))
	must(t, interp.Rest(ctx, profile, interp.RestOptions{Server: opts.Server}))
	must(t, interp.Rest(ctx, profile, interp.RestOptions{Server: opts.Server, NoShims: true}))
	traces, _ := server.Played()
	wantRamp(t, traces[0], 0, 400)
	wantRamp(t, traces[2], 400, 400)
	wantRamp(t, traces[3], 400, 0)
}

func TestScanThatCannotRestSaysSo(t *testing.T) {
	seq, _ := plateau(t)
	server := &margatest.Server{Spoil: func(_ int, a *margatest.Answer) { a.Errors = []string{"broken"} }}
	if err := seq.Scan(ctx, io.Discard, serve(t, server)); !errors.Is(err, interp.ErrNotAtRest) {
		t.Errorf("got %v", err)
	}
}

func TestNoSampleIsStaleOrLeftBehind(t *testing.T) {
	scan := func(server *margatest.Server) []byte {
		server.Signal = func(_ *margatest.Trace, _ int, cycle int64) complex128 { return complex(float64(cycle)/1e6, 0) }
		opts := serve(t, server)
		opts.Split = true
		var out bytes.Buffer
		must(t, repeated(t).Scan(ctx, &out, opts))
		return out.Bytes()
	}
	untidy := &margatest.Server{Spoil: func(_ int, a *margatest.Answer) { a.Leaves = 7 }}
	untidy.Fill(slices.Repeat([]complex128{99}, 7))
	if !bytes.Equal(scan(untidy), scan(new(margatest.Server))) {
		t.Error("the data depend on what the server leaves in its FIFOs")
	}
}

func TestOnlyARunThatEndsWellIsComplete(t *testing.T) {
	var opts interp.JoinOptions
	opts.Commands = commands(t, "{'stop':true,'at':'0.305s'}")
	data, err := joinSamples(open(t, testdata(t, "gre.seq")), make([]complex128, 31*64), opts)
	if _, all := readMRD(t, data); !errors.Is(err, interp.ErrIncomplete) || len(all) != 31 || all[30].flags&lastInMeasurement != 0 {
		t.Errorf("after a stop there are %d readouts, and %v", len(all), err)
	}

	// Every sample has come, but under Strict a warning of the server's fails the scan.
	scanning := serve(t, &margatest.Server{Spoil: func(_ int, a *margatest.Answer) { a.Warnings = []string{"data was lost"} }})
	scanning.Strict = true
	var out bytes.Buffer
	err = openOn(t, v15("[BLOCKS];1 50 0 0 0 0 1 0;[ADC];1 8 12500 0 0 0 0 0 0"), marcosProfile(system.OCRA1)).Scan(ctx, &out, scanning)
	if _, all := readMRD(t, out.Bytes()); !errors.Is(err, interp.ErrIncomplete) || all[0].flags&lastInMeasurement != 0 {
		t.Errorf("got the flags %x and %v", all[0].flags, err)
	}
}

func TestDataFollowOnlyThePosesThatARenderTakes(t *testing.T) {
	text := v15("[BLOCKS];1 12 0 1 1 0 1 0;[TRAP];1 42576 10 100 10 0;[ADC];1 4 10000 10 0 0 0 0 0")
	seq := openOn(t, text, &system.Profile{Limits: system.Limits{Gradient: 1.2e-3}})
	want, err := joinSamples(seq, make([]complex128, 4), interp.JoinOptions{})
	must(t, err)

	var opts interp.JoinOptions
	var warnings []string
	opts.OnWarning = func(w *interp.Error) { warnings = append(warnings, w.Message) }
	opts.PoseMovesAll = true
	opts.Commands = commands(t, "{'pose':{'rotate':'z:45deg'}}")
	got, err := joinSamples(seq, make([]complex128, 4), opts)
	must(t, err)
	_, err = seq.Report(ctx, opts.KSpaceOptions)
	must(t, err)
	if !bytes.Equal(got, want) || len(warnings) != 2 || !strings.Contains(warnings[1], "a render refuses it") {
		t.Errorf("the pose has moved the trajectory, or the warnings are %q", warnings)
	}
}
