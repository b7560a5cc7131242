package interp_test

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

func checkOn(t tester, text string, limits system.Limits, opts interp.Options) *report.Check {
	t.Helper()
	result, err := openOn(t, text, &system.Profile{Limits: limits}).Check(ctx, opts)
	must(t, err)
	return result
}

func oneChannelSAR(limit10s, limit6min float64) []system.SAR {
	return []system.SAR{{Name: "head", Matrices: [][][]complex128{{{0.31}}}, Limit10s: limit10s, Limit6min: limit6min}}
}

// pulseAndDelay has a block pulse of 10 uT and 1 ms, and a soft delay TR of 10 ms.
var pulseAndDelay = v15("[BLOCKS];1 100 1 0 0 0 0 0;2 900 0 0 0 0 0 1;[RF];1 425.76 1 0 2 0 0 0 0 0 0 e;" +
	"[EXTENSIONS];1 1 1 0;extension DELAYS 1;1 0 -1000 1 TR" + shapes("1 1", "0 1000"))

func TestSARIsTheMeanOverTheWorstStretch(t *testing.T) {
	const energy = 0.31 * 100 * 1e-3 // J/kg of a pulse
	for _, c := range []struct {
		tr                      pulseq.Time
		repeats                 int
		pulsesIn10s, pulsesIn6m float64
	}{
		{10 * ms, 50, 50, 50},
		{10 * ms, 40000, 1000, 36000},
		{1000 * ms, 400, 10, 360},
		{9999500 * us, 3, 1.5, 3}, // the window holds half of a second pulse
	} {
		opts := interp.Options{Repeats: c.repeats, SoftDelays: map[string]pulseq.Time{"TR": c.tr}, RFScale: new(1.5)}
		got := checkOn(t, pulseAndDelay, system.Limits{SAR: oneChannelSAR(0, 0)}, opts).SAR[0]
		near(t, "10 s", got.Peak10s/(2.25*energy*c.pulsesIn10s/10), 1, 1e-6)
		near(t, "6 min", got.Peak6min/(2.25*energy*c.pulsesIn6m/360), 1, 1e-4)
	}
}

func randomComplexes(random *rand.Rand, n int) (values []complex128) {
	for range n {
		values = append(values, complex(random.NormFloat64(), random.NormFloat64()))
	}
	return values
}

// randomMatrices returns sums of two matrices of the form v vᴴ.
func randomMatrices(random *rand.Rand, count, channels int) (matrices [][][]complex128) {
	for range count {
		u, v := randomComplexes(random, channels), randomComplexes(random, channels)
		matrix := make([][]complex128, channels)
		for i := range matrix {
			for k := range channels {
				matrix[i] = append(matrix[i], u[i]*cmplx.Conj(u[k])+v[i]*cmplx.Conj(v[k]))
			}
		}
		matrices = append(matrices, matrix)
	}
	return matrices
}

// transmitRun returns a file of pulses of three channels, of shimmed pulses, and of pulses of one signal.
func transmitRun(random *rand.Rand) string {
	var blocks, shims strings.Builder
	for i := range 600 {
		pulse, list := 1+random.IntN(3), 0
		if pulse < 3 && random.IntN(3) > 0 {
			list = 1 + random.IntN(12)
		}
		fmt.Fprintf(&blocks, ";%d %d %d 0 0 0 0 %d", i+1, 10+random.IntN(8000), pulse, list)
	}
	lists := ";[EXTENSIONS]"
	for id := 1; id <= 12; id++ {
		lists += fmt.Sprintf(";%d 1 %d 0", id, id)
		fmt.Fprintf(&shims, ";%d 3", id)
		for range 3 {
			fmt.Fprintf(&shims, " %.4f %.4f", random.Float64(), 6*random.Float64())
		}
	}
	return v15("[BLOCKS]" + blocks.String() + ";[RF];1 500 1 2 0 0 0 0 0 700 1 e;2 -300 1 0 0 0 20 0 0 0 0 r;" +
		"3 400 3 4 5 0 0 0 0 0 0 e" + lists + ";extension RF_SHIMS 1" + shims.String() +
		shapes("0.2 1 0.7 0.1", "0 0.1 0.3 0.4", "1 0.5 0.2 0.3 0.9 1 0.4 0.4 0.8", "0 0 0.2 0.5 0.6 0.7 0.1 0.9 0.3",
			"0.5 1.5 2.5 0.5 1.5 2.5 0.5 1.5 2.5"))
}

// sarOfSamples is the plain method: bᴴ Q b for every sample of the stream, and every window that ends on one.
func sarOfSamples(t *testing.T, text string, table system.SAR) (peak float64) {
	type sample struct {
		at pulseq.Time
		b  [3]complex128
	}
	var samples []sample
	first := 0
	for frame, err := range openOn(t, text, nil).Frames(ctx, interp.Options{}) {
		must(t, err)
		if frame.Kind != stream.RF {
			continue
		}
		if frame.Channel <= 1 {
			first = len(samples)
			samples = append(samples, make([]sample, len(frame.RF))...)
		}
		for i, value := range frame.RF {
			s := &samples[first+i]
			s.at = frame.Start + pulseq.Time(i)*frame.Step
			for channel := range s.b {
				if isOneSignal := frame.Channel == 0; isOneSignal {
					s.b[channel] = complex128(value) * table.DefaultShim[channel] * 1e6 / gamma
				} else if frame.Channel == channel+1 {
					s.b[channel] = complex128(value) * 1e6 / gamma
				}
			}
		}
	}
	for _, matrix := range table.Matrices {
		power := func(s sample) (sum float64) {
			for i, row := range matrix {
				for k, entry := range row {
					sum += real(cmplx.Conj(s.b[i]) * entry * s.b[k])
				}
			}
			return sum
		}
		sum, oldest := 0.0, 0
		for _, s := range samples {
			for ; samples[oldest].at <= s.at-10*pulseq.Second; oldest++ {
				sum -= power(samples[oldest])
			}
			sum += power(s)
			peak = max(peak, sum*1e-6/10)
		}
	}
	return peak
}

func TestSAROfSeveralChannelsIsThatOfTheSamples(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 1))
		text := transmitRun(random)
		table := system.SAR{Name: "local", Matrices: randomMatrices(random, 40, 3), DefaultShim: randomComplexes(random, 3)}
		want := sarOfSamples(t, text, table)
		got := checkOn(t, text, system.Limits{SAR: []system.SAR{table}}, interp.Options{})
		near(t, "the SAR", got.SAR[0].Peak10s/want, 1, 1e-5)

		for factor, kind := range map[float64]string{1.001: "", 0.999: pulseq.KindSAR10s} {
			table.Limit10s = want * factor
			_, err := openOn(t, text, &system.Profile{Limits: system.Limits{SAR: []system.SAR{table}}}).
				Render(ctx, io.Discard, interp.Options{})
			if kind == "" {
				must(t, err)
			} else {
				wantError(t, err, kind, "(local)")
			}
		}
	}
}

func TestAPulseMustFitTheMatrices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for want, table := range map[string]system.SAR{
		"a default_shim":      {Name: "a", Matrices: randomMatrices(random, 2, 3)},
		"3 transmit channels": {Name: "a", Matrices: randomMatrices(random, 2, 2), DefaultShim: []complex128{1, 1}},
		"(head) have 1":       oneChannelSAR(1, 1)[0],
	} {
		text, limits := transmitRun(random), system.Limits{SAR: []system.SAR{table}}
		_, err := openOn(t, text, &system.Profile{Limits: limits}).Render(ctx, io.Discard, interp.Options{})
		wantError(t, err, pulseq.KindProfile, want)
		if checkOn(t, text, limits, interp.Options{}).OK {
			t.Errorf("%s: the check passes", want)
		}
	}
}

func TestAFindingSaysWhatWouldPass(t *testing.T) {
	// The run has 3.1 W/kg and an rms of √10 uT. With a TR of 12.5 ms, 10 s hold 800 pulses.
	opts := interp.Options{Repeats: 2000}
	for kind, limits := range map[string]system.Limits{
		pulseq.KindSAR10s:   {SAR: oneChannelSAR(0.8*3.1, 100)},
		pulseq.KindB1RMS10s: {B1RMS10s: math.Sqrt(8) * 1e-6},
	} {
		const advice = "would pass with Options.RFScale = 0.8944, or with TR = 12.5ms in Options.SoftDelays"
		findings := checkOn(t, pulseAndDelay, limits, opts).Findings
		if len(findings) != 1 || findings[0].Kind != kind || !strings.HasSuffix(findings[0].Message, advice) {
			t.Errorf("the findings are %+v", findings)
		}
		for _, opts.NoPreflight = range []bool{false, true} {
			_, err := openOn(t, pulseAndDelay, &system.Profile{Limits: limits}).Render(ctx, io.Discard, opts)
			wantError(t, err, kind, advice)
		}

		for tr, passes := range map[pulseq.Time]bool{12500 * us: true, 12490 * us: false} {
			longer := interp.Options{Repeats: 2000, SoftDelays: map[string]pulseq.Time{"TR": tr}}
			if checkOn(t, pulseAndDelay, limits, longer).OK != passes {
				t.Errorf("%s: with a TR of %v the verdict is not %v", kind, tr, passes)
			}
		}
	}
}

func TestNoLongerRepetitionIsAdvisedIfOnePulseIsTooMuch(t *testing.T) {
	opts := interp.Options{Repeats: 3, RFScale: new(2.0)}
	findings := checkOn(t, pulseAndDelay, system.Limits{SAR: oneChannelSAR(0.0031*3/4, 0)}, opts).Findings
	if len(findings) != 1 || !strings.HasSuffix(findings[0].Message, "would pass with Options.RFScale = 0.5") {
		t.Errorf("the findings are %+v", findings)
	}
}

func TestACommandThatWouldOverheatIsRefused(t *testing.T) {
	text := v15("[BLOCKS];1 100 1 1 0 0 0 0;2 900 0 0 0 0 0 1;[RF];1 425.76 1 0 2 0 0 0 0 0 0 e;[TRAP];1 425760 100 800 100 0;" +
		"[EXTENSIONS];1 1 1 0;extension DELAYS 1;1 0 -1000 1 TR" + shapes("1 1", "0 1000"))
	for want, limits := range map[string]system.Limits{
		"SAR (head)":        {SAR: oneChannelSAR(4, 0)},
		"reaches an rms of": {GradientRMS: 3.3e-3},
	} {
		var refusals []string
		opts := interp.Options{Repeats: 4000, OnWarning: func(w *interp.Error) { refusals = append(refusals, w.Message) }}
		opts.Commands = []control.Command{
			{At: "100ms", Set: map[string]string{"TR": "5ms"}},
			{At: "200ms", Set: map[string]string{"TR": "9ms"}},
		}
		summary, err := openOn(t, text, &system.Profile{Limits: limits}).Render(ctx, io.Discard, opts)
		must(t, err)
		if len(refusals) != 1 || !strings.Contains(refusals[0], want) || summary.Duration != 200*ms+3980*9*ms {
			t.Errorf("the run lasts %v, and refuses %q", summary.Duration, refusals)
		}
	}
}
