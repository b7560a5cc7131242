package interp_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

func list(values []float64) string { return strings.Trim(fmt.Sprint(values), "[]") }

// sampled returns n values of f, at first and then a step apart.
func sampled(f func(float64) float64, first, step float64, n int) (values []float64) {
	for i := range n {
		values = append(values, f(first+float64(i)*step))
	}
	return values
}

func identity(t float64) float64 { return t }

// An outcome is all that must not depend on how a waveform is written.
type outcome struct {
	numbers  []float64
	findings []string
}

func outcomeOf(t tester, text string) (o outcome) {
	for _, v := range renderRaw[float32](t, text, system.Raw{Rate: 400e3, Outputs: outputs("gx")},
		interp.Options{})[0] {
		o.numbers = append(o.numbers, float64(v)/1000)
	}
	for s, err := range open(t, text).KSpace(ctx, interp.KSpaceOptions{}) {
		must(t, err)
		o.numbers = append(o.numbers, 1000*s.K[0])
	}
	result := check(t, text, system.Limits{Gradient: 7.77e-3, Slew: 177}, interp.Options{})
	o.numbers = append(o.numbers, result.PeakGradient[0], result.PeakSlew[0])
	for _, f := range result.Findings {
		o.findings = append(o.findings, fmt.Sprint(f.Severity, f.Kind, f.Channel))
	}
	return o
}

// sameOutcomes holds all forms, and their conversions, against the first.
func sameOutcomes(t tester, forms ...string) {
	want := outcomeOf(t, forms[0])
	for _, form := range forms {
		for _, text := range []string{form, convert(t, form, interp.Encoding{}, interp.Options{})} {
			got := outcomeOf(t, text)
			equal := slices.EqualFunc(got.numbers,
				want.numbers, func(a, b float64) bool { return math.Abs(a-b) <= 1e-4 })
			if !equal || !slices.Equal(got.findings, want.findings) {
				t.Fatalf("got %v, want %v, for\n%s", got, want, text)
			}
		}
	}
}

// inBlock returns a file in which a gradient plays on x under a readout.
func inBlock(minor int, tables string) string {
	readout := map[int]string{4: "1 40 10000 0 0 0", 5: "1 40 10000 0 0 0 0 0 0"}[minor]
	return version(minor, "[BLOCKS];1 40 0 1 0 0 1 0;[ADC];"+readout+";"+tables)
}

func TestTrapezoidIsTheSameInEveryForm(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		// Two samples on each ramp let a file without edges show its slew rate.
		rise, flat, fall := rapid.IntRange(2, 9).Draw(t, "rise"), rapid.IntRange(0, 9).Draw(t, "flat"), rapid.IntRange(2, 9).Draw(t, "fall")
		n, amplitude := rise+flat+fall, 10*level(t)
		f := func(t float64) float64 { return min(t/float64(rise), 1, (float64(n)-t)/float64(fall)) }
		corners := shapes("0 1 1 0", fmt.Sprint(0, rise, rise+flat, n))
		fine := shapes(list(sampled(f, 0.5, 0.5, 2*n-1)), list(sampled(identity, 0.5, 0.5, 2*n-1)))
		trapezoid := fmt.Sprintf("[TRAP];1 %g %d %d %d 20", amplitude, 10*rise, 10*flat, 10*fall)
		sameOutcomes(t, inBlock(5, trapezoid), inBlock(4, trapezoid),
			inBlock(5, fmt.Sprintf("[GRADIENTS];1 %g 0 0 1 2 20", amplitude)+corners),
			inBlock(4, fmt.Sprintf("[GRADIENTS];1 %g 1 2 20", amplitude)+corners),
			inBlock(5, fmt.Sprintf("[GRADIENTS];1 %g 0 0 1 -1 20", amplitude)+fine),
			inBlock(5, fmt.Sprintf("[GRADIENTS];1 %g 0 0 1 2 20", amplitude)+fine),
			inBlock(4, fmt.Sprintf("[GRADIENTS];1 %g 1 2 20", amplitude)+fine))
	})
}

func TestSamplesAreTheSameInEveryForm(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		values := []float64{0.05, 0.15}
		for range rapid.IntRange(0, 12).Draw(t, "samples") {
			values = append(values, level(t)/1000)
		}
		values = append(values, -0.3, -0.1)
		n := len(values)
		edged := slices.Concat([]float64{0}, values, []float64{0})
		centres := sampled(identity, 0.5, 1, n)
		var fine []float64
		for i, v := range values {
			fine = append(fine, (edged[i]+v)/2, v)
		}

		plain := shapes(list(values), list(centres))
		corners := shapes(list(edged), list(slices.Concat([]float64{0}, centres, []float64{float64(n)})))
		byID, spelled := inBlock(5, "[GRADIENTS];1 9000 0 0 1 0 10"+plain), inBlock(5,
			"[GRADIENTS];1 9000 0 0 1 2 10"+plain)
		sameOutcomes(t, byID, spelled,
			inBlock(4, "[GRADIENTS];1 9000 1 0 10"+plain),
			inBlock(4, "[GRADIENTS];1 9000 1 2 10"+plain),
			inBlock(5, "[GRADIENTS];1 9000 0 0 1 -1 10"+shapes(list(fine[1:]))),
			inBlock(5, "[GRADIENTS];1 9000 0 0 1 2 10"+corners),
			inBlock(4, "[GRADIENTS];1 9000 1 2 10"+corners))
		if convert(t, byID, interp.Encoding{}, interp.Options{}) != convert(t, spelled, interp.Encoding{},
			interp.Options{}) {
			t.Fatalf("a time shape that spells out id 0 is not written as that")
		}
	})
}

func TestPulseIsTheSameInEveryForm(t *testing.T) {
	for id, times := range map[int]string{0: "0.5 1.5 2.5", -1: "0.5 1 1.5"} {
		pulse := func(timeID int) string {
			return v15(fmt.Sprintf("[BLOCKS];1 1 1 0 0 0 0 0;[RF];1 10 1 0 %d 1 2 0 0 0 0 e", timeID) +
				shapes("0.2 1 0.4", times))
		}
		raw, strict := system.Raw{Rate: 4e6, Outputs: outputs("rf.re")}, interp.Options{Strict: true}
		got, want := renderRaw[float32](t, pulse(2), raw, strict)[0], renderRaw[float32](t, pulse(id), raw, strict)[0]
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		if convert(t, pulse(2), interp.Encoding{}, strict) != convert(t, pulse(id), interp.Encoding{}, strict) {
			t.Errorf("the time shape %s is not written as id %d", times, id)
		}
	}
}

func TestBlockMayEndAtTheLastPointOfATimeShape(t *testing.T) {
	text := strings.Replace(v15("[BLOCKS];1 3 0 1 0 0 0 0;2 1 0 0 0 0 0 0;[GRADIENTS];1 10 0 0 1 2 0"+
		shapes("1 0.5", "0.5 1.5")), "DurationRaster 1e-05", "DurationRaster 5e-06", 1)
	for _, text := range []string{text, convert(t, text, interp.Encoding{}, interp.Options{})} {
		same(t, play(t, text, interp.Options{Strict: true}).samples(), gx(10), 1e-6)
	}
}

// oldChain returns a file of version 1.4 in which pieces of samples follow each other on x, with a block of labels between.
func oldChain(pieces ...[]float64) string {
	var blocks, rows string
	var lists []string
	for i, piece := range pieces {
		blocks += fmt.Sprintf("1 %d 0 %d 0 0 0 0;1 0 0 0 0 0 0 0;", len(piece), i+1)
		rows += fmt.Sprintf(";%d 1000 %[1]d 0 0", i+1)
		lists = append(lists, list(piece))
	}
	return version(4, "[BLOCKS];"+blocks+"[GRADIENTS]"+rows+shapes(lists...))
}

func isStep(f report.Finding) bool { return f.Kind == "gradient-step" }

func TestInferredEdgesShowNoMoreThanTheSamples(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		// A walk of at most 0.5 mT/m for each raster, which ends within such a step of zero.
		walk := []float64{0.5}
		for range rapid.IntRange(3, 30).Draw(t, "samples") {
			walk = append(walk, walk[len(walk)-1]+level(t)/2000)
		}
		for last := walk[len(walk)-1]; math.Abs(last) > 0.5; {
			last -= math.Copysign(0.5, last)
			walk = append(walk, last)
		}
		walk = append(walk, walk[len(walk)-1]/2, 0.5)
		cut := rapid.IntRange(1, len(walk)-2).Draw(t, "cut")

		result := check(t, oldChain(walk[:cut], walk[cut:]), system.Limits{}, interp.Options{})
		var want float64
		padded := slices.Concat([]float64{0}, walk, []float64{0})
		for i := range padded[1:] {
			want = max(want, 100*math.Abs(padded[i+1]-padded[i]))
		}
		near(t, "the slew rate", result.PeakSlew[0], want, 1e-3)
		if slices.ContainsFunc(result.Findings, isStep) {
			t.Fatalf("got %+v for %v", result.Findings, walk)
		}
	})
}

func TestInferredEdgesOfSmoothWaveformsAreTrue(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		speed := rapid.Float64Range(0.02, 0.2).Draw(t, "radians for each raster")
		n, m := rapid.IntRange(20, 90).Draw(t, "first"), rapid.IntRange(20, 90).Draw(t, "second")
		f := func(t float64) float64 { return math.Sin(speed * t) }
		edges := fileOf(t, oldChain(sampled(f, 0.5, 1, n), sampled(f, float64(n)+0.5, 1, m))).Gradients

		// Taking samples as means is off by up to a quarter of the second difference.
		within := 1000 * speed * speed / 4
		near(t, "the shared edge", edges[1].Last, 1000*f(float64(n)), within)
		near(t, "the first edge of the second", edges[2].First, edges[1].Last, 0)
		if end := f(float64(n + m)); math.Abs(end) > 3*speed {
			near(t, "the edge before a step", edges[2].Last, 1000*end, within)
		}
	})
}

func TestInferredEdges(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		want float64
	}{
		"a peak on a sample":        {oldChain([]float64{0.2, 0.6, 1, 0.6, 0.2}), 0},
		"values at the edges":       {oldChain([]float64{0.5, 1, 0.5, 0}, []float64{0, 0.5, 0}), 0},
		"a blip":                    {oldChain([]float64{0.5, 0.5}), 0},
		"a corner at the join":      {oldChain([]float64{0.125, 0.375, 0.625, 0.875}, []float64{1, 1, 1}), 1000},
		"a flat top after a corner": {oldChain([]float64{0.2, 0.6, 1, 1, 1, 1}, []float64{1, 1, 1}), 1000},
		"what a ramp starts with": {version(4,
			"[BLOCKS];1 3 0 1 0 0 0 0;2 9 0 2 0 0 0 0;[GRADIENTS];1 1000 1 0 0;2 1111 2 3 0"+
				shapes("0.2 0.6 1", "1 0", "0 9")), 1111},
	} {
		if got := fileOf(t, c.text).Gradients[1]; got.Last != c.want {
			t.Errorf("%s: got %v, want %v", name, got.Last, c.want)
		}
	}
}

func conversionWarnings(t tester, text string, format interp.Format) (copied, warnings string) {
	opts := interp.Options{OnWarning: func(w *pulseq.Error) { warnings += w.Kind + ": " + w.Message + "\n" }}
	copied = convert(t, text, interp.Encoding{Format: format}, opts)
	return copied, warnings
}

func TestConvertKeepsTheVerdictOrWarns(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		file := drawRoughFile(t)
		verdict := func(text string) (numbers []float64, kinds []string) {
			result := check(t, text, system.Limits{}, interp.Options{})
			for _, f := range result.Findings {
				if f.Kind != "rounded-duration" {
					kinds = append(kinds, fmt.Sprint(f.Severity, f.Kind, f.Channel))
				}
			}
			slices.Sort(kinds)
			return slices.Concat(result.PeakGradient[:], result.PeakSlew[:]), kinds
		}
		wantPeaks, wantKinds := verdict(file)
		for _, format := range formats {
			var out strings.Builder
			warned := false
			opts := interp.Options{OnWarning: func(w *pulseq.Error) { warned = warned || w.Kind == "changed-verdict" }}
			must(t,
				openOn(t, file, &system.Profile{Gamma: 1e6}).Convert(ctx, &out, interp.Encoding{Format: format}, opts))

			peaks, kinds := verdict(out.String())
			equal := slices.EqualFunc(peaks, wantPeaks, func(a, b float64) bool { return math.Abs(a-b) <= 2e-4*b+1e-8 })
			if !warned && (!equal || !slices.Equal(kinds, wantKinds)) {
				t.Fatalf("format %d gives %v %v in silence, for %v %v of\n%s",
					format, peaks, kinds, wantPeaks, wantKinds, file)
			}
		}
	})
}

func TestConvertSaysWhatChanges(t *testing.T) {
	// From the edge to the first sample is half a raster.
	if _, got := conversionWarnings(t, oldChain([]float64{0.42576, 0.85152, 0.42576, 0}), interp.Text15); !strings.Contains(got, "the slew rate of gx goes from 1 to 2 T/m/s") {
		t.Errorf("got %q", got)
	}
	if _, got := conversionWarnings(t, oldChain([]float64{0.2, 0.6, 1, 0.6, 0.2}), interp.Text15); got != "" {
		t.Errorf("got %q", got)
	}
	copied, got := conversionWarnings(t, v15("TotalDuration 5;[BLOCKS];1 3 0 0 0 0 0 0"), interp.Text15)
	if !strings.HasPrefix(got, "total-duration: ") || !strings.Contains(copied, "\nTotalDuration 3e-05\n") {
		t.Errorf("got %q and\n%s", got, copied)
	}
}

func TestConvertTidiesRows(t *testing.T) {
	text := v15("[BLOCKS];1 9 0 1 2 3 0 0;2 9 0 4 0 0 0 0;[GRADIENTS];1 1e5 5e-12 0 1 0 0;2 1e5 0 -3e-12 1 0 0;[TRAP];3 0 0 50 0 10;4 0 0 10 0 0" + shapes("1 1"))
	f := fileOf(t, convert(t, text, interp.Encoding{}, interp.Options{}))
	want := pulseq.Trapezoid{Rise: 10 * us, Flat: 30 * us, Fall: 10 * us, Delay: 10 * us}
	if len(f.Gradients) != 1 || len(f.Trapezoids) != 1 || f.Trapezoids[2] != want || f.Blocks[1].Gradients[0] != 0 {
		t.Errorf("got %v, %v and %v", f.Gradients, f.Trapezoids, f.Blocks)
	}
}
