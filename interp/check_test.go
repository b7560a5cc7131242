package interp_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// check uses a gamma at which 1000 Hz/m are 1 mT/m, and 1 Hz is 1 µT.
func check(t tester, text string, limits system.Limits, opts interp.Options) *report.Check {
	t.Helper()
	result, err := openOn(t, text, &system.Profile{Gamma: 1e6, Limits: limits}).Check(ctx, opts)
	must(t, err)
	return result
}

func TestFindings(t *testing.T) {
	const twice = "[BLOCKS];1 100 0 1 0 0 0 0;2 100 0 1 0 0 0 0;"
	const ramps = "[GRADIENTS];1 5000 0 5000 1 3 0;2 5000 5000 0 2 3 0;[EXTENSIONS];1 1 1 0;2 1 2 0;extension LABELSET 1;1 1 ONCE;2 0 ONCE"
	rampShapes := shapes("0 1", "1 0", "0 10")
	pulse := v15("[BLOCKS];1 10 1 0 0 0 1 0;[RF];1 10 1 0 2 0 20 0 0 0 0 e;[ADC];1 9 10000 5 0 0 0 0 0" +
		shapes("1 1", "0 70"))
	delays := func(rows string) string {
		return v15("[BLOCKS];1 100 0 0 0 0 0 1;2 150 0 0 0 0 0 2;[EXTENSIONS];1 1 1 0;2 1 2 0;extension DELAYS 1;" +
			rows)
	}
	for name, c := range map[string]struct {
		text   string
		limits system.Limits
		opts   interp.Options
		want   string // for each finding: kind, channel, block@µs, value/limit and count
	}{
		"at the limits": {
			text:   v15(twice + "[TRAP];1 30000 200 0 300 0"),
			limits: system.Limits{Gradient: 0.03, Slew: 150},
		},
		"past them, at a corner between samples": {
			text:   v15(twice + "[TRAP];1 30000 200 0 300 0"),
			limits: system.Limits{Gradient: 0.0299, Slew: 149},
			want:   "gradient-limit gx 1@200 30/29.9 x2; slew-limit gx 1@0 150/149 x2",
		},
		"limits from the definitions": {
			text: v15("MaxGrad 0.02;" + twice + "[TRAP];1 30000 200 0 300 0"),
			want: "gradient-limit gx 1@200 30/20 x2",
		},
		"in a window": {
			text: v15("MaxGrad 0.02;" + twice + "[TRAP];1 30000 200 0 300 0"),
			opts: interp.Options{Window: stream.Window{From: ms}},
			want: "gradient-limit gx 2@1200 30/20 x1",
		},
		"after rotation": {
			text:   v15("[BLOCKS];1 100 0 1 1 0 0 0;[TRAP];1 30000 500 0 500 0"),
			limits: system.Limits{Gradient: 0.04},
			opts:   interp.Options{FOV: stream.FOV{Rotation: &pulseq.Rotation{W: 2, Z: 1}}},
			want:   "gradient-limit gy 1@500 42/40 x1",
		},

		"handed over": {text: v15("[BLOCKS];1 10 0 1 0 0 0 0;2 10 0 2 0 0 0 0;" + ramps + rampShapes)},
		"step at a gap": {
			text: v15("[BLOCKS];1 11 0 1 0 0 0 0;" + ramps + rampShapes),
			want: "gradient-step gx 1@100 5/0.5 x1",
		},
		"steps at both ends": {
			text: v15("[BLOCKS];1 10 0 2 0 0 0 0;2 10 0 1 0 0 0 0;" + ramps + rampShapes),
			want: "gradient-step gx 1@0 5/0.5 x2",
		},
		"step that ONCE makes": {
			text: v15("[BLOCKS];1 10 0 1 0 0 0 1;2 10 0 2 0 0 0 2;" + ramps + rampShapes),
			opts: interp.Options{Repeats: 3},
			want: "gradient-step gx 2@200 5/0.5 x2",
		},
		"on at a wait": {text: v15("[BLOCKS];1 10 0 1 0 0 0 1;[TRAP];1 10 20 0 20 0;[EXTENSIONS];1 1 1 0;extension TRIGGERS 1;1 2 1 30 10"),
			want: "wait-trigger gx 1@30 10/0 x1"},

		"RF and ADC": {
			text:   pulse,
			limits: system.Limits{B1: 9e-6, RFDeadTime: 30 * us, RFRingdown: 20 * us, ADCDeadTime: 10 * us},
			want:   "b1-limit rf 1@20 10/9 x1; rf-dead-time rf 1@20 20/30 x1; rf-ringdown rf 1@90 10/20 x1; adc-dead-time adc 1@5 5/10 x2",
		},
		"a step and a slope": {text: v15("[BLOCKS];1 5 0 1 0 0 0 0;2 4 0 2 0 0 0 0;[GRADIENTS];1 20000 0 1900 1 0 0;[TRAP];2 -3800 20 0 20 0" + shapes("0.0475 0.1425 0.2375 0.2375 0.1425")),
			limits: system.Limits{Slew: 200}, want: "gradient-step gx 2@50 1.9/0.475 x1"},
		"readouts and offsets": {
			text:   v15("[BLOCKS];1 10 1 0 0 0 1 0;[RF];1 10 1 0 0 0 0 -1000 0 -2000 0 e;[ADC];1 9 10000 0 0 0 2500 0 0" + shapes("1 1")),
			limits: system.Limits{ADCSamplesMax: 8, ADCSamplesDivisor: 4, FrequencyOffset: 2400},
			opts:   interp.Options{Larmor: 1e6},
			want:   "frequency-limit rf 1@0 3/2.4 x1; frequency-limit adc 1@0 2.5/2.4 x1; adc-samples-max adc 1@0 9/8 x1; adc-samples-divisor adc 1@0 9/4 x1",
		},
		"a step at the end is in the last block": {
			text: v15("[BLOCKS];1 10 0 1 0 0 0 0;" + ramps + rampShapes),
			want: "gradient-step gx 1@100 5/0.5 x1",
		},
		"soft delays that agree": {text: delays("1 0 0 1 TE;2 0 1000 2 TE")},
		"that do not": {
			text: delays("1 0 0 1 TE;2 0 0 1 TE"),
			want: "soft-delay-conflict  2@1000 1.5/1 x1",
		},
		"with two names": {
			text: delays("1 0 0 1 TE;2 0 0 1 TR"),
			want: "soft-delay-name  2@1000 0/0 x1",
		},
		"every fault of the file": {text: v15("[BLOCKS];1 1 0 0 0 0 9 0;2 1 0 0 1 0 0 0;3 1 0 0 0 0 9 0;4 10 0 0 0 2 0 0;[TRAP];1 0 10 0 10 0;2 0 15 0 10 0"),
			want: "missing-event  1@0 0/0 x2; overrun gy 2@10 20/10 x1; gradient-raster gz 4@30 15/10 x1"},
	} {
		result := check(t, c.text, c.limits, c.opts)
		var got []string
		for _, f := range result.Findings {
			got = append(got,
				fmt.Sprintf("%s %s %d@%.6g %.6g/%.6g x%d", f.Kind, f.Channel, f.Block, f.Time*1e6, f.Value, f.Limit,
					f.Count))
		}
		if strings.Join(got, "; ") != c.want || result.OK != (c.want == "") {
			t.Errorf("%s:\n got %s\nwant %s", name, strings.Join(got, "; "), c.want)
		}
	}
}

func TestWarningsFailOnlyAStrictCheck(t *testing.T) {
	text := v15("[BLOCKS];1 10 0 1 0 0 0 0;[TRAP];1 10 15 0 10 0")
	if !check(t, text, system.Limits{}, interp.Options{}).OK ||
		check(t, text, system.Limits{}, interp.Options{Strict: true}).OK {
		t.Error("a time off the raster is a warning")
	}
}

func TestRenderKeepsToTheProfile(t *testing.T) {
	var out bytes.Buffer
	_, err := openOn(t, testdata(t, "gre.seq"), &system.Profile{Limits: system.Limits{Slew: 70}}).Render(ctx, &out,
		interp.Options{})
	wantError(t, err, "slew-limit", "block 4")
	if out.Len() > 0 {
		t.Errorf("%d bytes were written", out.Len())
	}
}

func TestB1RMSIsOfTheWorstWindow(t *testing.T) {
	// 10 µT for 1 s, twice within 10 s, and a third time after a minute.
	text := v15("[BLOCKS];1 700000 1 0 0 0 0 0;2 6000000 1 0 0 0 0 0;3 100000 1 0 0 0 0 0;[RF];1 10 1 0 2 0 0 0 0 0 0 e" + shapes("1 1", "0 1000000"))
	result := check(t, text, system.Limits{B1RMS10s: 4e-6, B1RMS6m: 1e-6}, interp.Options{})
	near(t, "the rms over 10 s", result.B1RMS10s, 10*math.Sqrt(2.0/10), 1e-6)
	near(t, "the rms over 6 min", result.B1RMS6m, 10*math.Sqrt(3.0/360), 1e-6)
	if len(result.Findings) != 1 || result.Findings[0].Kind != "b1-rms-10s" || result.Findings[0].Block != 2 {
		t.Errorf("got %+v", result.Findings)
	}
}

func TestStimulationIsThatOfThePlainFilters(t *testing.T) {
	safe := system.SAFE{
		Tau:   [3]pulseq.Time{200 * us, 30 * us, 3 * ms},
		A:     [3]float64{0.4, 0.1, 0.5},
		Limit: 30,
		Scale: 0.35,
	}
	proptest.Check(t, func(t *rapid.T) {
		blocks := drawBlocks(t, true)
		samples := expected(blocks)
		var filters [3][3]float64
		var want float64
		for at := 5 * us; at < pulseq.Time(len(blocks))*400*us+10*us; at += 10 * us {
			var square float64
			for axis, name := range []string{"gx", "gy", "gz"} {
				slew, y := real(samples[place{name, at}]-samples[place{name, at - 10*us}])/1e6/10e-6, &filters[axis]
				for i, x := range [3]float64{slew, math.Abs(slew), slew} {
					y[i] += (x - y[i]) * float64(10*us) / float64(safe.Tau[i]+10*us)
				}
				square += math.Pow((0.4*math.Abs(y[0])+0.1*y[1]+0.5*math.Abs(y[2]))*0.35/30, 2)
			}
			want = max(want, math.Sqrt(square))
		}
		result := check(t, build(t, blocks, interp.Text15),
			system.Limits{Stimulation: &[3]system.SAFE{safe, safe, safe}}, interp.Options{})
		near(t, "the stimulation", *result.PeakStimulation, want, 1e-6*want)
	})
}

func TestSineIsFoundInItsBandOnly(t *testing.T) {
	sine := &pulseq.Waveform{Rise: 5 * us, Duration: 29999 * 10 * us, Fall: 5 * us}
	for i := range 30000 {
		sine.Samples = append(sine.Samples, 7000*math.Sin(2*math.Pi*600*(float64(i)+0.5)*10e-6))
	}
	text := build(t, []*pulseq.Block{{Duration: 3600 * pulseq.Second}, {Gradients: [3]*pulseq.Waveform{1: sine}}},
		interp.Text15)
	for band, want := range map[system.Band]float64{
		{From: 540, To: 640, Limit: 1e-3}:   7,
		{From: 1000, To: 1200, Limit: 1e-3}: 0,
		{From: 540, To: 640, Limit: 8e-3}:   0,
	} {
		var got float64
		for _, f := range check(t, text, system.Limits{ForbiddenBands: []system.Band{band}}, interp.Options{}).Findings {
			got = f.Worst
			if f.Kind != "acoustic" || f.Channel != "gy" {
				t.Errorf("got %+v", f)
			}
		}
		near(t, fmt.Sprint("the amplitude in ", band), got, want, 0.02)
	}
}
