package interp_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

func convert(t tester, text string, e interp.Encoding, opts interp.Options) string {
	t.Helper()
	var out strings.Builder
	must(t, open(t, text).Convert(ctx, &out, e, opts))
	return out.String()
}

func fileOf(t tester, text string) *pulseq.File {
	t.Helper()
	f, err := open(t, text).File(ctx)
	must(t, err)
	return f
}

func wantError(t *testing.T, err error, kind, message string) {
	t.Helper()
	if e, ok := errors.AsType[*interp.Error](err); !ok || e.Kind != kind || !strings.Contains(e.Error(), message) {
		t.Errorf("got %v, want %s: %s", err, kind, message)
	}
}

func TestConvertResolvesTheRun(t *testing.T) {
	features := testdata(t, "features.seq")
	opts := interp.Options{Repeats: 3, RepeatLabel: "AVG", SoftDelays: map[string]pulseq.Time{"TE": 2 * ms}}
	for _, format := range []interp.Format{interp.Text15, interp.Binary15} {
		resolved := convert(t, features, interp.Encoding{Format: format}, opts)
		same(t, play(t, resolved, interp.Options{}).samples(), play(t, features, opts).samples(), 1e-6)
		withoutPositions := func(timeline string) (rest []string) {
			for block := range strings.FieldsSeq(timeline) {
				rest = append(rest, block[strings.Index(block, "@"):])
			}
			return rest
		}
		got, want := withoutPositions(timeline(t, resolved, interp.Options{})), withoutPositions(timeline(t, features,
			opts))
		if !slices.Equal(got, want) {
			t.Errorf("got the labels %v, want %v", got, want)
		}
		if f := fileOf(t, resolved); len(f.SoftDelays) != 0 ||
			!slices.Contains(f.Definitions, pulseq.Definition{Key: "TotalDuration", Value: "0.00308"}) {
			t.Errorf("got %v and %v", f.SoftDelays, f.Definitions)
		}
	}
}

func TestConvertMergesDropsAndKeeps(t *testing.T) {
	text := v15("Site  St. Elsewhere;[BLOCKS];7 3 0 5 6 7 0 9;[TRAP];5 0.1 10 0 10 0;6 0.1 10 0 10 0;8 1 10 0 10 0;[GRADIENTS];7 1 0 0 2 0 0;" +
		"[EXTENSIONS];9 4 1 3;3 2 1 0;extension MINE 4;1 a b;extension ROTATIONS 2;1 2 0 0 0" +
		shapes("9 9", "0.30000000000000004 1e-9"))
	got := fileOf(t, convert(t, text, interp.Encoding{Signature: "none"}, interp.Options{}))
	want := &pulseq.File{
		Version:     pulseq.Version{Major: 1, Minor: 5, Revision: 1},
		Rasters:     got.Rasters,
		Definitions: got.Definitions,
		Blocks:      []pulseq.BlockRow{{Duration: 30 * us, Gradients: [3]pulseq.ID{1, 1, 2}, Extensions: 2}},
		Trapezoids:  map[pulseq.ID]pulseq.Trapezoid{1: {Amplitude: 0.1, Rise: 10 * us, Fall: 10 * us}},
		Gradients:   map[pulseq.ID]pulseq.Gradient{2: {Amplitude: 1, Shape: 1}},
		Shapes:      map[pulseq.ID][]float64{1: {0.30000000000000004, 1e-9}},
		Links:       map[pulseq.ID]pulseq.Link{1: {Type: 1, Ref: 1}, 2: {Type: 2, Ref: 1, Next: 1}},
		Types:       map[int32]string{1: "ROTATIONS", 2: "MINE"},
		Rotations:   map[pulseq.ID]pulseq.Rotation{1: {W: 1}},
		Unknown:     []pulseq.UnknownExtension{{Name: "MINE", Type: 2, Rows: []string{"1 a b"}}},
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
	if defined := fmt.Sprint(got.Definitions); !strings.Contains(defined,
		"{RequiredExtensions ROTATIONS} {Site St. Elsewhere}") {
		t.Errorf("got %s", defined)
	}
}

func TestOldFileGetsWhatItLacks(t *testing.T) {
	// A ramp of 4 for each raster goes on through the second block, and ends with a step. So does the third.
	text := version(1,
		"[BLOCKS];1 0 0 1 0 0 0;2 0 0 2 0 0 0;3 1 0 1 0 0 0;[GRADIENTS];1 10 1;2 10 2;[DELAYS];1 30;[SHAPES];"+
			"shape_id 1;num_samples 3;0.2;0.4;0.4;0;shape_id 2;num_samples 3;1.4;0.4;0.4;0")
	want := map[pulseq.ID]pulseq.Gradient{
		1: {Amplitude: 10, Last: 12, Shape: 1},
		2: {Amplitude: 10, First: 12, Last: 24, Shape: 2},
		3: {Amplitude: 10, Last: 12, Shape: 1, Delay: 30 * us},
	}
	for _, f := range []*pulseq.File{
		fileOf(t, text),
		fileOf(t, convert(t, text, interp.Encoding{}, interp.Options{})),
	} {
		if diff := cmp.Diff(want, f.Gradients, cmpopts.EquateApprox(0, 1e-9)); diff != "" ||
			f.Blocks[2] != (pulseq.BlockRow{Duration: 60 * us, Gradients: [3]pulseq.ID{3}}) {
			t.Errorf("%v\n%s", f.Blocks, diff)
		}
	}
}

func TestWhatTheTargetLacksIsResolved(t *testing.T) {
	for name, text := range map[string]string{
		"ppm": v15("[BLOCKS];1 1 1 0 0 0 1 0;[RF];1 1 1 0 -1 1 0 -3.3 0.01 5 1 s;[ADC];1 2 1000 0 2 0.02 0 0 0" +
			shapes("1 0 0.5")),
		"edges off the raster": v15("[BLOCKS];1 5 0 1 2 0 0 0;[GRADIENTS];1 10 20 -10 1 0 2;2 10 0 0 2 -1 7" +
			shapes("1 1", "0.1 1 0.2")),
		"a block off the raster": strings.Replace(v15("[BLOCKS];1 3 0 0 0 0 0 0;2 40 0 1 0 0 0 0;[GRADIENTS];1 10 20 -10 1 -1 0"+shapes("0.1 1 0.2")), "DurationRaster 1e-05", "DurationRaster 1e-06", 1),
	} {
		t.Run(name, func(t *testing.T) {
			opts := interp.Options{B0: 3}
			same(t, play(t, convert(t, text, interp.Encoding{Format: interp.Text14}, opts), interp.Options{}).samples(),
				play(t, text, opts).samples(), 1e-6)
		})
	}
}

func TestWhatTheTargetCannotHoldIsRefused(t *testing.T) {
	const block = "[BLOCKS];1 1 0 0 0 0 0 1;[EXTENSIONS];1 1 1 0;"
	named := convert(t, v15("Name a_b;[BLOCKS];1 1 0 0 0 0 0 0"), interp.Encoding{Format: interp.Binary15},
		interp.Options{})
	for _, c := range []struct {
		text       string
		format     interp.Format
		kind, want string
	}{
		{
			testdata(t, "features.seq"),
			interp.Text14,
			"unwritable",
			"block 5: Pulseq 1.4 has no place for an RF shim: write version 1.5",
		},
		{
			v15("[BLOCKS];1 1 0 0 0 0 1 0;[ADC];1 1 100 0 0 0 0 0 1" + shapes("1")),
			interp.Text14,
			"unwritable",
			"phase shape",
		},
		{v15("[BLOCKS];1 1 0 0 0 0 1 0;[ADC];1 1 100 0 1 0 0 0 0"), interp.Text14, "no-field", "Options.B0"},
		{
			v15("[BLOCKS];1 1 0 1 1 0 0 1;[TRAP];1 1e12 0 10 0 0;[EXTENSIONS];1 1 1 0;extension ROTATIONS 1;1 2 0 0 1"),
			interp.Text14,
			"unwritable",
			"1e12",
		},
		{v15(block + "extension LABELSET 1;1 1 MINE"), interp.Binary15, "unwritable", "MINE: write text"},
		{v15(block + "extension MINE 1;1 1"), interp.Binary15, "unwritable", "MINE: write text"},
		{strings.Replace(named, "a_b", "a\nb", 1), interp.Text15, "unwritable", `"Name"`},
	} {
		var out bytes.Buffer
		wantError(t, open(t, c.text).Convert(ctx, &out, interp.Encoding{Format: c.format}, interp.Options{}), c.kind,
			c.want)
		if out.Len() > 0 {
			t.Errorf("%s: %d bytes were written", c.want, out.Len())
		}
	}
}

func TestFileIsWrittenBackAndChecked(t *testing.T) {
	features := testdata(t, "features.seq")
	f := fileOf(t, features)
	var out strings.Builder
	must(t, interp.WriteFile(ctx, &out, f, interp.Encoding{}, interp.Options{}))
	if out.String() != convert(t, features, interp.Encoding{}, interp.Options{}) {
		t.Errorf("got\n%s", &out)
	}
	f.Blocks[1].Duration = 10 * us
	wantError(t, interp.WriteFile(ctx, &out, f, interp.Encoding{}, interp.Options{}), "overrun", "block 2: gradient 1")
	f.Blocks[1].Duration++
	wantError(t, interp.WriteFile(ctx, &out, f, interp.Encoding{}, interp.Options{}), "unwritable", "block raster")
}

func TestBlocksHaveTheirSampleTimes(t *testing.T) {
	var got []*pulseq.Block
	for b, err := range openOn(t, testdata(t, "features.seq"), &system.Profile{Gamma: 1000}).Blocks(ctx, pulseq.Tesla,
		interp.Options{}) {
		must(t, err)
		got = append(got, b)
	}
	want := []*pulseq.Block{
		{
			Duration:  60 * us,
			SetLabels: []pulseq.Label{{Name: "ONCE"}},
			Gradients: [3]*pulseq.Waveform{2: {Samples: []float64{4}, Rise: 20 * us, Duration: 20 * us, Fall: 20 * us}},
			RF: &pulseq.Pulse{
				Samples:  []complex128{1.25, 2.5, 2.5, 1.25},
				Delay:    20*us + us/2,
				Duration: 3 * us,
				Centre:   new(3 * us / 2),
				Offsets:  pulseq.Offsets{Frequency: 125000},
				Use:      'e',
			},
		},
		{Duration: ms, SoftDelay: &pulseq.SoftDelay{Offset: -500 * us, Factor: 2, Hint: "TE"}},
		{
			Duration:  60 * us,
			IncLabels: []pulseq.Label{{Name: "LIN", Value: 1}},
			Rotation:  &pulseq.Rotation{W: 0.707106781186548, Z: 0.707106781186548},
			ADC: &pulseq.Readout{
				Samples:  4,
				Delay:    15 * us,
				Duration: 30 * us,
				Offsets:  pulseq.Offsets{Phase: 0.5},
			},
			Gradients: [3]*pulseq.Waveform{{
				Samples:  []float64{0.25, 0.75, 0.75, 0.25},
				Rise:     5 * us,
				Duration: 30 * us,
				Fall:     5 * us,
			},
				{Samples: []float64{0, 2, 0}, Duration: 60 * us, Steps: []pulseq.Time{20 * us, 40 * us}},
				{Samples: []float64{-1}, Delay: 10 * us, Rise: 10 * us, Duration: 30 * us, Fall: 10 * us}},
		},
	}
	if diff := cmp.Diff(want, got[1:4]); diff != "" {
		t.Error(diff)
	}
}

func TestPulseOffTheRasterIsStillHeld(t *testing.T) {
	for b, err := range open(t, v15("[BLOCKS];1 1 1 0 0 0 0 0;[RF];1 1 1 0 0 1 2.5 0 0 0 0 e"+shapes("1 0.5"))).Blocks(ctx, pulseq.Hertz, interp.Options{}) {
		must(t, err)
		if b.RF.Delay != 3*us || !b.RF.Held {
			t.Errorf("got %+v", b.RF)
		}
	}
}

func TestBuilderChoosesTheCompactForm(t *testing.T) {
	three := []float64{1, 2, 1}
	for want, b := range map[string]*pulseq.Block{
		"trapezoid": {Gradients: [3]*pulseq.Waveform{{
			Samples: []float64{1, 1},
			Rise:    10 * us,
			Steps:   []pulseq.Time{20 * us},
			Fall:    10 * us,
		}}},
		"gradient [0 10 30]": {Gradients: [3]*pulseq.Waveform{{
			Samples:  []float64{1},
			First:    2,
			Rise:     10 * us,
			Duration: 20 * us,
		}}},
		"gradient 0": {Gradients: [3]*pulseq.Waveform{{
			Samples: three,
			Rise:    5 * us,
			Steps:   []pulseq.Time{10 * us, 10 * us},
			Fall:    5 * us,
		}}},
		"gradient -1": {Gradients: [3]*pulseq.Waveform{{
			Samples:  three,
			Rise:     5 * us,
			Duration: 10 * us,
			Fall:     5 * us,
		}}},
		"rf 0 after 7 us": {RF: &pulseq.Pulse{
			Samples:  []complex128{1, 2, 1},
			Delay:    7*us + us/2,
			Duration: 2 * us,
		}},
		"rf -1 after 7 us":      {RF: &pulseq.Pulse{Samples: []complex128{1, 2, 1}, Delay: 7*us + us/2, Duration: us}},
		"rf [0 1 2] after 7 us": {RF: &pulseq.Pulse{Samples: []complex128{1, 2, 1}, Delay: 7 * us, Duration: 2 * us}},
		"rf [0 9] after 0 s":    {RF: &pulseq.Pulse{Samples: []complex128{1}, Duration: 9 * us}},
		"adc 4 us after 3 us":   {ADC: &pulseq.Readout{Samples: 1, Delay: 5 * us, Duration: 4 * us}},
		"": {
			Duration:  10 * us,
			RF:        &pulseq.Pulse{Samples: []complex128{0}},
			Gradients: [3]*pulseq.Waveform{{Samples: []float64{0}}},
		},
	} {
		f, got := fileOf(t, build(t, []*pulseq.Block{b}, interp.Text15)), ""
		timing := func(id pulseq.ID, microseconds float64) string {
			if id <= 0 {
				return fmt.Sprint(id)
			}
			for i := range f.Shapes[id] {
				f.Shapes[id][i] *= microseconds
			}
			return fmt.Sprint(f.Shapes[id])
		}
		switch {
		case len(f.Trapezoids) > 0:
			got = "trapezoid"
		case len(f.Gradients) > 0:
			got = "gradient " + timing(f.Gradients[1].TimeShape, 10)
		case len(f.RF) > 0:
			got = fmt.Sprintf("rf %s after %v", timing(f.RF[1].TimeShape, 1), f.RF[1].Delay)
		case len(f.ADC) > 0:
			got = fmt.Sprintf("adc %v after %v", f.ADC[1].Dwell, f.ADC[1].Delay)
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBuilderStages(t *testing.T) {
	write := func(opts interp.BuildOptions, b *pulseq.Block) (string, []report.Move, error) {
		opts.Units = pulseq.Tesla
		opts.Definitions = []pulseq.Definition{
			{Key: "MaxGrad", Value: "0.04"},
			{Key: "MaxSlew", Value: "100"},
			{Key: "RfDeadTime", Value: "1e-4"},
			{Key: "FOV", Value: "1 1 1"},
		}
		builder, err := interp.NewBuilder(opts)
		must(t, err)
		if builder.Append(b) != nil {
			return "", nil, builder.Append(b)
		}
		var out strings.Builder
		moves, err := builder.Write(ctx, &out, interp.Encoding{})
		if err != nil && out.Len() > 0 {
			t.Errorf("a failed write leaves %d bytes", out.Len())
		}
		return out.String(), moves, err
	}
	lobe := func(amplitude float64, rise, duration pulseq.Time) *pulseq.Block {
		return &pulseq.Block{
			Duration: duration,
			Gradients: [3]*pulseq.Waveform{{
				Samples:  []float64{amplitude},
				Rise:     rise,
				Duration: 100 * us,
				Fall:     500 * us,
			}},
		}
	}
	text, moves, err := write(interp.BuildOptions{}, lobe(0.01, 196*us, 796*us))
	must(t, err)
	if want := []report.Move{
		{Block: 1, What: "gx rise", From: 196 * us, To: 200 * us},
		{Block: 1, What: "block duration", From: 796 * us, To: 800 * us},
	}; !slices.Equal(moves, want) {
		t.Errorf("got the moves %v", moves)
	}
	if strings.Contains(text, "Max") || strings.Contains(text, "Dead") || !strings.Contains(text, "\nFOV 1 1 1\n") ||
		!strings.Contains(text, "\n1 425760 200 100 500 0\n") {
		t.Errorf("got\n%s", text)
	}
	for _, c := range []struct {
		block *pulseq.Block
		kind  string
		off   interp.BuildOptions
	}{
		{
			lobe(0.041, 500*us, 0),
			"gradient-limit",
			interp.BuildOptions{Profile: &system.Profile{Limits: system.Limits{Gradient: 0.05}}},
		},
		{lobe(0.0198, 196*us, 0), "slew-limit", interp.BuildOptions{NoLimitCheck: true}}, // as given, and not once rounded
		{lobe(0.0202, 204*us, 0), "slew-limit", interp.BuildOptions{NoLimitCheck: true}}, // the other way round
		{lobe(0.01, 200*us, 700*us), "overrun", interp.BuildOptions{NoTimingCheck: true}},
		{
			&pulseq.Block{RF: &pulseq.Pulse{Samples: []complex128{1e-6}, Duration: 10 * us}},
			"rf-dead-time",
			interp.BuildOptions{NoTimingCheck: true},
		},
	} {
		_, _, err := write(interp.BuildOptions{}, c.block)
		wantError(t, err, c.kind, "block 1")
		if _, _, err = write(c.off, c.block); err != nil {
			t.Errorf("with %s switched off: %v", c.kind, err)
		}
	}
	_, _, err = write(interp.BuildOptions{},
		&pulseq.Block{RF: &pulseq.Pulse{Samples: []complex128{1, 1}, Sweep: []float64{0, 100}}})
	wantError(t, err, "unwritable", "into the phase")
}
