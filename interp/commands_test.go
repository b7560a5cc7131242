package interp_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
	"pgregory.net/rapid"
)

// commands reads lines of JSON, with single quotes for double ones.
func commands(t tester, lines ...string) (list []control.Command) {
	t.Helper()
	for _, line := range lines {
		c, err := control.Parse([]byte(strings.ReplaceAll(line, "'", `"`)))
		must(t, err)
		list = append(list, c)
	}
	return list
}

// A steered is what a stream that may be aborted holds.
type steered struct {
	played
	records []string
	reason  string // of the abort frame
}

func readSteered(t tester, rendered []byte) (s steered) {
	t.Helper()
	r, err := stream.NewReader(bytes.NewReader(rendered))
	must(t, err)
	r.WantsCommands = true
	for f, err := range r.Frames() {
		must(t, err)
		s.frames = append(s.frames, keep(f))
		switch f.Kind {
		case stream.Command:
			s.records = append(s.records, strings.ReplaceAll(f.Command, `"`, "'"))
		case stream.Abort:
			s.reason = f.Reason
			return s
		}
	}
	return s
}

func steer(t tester, seq *interp.Sequence, opts interp.Options, lines ...string) steered {
	t.Helper()
	var refusals []string
	opts.OnWarning = func(w *interp.Error) { refusals = append(refusals, w.Message) }
	opts.Commands = commands(t, lines...)
	var out bytes.Buffer
	if _, err := seq.Render(ctx, &out, opts); !errors.Is(err, interp.ErrStopped) {
		must(t, err)
	}
	s := readSteered(t, out.Bytes())
	s.warnings = refusals
	return s
}

// echoes has three repetitions of 1 ms: a block of 100 us, half of TE, a pulse that refocuses, and the other half.
func echoes(firstBlock string) string {
	repetition := "1 10 " + firstBlock + ";1 40 0 0 0 0 0 1;1 10 2 0 0 0 0 0;1 40 0 0 0 0 0 1;"
	return v15("[BLOCKS];" + strings.Repeat(repetition, 3) +
		"[RF];1 1e5 1 0 0 1 0 0 0 0 0 e;2 1e5 1 0 0 1 0 0 0 0 0 r;3 1e5 1 0 0 1 0 0 0 0 0 u;4 2e5 1 0 0 1 0 0 0 0 0 u;" +
		"[TRAP];1 100 0 10 10 0;[EXTENSIONS];1 1 1 0;2 2 1 0;extension DELAYS 1;1 0 -100 2 TE;" +
		"extension LABELSET 2;1 1 TRID" + shapes("1 1"))
}

func TestChangeWaitsForABoundary(t *testing.T) {
	const set = "{'set':{'TE':'2ms'},'at':'%s'}"
	for name, c := range map[string]struct {
		text, at string
		duration pulseq.Time
	}{
		"an excitation":             {echoes("1 0 0 0 0 0"), "0.001s", 5 * ms},
		"a small pulse of no use":   {echoes("3 0 0 0 0 0"), "0.001s", 5 * ms},
		"a label":                   {echoes("0 0 0 0 0 2"), "0.001s", 5 * ms},
		"neither":                   {echoes("0 0 0 0 0 0"), "0.0005s", 5500 * us},
		"a large pulse of no use":   {echoes("4 0 0 0 0 0"), "0.0005s", 5500 * us},
		"a label before excitation": {strings.Replace(echoes("1 0 0 0 0 0"), "2 0 0 0 0 0\n", "2 0 0 0 0 2\n", 3), "0.0005s", 5500 * us},
	} {
		got := steer(t, open(t, c.text), interp.Options{}, fmt.Sprintf(set, "101us"))
		if !slices.Equal(got.records, []string{fmt.Sprintf(set, c.at)}) || got.duration() != c.duration {
			t.Errorf("with %s: %q, and a run of %v", name, got.records, got.duration())
		}
	}

	got := steer(t, open(t, echoes("1 1 0 0 0 0")), interp.Options{}, fmt.Sprintf(set, "0s"))
	if got.records != nil || len(got.warnings) != 1 || !strings.Contains(got.warnings[0], "run ends at 3 ms") {
		t.Errorf("where a gradient is on at each excitation: %q and %q", got.records, got.warnings)
	}
}

func TestRefusedCommandsLeaveTheRunAsItWas(t *testing.T) {
	text := strings.Replace(echoes("1 0 2 0 0 0"), "[TRAP]\n", "[TRAP]\n2 42576 50 0 50 0\n", 1) // 1 mT/m on y
	text = strings.ReplaceAll(text, "1 10 1 0 2 0", "1 10 1 2 2 0")                              // and on x
	rms := 1e5 / gamma * math.Sqrt(2*2e-6/1e-3)
	seq := openOn(t, text, &system.Profile{Limits: system.Limits{Gradient: 1.2e-3, B1RMS10s: rms / 5}})
	opts := interp.Options{Repeats: 200, PoseMovesAll: true, SoftDelays: map[string]pulseq.Time{"TE": 50 * ms}}
	want := steer(t, seq, opts)

	for line, reason := range map[string]string{
		"{'set':{'TE':'100us'}}":              "at least 200 us",
		"{'set':{'TF':'1ms'}}":                "did you mean TE?",
		"{'set':{'TE':'1'}}":                  "needs a unit",
		"{'set':{'TE':'1ms'}}":                "B1 rms over 10 s",
		"{'pose':{'rotate':'z:45deg'}}":       "gy reaches 1.41421 mT/m",
		"{'pose':{'shift':'11m,0,0'}}":        "up to 10 m",
		"{'pose':{'rotate':'0,0,0,0'}}":       "not zero",
		"{'stop':true,'pause':true}":          "goes with no other",
		"{'stop':false}":                      "asks for nothing",
		"{'stop':true,'at':'-1s'}":            "no time before 0",
		"{'pause':true,'set':{'TE':'100us'}}": "at least 200 us",
	} {
		got := steer(t, seq, opts, line, line)
		if len(got.warnings) != 2 || !strings.Contains(got.warnings[1], reason) || !reflect.DeepEqual(got.frames, want.frames) {
			t.Errorf("%s gives %q and %q, want %q", line, got.records, got.warnings, reason)
		}
	}

	got := steer(t, seq, opts, "{'pose':{'rotate':'z:5deg'}}", "{'pose':{'rotate':'z:45deg'}}", "{'set':{'TE':'60ms'}}")
	if len(got.records) != 2 || len(got.warnings) != 1 || got.reason != "" {
		t.Errorf("a bad command among good ones gives %q and %q", got.records, got.warnings)
	}
	opts.PoseMovesAll = false
	if got := steer(t, seq, opts, "{'pose':{}}"); len(got.warnings) != 1 || !strings.Contains(got.warnings[0], "PoseMovesAll") {
		t.Errorf("a pose without PMC gives %q", got.warnings)
	}
}

func TestLaterBlockPastALimitEndsTheRunWithARamp(t *testing.T) {
	// After many quiet blocks x rises to 1 mT/m, and y follows.
	text := v15("[BLOCKS];" + strings.Repeat("1 1 0 0 0 0 0 0;", 500) + "1 10 0 1 0 0 0 0;1 10 0 2 1 0 0 0;" +
		"1 10 0 3 3 0 0 0;[TRAP];1 42576 100 0 0 0;2 42576 0 100 0 0;3 42576 0 0 100 0")
	seq := openOn(t, text, &system.Profile{Limits: system.Limits{Gradient: 1.2e-3, Slew: 20}})
	opts := interp.Options{PoseMovesAll: true}
	const pose = "{'pose':{'rotate':'z:45deg'}}"
	got := steer(t, seq, opts, pose)
	if len(got.records) != 1 || !strings.Contains(got.reason, "block 502") || got.duration() != 5140*us {
		t.Errorf("got %q and %q at %v", got.records, got.reason, got.duration())
	}
	last := got.of(stream.Gradient)[2].Gradient // 0.707 mT/m at up to 18 T/m/s take four rasters
	near(t, "the ramp's first sample", float64(last[0]), 42576/math.Sqrt2*7/8, 0.01)
	near(t, "its last", float64(last[3]), 42576/math.Sqrt2/8, 0.01)

	opts.Commands = commands(t, pose)
	_, err := seq.RenderNPZ(ctx, io.Discard, opts)
	wantError(t, err, "gradient-limit", "1.41421 mT/m")
	result, err := seq.Check(ctx, opts)
	if err != nil || result.OK || result.Findings[0].Block != 502 {
		t.Errorf("the check gives %+v and %v", result, err)
	}
}

func TestNoCommandGetsASamplePastALimit(t *testing.T) {
	stopsWithRamp := 0
	proptest.Check(t, func(t *rapid.T) {
		for range 3 {
			file := drawRoughFile(t)
			opts := interp.Options{Repeats: 6, NoPreflight: true, PoseMovesAll: true}
			sample, difference := sentPeaks(t, render(t, file, opts))
			if sample < 10 || difference < 10 {
				continue
			}
			room := rapid.SampledFrom([]float64{0.9, 1.01, 1.2, 3}).Draw(t, "room")
			limits := system.Limits{Gradient: room * sample / 1e6, Slew: room * difference / 1e6 / 10e-6}
			at := func() string { return fmt.Sprint(rapid.IntRange(0, 600).Draw(t, "at"), "us") }
			opts.Commands = []control.Command{{Stop: true, At: at()}}
			for range 3 {
				turn := pulseq.Rotation{W: level(t), X: level(t), Y: level(t), Z: level(t)}
				opts.Commands = append(opts.Commands, control.Command{Pose: control.PoseOf([3]float64{}, turn), At: at()})
			}

			var out bytes.Buffer
			_, err := openOn(t, file, &system.Profile{Gamma: 1e6, Limits: limits}).Render(ctx, &out, opts)
			if !errors.Is(err, interp.ErrStopped) {
				must(t, err)
			}
			sentSample, sentDifference := sentPeaks(t, out.Bytes())
			if sentSample > room*sample*1.0002 || sentDifference > room*difference*1.0002 {
				t.Fatalf("%v and %v were sent, with limits of %v and %v", sentSample, sentDifference, room*sample, room*difference)
			}
			if frames := readSteered(t, out.Bytes()).frames; err != nil && len(frames) > 1 && frames[len(frames)-2].Kind == stream.Gradient {
				stopsWithRamp++
			}
		}
	})
	if stopsWithRamp < 10 {
		t.Errorf("only %d runs ended with a ramp", stopsWithRamp)
	}
}

func TestRampDownDoesNotStimulate(t *testing.T) {
	profile, err := system.Load("../examples/whole-body.toml")
	must(t, err)
	const high = "1.6e6 " // 37.6 mT/m on all axes, reached slowly
	seq := openOn(t, v15("[BLOCKS];1 300 0 1 1 1 0 0;2 300 0 2 2 2 0 0;[TRAP];1 "+high+"3000 0 0 0;2 "+high+"0 0 3000 0"), profile)
	result, err := seq.Check(ctx, interp.Options{})
	must(t, err)
	ramp := steer(t, seq, interp.Options{}, "{'stop':true,'at':'1ms'}").of(stream.Block)[1].Step

	// The same ramp as a file.
	asFile := fmt.Sprintf("[BLOCKS];1 300 0 1 1 1 0 0;2 %d 0 2 2 2 0 0;[TRAP];1 %s3000 0 0 0;2 %[2]s0 0 %d 0", ramp/(10*us), high, ramp/us)
	stopped, err := openOn(t, v15(asFile), profile).Check(ctx, interp.Options{})
	must(t, err)
	if !result.OK || *stopped.PeakStimulation > 1 || ramp > 5*ms {
		t.Errorf("a ramp of %v stimulates by %v", ramp, *stopped.PeakStimulation)
	}
}

func TestEveryOutputFollowsTheCommands(t *testing.T) {
	text := testdata(t, "gre.seq")
	seq := open(t, text)
	fov := stream.FOV{Shift: [3]float64{0.001, 0, 0.002}, Rotation: &pulseq.Rotation{W: 9, X: 1, Z: 2}}
	fixed := interp.Options{FOV: fov, SoftDelays: map[string]pulseq.Time{"TR": 12 * ms}}
	commanded := interp.Options{PoseMovesAll: true, Commands: []control.Command{
		{Set: map[string]string{"TR": "12ms"}, Pose: control.PoseOf(fov.Shift, *fov.Rotation)},
	}}
	for _, window := range []stream.Window{{}, {From: 700 * ms, To: 730 * ms}, {FirstBlock: 300}} {
		fixed.Window, commanded.Window = window, window
		outputs := func(opts interp.Options) (all []string) {
			var csv, raw, kspace bytes.Buffer
			_, errCSV := seq.RenderCSV(ctx, &csv, opts)
			card := system.Raw{Rate: 3e5, RFGateLead: 20 * us, Outputs: outputs("gx gz rf.im rf.gate adc.gate")}
			card.Outputs[1].Delay = 7 * us
			_, errRaw := seq.RenderRaw(ctx, &raw, card, opts)
			errK := seq.WriteKSpaceNPY(ctx, &kspace, interp.KSpaceOptions{Options: opts})
			result, errCheck := seq.Check(ctx, opts)
			diagram, errPlot := seq.Diagram(ctx, 50, opts)
			must(t, errors.Join(errCSV, errRaw, errK, errCheck, errPlot))
			return []string{csv.String(), raw.String(), kspace.String(), fmt.Sprint(*result), fmt.Sprint(*diagram)}
		}
		got, want := outputs(commanded), outputs(fixed)
		for i, name := range []string{"csv", "raw", "kspace", "check", "diagram"} {
			if got[i] != want[i] {
				t.Errorf("in the window %+v, %s differs from that of the same options", window, name)
			}
		}
	}
}

func FuzzCommand(f *testing.F) {
	f.Add(`{"set":{"TE":"2ms"},"at":"1ms"}`)
	f.Add(`{"pose":{"shift":"1mm,0,0","rotate":"z:2deg,x:1rad"},"pause":true}`)
	f.Add(`{"stop":true,"at":"0"}`)
	seq := open(f, echoes("1 0 0 0 0 0"))
	f.Fuzz(func(t *testing.T, line string) {
		c, err := control.Parse([]byte(line))
		if err != nil {
			return
		}
		// Whatever takes effect, its record gives the same bytes again.
		var first, again bytes.Buffer
		_, _ = seq.Render(ctx, &first, interp.Options{PoseMovesAll: true, Commands: []control.Command{c}})
		recorded := []control.Command{}
		for _, frame := range readSteered(t, first.Bytes()).of(stream.Command) {
			c, err := control.Parse([]byte(frame.Command))
			must(t, err)
			recorded = append(recorded, c)
		}
		_, _ = seq.Render(ctx, &again, interp.Options{PoseMovesAll: true, Commands: recorded})
		if !bytes.Equal(first.Bytes(), again.Bytes()) {
			t.Fatalf("%s is not reproduced", line)
		}
	})
}
