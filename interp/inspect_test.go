package interp_test

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"github.com/google/go-cmp/cmp"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
)

func TestInfo(t *testing.T) {
	got, err := open(t, testdata(t, "features.seq")).Info(ctx, interp.Options{Repeats: 2, RepeatLabel: "REP"})
	must(t, err)
	want := &report.Info{
		Version:       "1.5.1",
		Definitions:   got.Definitions,
		Rasters:       pulseq.Rasters{Gradient: 10 * us, RF: us, ADC: us / 10, Block: 10 * us},
		Signature:     report.Signature{State: "none"},
		Extensions:    []string{"TRIGGERS", "LABELSET", "LABELINC", "DELAYS", "RF_SHIMS", "ROTATIONS"},
		Libraries:     report.Libraries{RF: 2, Trapezoids: 2, Gradients: 2, ADC: 1, Shapes: 8, ShapeSamples: 24},
		TotalDuration: &report.TotalDuration{Defined: 0.00226, Actual: 0.00226, Agrees: true},
		Duration:      0.00342,
		Blocks:        10,
		Events:        report.Events{RF: 4, Gradients: [3]int64{2, 2, 4}, ADC: 2, ADCSamples: 8, Triggers: 1},
		Labels:        []report.LabelRange{{Name: "REP", Max: 1}, {Name: "LIN", Min: 1, Max: 1}, {Name: "ONCE"}},
		SoftDelays:    []report.SoftDelay{{Hint: "TE", Blocks: 2, Default: new(0.003), Min: new(0.001)}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	got, err = open(t, strings.Replace(testdata(t, "features.seq"), "0.00226", "0.00227", 1)).Info(ctx,
		interp.Options{})
	must(t, err)
	if got.TotalDuration.Agrees {
		t.Error("a TotalDuration that is a raster too long agrees")
	}
}

func TestKSpaceOfASpinEcho(t *testing.T) {
	// A constant 1e5 Hz/m moves k by 1/m in 10 µs. The pulses turn by 90° and 180°, and are centred at 50 and 250 µs.
	const body = "[BLOCKS];1 20 1 1 0 0 1 0;2 20 2 1 0 0 1 0;[GRADIENTS];1 1e5 %s1 3 0;[ADC];1 2 40000 120 0 0%s;[RF];1 2500 1 0 2 %s;2 5000 1 0 2 %s"
	all := shapes("1 1", "0 100", "0 20")
	stated := func(use string) string {
		return v15(fmt.Sprintf(body, "1e5 1e5 ", " 0 0 0", "50 0 0 0 0 0 e", "50 0 0 0 0 0 "+use) + all)
	}
	old := version(4, fmt.Sprintf(body, "", "", "0 0 0", "0 0 0")+all)
	for _, c := range []struct {
		text string
		opts interp.KSpaceOptions
		want []float64
	}{
		{stated("r"), interp.KSpaceOptions{}, []float64{9, 13, -11, -7}},
		{stated("s"), interp.KSpaceOptions{}, []float64{9, 13, 29, 33}},
		{old, interp.KSpaceOptions{}, []float64{9, 13, 9, 13}},
		{old, interp.KSpaceOptions{InferUse: true}, []float64{9, 13, -11, -7}},
		{
			stated("r"),
			interp.KSpaceOptions{Options: interp.Options{Window: stream.Window{From: 350 * us}}},
			[]float64{-7},
		},
	} {
		var out bytes.Buffer
		var table []float64
		must(t, open(t, c.text).WriteKSpaceNPY(ctx, &out, c.opts))
		must(t, npyio.Read(&out, &table))
		near(t, "the size", float64(len(table)), float64(4*len(c.want)), 0)
		near(t, "the last time", table[len(table)-4], 380e-6, 1e-15)
		for i, want := range c.want {
			near(t, "kx", table[4*i+1], want, 1e-9)
		}
	}
}

func TestDiagramLosesNoPeak(t *testing.T) {
	// One spike of 20 µs and one pulse in a minute, drawn in a hundred columns.
	text := v15("[BLOCKS];1 3000000 0 0 0 0 0 0;2 2 1 0 1 0 0 0;3 3000000 0 0 0 0 0 0;[TRAP];1 -42576 10 0 10 0;[RF];1 42.576 1 2 0 0 0 0 0 0 0 e" + shapes("0.1 1 0.1", "0.25 0.25 0.25"))
	d, err := open(t, text).Diagram(ctx, 100, interp.Options{})
	must(t, err)
	extreme := func(trace report.Trace) (p report.Point) {
		for _, q := range slices.Concat(trace...) {
			if math.Abs(q.Value) > math.Abs(p.Value) {
				p = q
			}
		}
		return p
	}
	near(t, "the gradient's peak", extreme(d.Gradients[1]).Value, -1e-3, 1e-12)
	near(t, "its time", extreme(d.Gradients[1]).Time, 30.00001, 1e-9)
	near(t, "the pulse's peak", extreme(d.RF[0]).Value, 1e-6, 1e-12)
	near(t, "its phase", extreme(d.RFPhase[0]).Value, math.Pi/2, 1e-6)
	if !slices.Equal(d.Boundaries, []float64{30, 30.00002}) || d.To != 60.00002 {
		t.Errorf("got the boundaries %v up to %v", d.Boundaries, d.To)
	}
}

func TestNPZ(t *testing.T) {
	var out bytes.Buffer
	_, err := open(t, testdata(t, "features.seq")).RenderNPZ(ctx, &out, interp.Options{Repeats: 2, RepeatLabel: "SLC"})
	must(t, err)
	archive, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	must(t, err)
	labels := make([]int32, 2*23)
	labels[7], labels[23], labels[23+7] = 1, 1, 1
	wantArray(t, archive, "gy", []float32{250, 750, 750, 250, 250, 750, 750, 250})
	wantArray(t, archive, "adc_t", []float64{1175e-6, 1185e-6, 1195e-6, 1205e-6, 2335e-6, 2345e-6, 2355e-6, 2365e-6})
	wantArray(t, archive, "readout_start", []int64{0, 4})
	wantArray(t, archive, "labels", labels)
	wantArray(t, archive, "trigger_channel", []int64{2})
}

func wantArray[T comparable](t *testing.T, archive *zip.Reader, name string, want []T) {
	t.Helper()
	entry, err := archive.Open(name + ".npy")
	must(t, err)
	var got []T
	must(t, npyio.Read(entry, &got))
	if !slices.Equal(got, want) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestTextInCSVStaysText(t *testing.T) {
	var out bytes.Buffer
	text := v15("[BLOCKS];1 2 0 1 0 0 0 1;[TRAP];1 3 10 0 10 0;[EXTENSIONS];1 1 1 0;extension LABELSET 1;1 -4 =A(\"1,2\")\x1b")
	_, err := open(t, text).RenderCSV(ctx, &out, interp.Options{})
	must(t, err)
	got, err := csv.NewReader(&out).ReadAll()
	must(t, err)
	if diff := cmp.Diff([][]string{
		{"t_s", "block", "channel", "re", "im"},
		{"0", "1", "block", "0.00002", "0"},
		{"0", "1", `label:=A("1,2")\x1b`, "-4", "0"},
		{"0.000005", "1", "gx", "1.5", "0"},
		{"0.000015", "1", "gx", "1.5", "0"},
	}, got); diff != "" {
		t.Error(diff)
	}
}

// Events that lie within a column are drawn without their samples.
func TestDiagramColumnsHaveTheExtremesOfTheSamples(t *testing.T) {
	const columns = 7
	text := testdata(t, "gre.seq")
	d, err := open(t, text).Diagram(ctx, columns, interp.Options{})
	must(t, err)
	type extremes [columns][2]float64
	see := func(e *extremes, seconds, value float64) {
		c := &e[min(int(seconds/d.To*columns), columns-1)]
		*c = [2]float64{min(c[0], value), max(c[1], value)}
	}

	want := map[string]*extremes{"gx": {}, "gy": {}, "gz": {}, "rf0": {}, "adc": {}}
	for at, v := range play(t, text, interp.Options{}).samples() {
		value := map[byte]float64{'g': real(v) / gamma, 'r': cmplx.Abs(v) / gamma, 'a': cmplx.Phase(v)}[at.channel[0]]
		see(want[at.channel], at.time.Seconds(), value)
	}
	for name, trace := range map[string]report.Trace{
		"gx": d.Gradients[0], "gy": d.Gradients[1], "gz": d.Gradients[2], "rf0": d.RF[0], "adc": d.ADCPhase,
	} {
		var got extremes
		for _, p := range slices.Concat(trace...) {
			see(&got, p.Time, p.Value)
		}
		for i, c := range want[name] {
			within := 1e-5 * (c[1] - c[0])
			near(t, name+" at its least", got[i][0], c[0], within)
			near(t, name+" at its greatest", got[i][1], c[1], within)
		}
	}
}

func TestLateWindowOfKSpaceIsThatOfTheRun(t *testing.T) {
	// A few excitations, each with thousands of readouts, and so with many checkpoints.
	shot := "1 1 1 0 0 0 0 0;" + strings.Repeat("1 10 0 1 0 0 1 0;1 1 2 0 0 0 0 0;1 10 0 1 2 0 0 0;", 2000)
	seq := open(t, v15("[BLOCKS];"+strings.Repeat(shot, 3)+"[TRAP];1 1000.1 10 80 10 0;2 333.3 10 80 10 0;"+
		"[ADC];1 2 1000 0 0 0 0 0 0;[RF];1 1 1 0 0 1 0 0 0 0 0 e;2 1 1 0 0 1 0 0 0 0 0 r"+shapes("1 1")))
	trace := func(window stream.Window) (samples []report.KSample) {
		for s, err := range seq.KSpace(ctx, interp.KSpaceOptions{Options: interp.Options{Window: window}}) {
			must(t, err)
			samples = append(samples, s)
		}
		return samples
	}

	whole := trace(stream.Window{})
	for _, first := range []int{100, 3990, 7000, 11_990} {
		got := trace(stream.Window{From: whole[first].Time - 1, To: whole[first+8].Time})
		if !slices.Equal(got, whole[first:first+8]) {
			t.Errorf("got %v, want %v", got, whole[first:first+8])
		}
	}
}
