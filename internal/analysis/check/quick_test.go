package check

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
	"pgregory.net/rapid"
)

// judge plays a plan past a checker. Without shortcuts that follows every segment, and measures every window.
func judge(plan timeline.Plan, scanner Scanner, isGuard, takesShortcuts bool) (*Checker, error) {
	var c *Checker
	log := &diag.Log{KeepGoing: !isGuard}
	window := plan.Window
	plan.Window = timeline.Everything
	plan.Start(context.Background(), log, timeline.Guard{New: func(run *timeline.Run) timeline.Stage {
		c = newChecker(run, scanner, window, false)
		c.isGuard = isGuard
		c.takesNoShortcuts = !takesShortcuts
		if !takesShortcuts && c.bands != nil {
			c.bands.harmlessEnergy = 0
		}
		return c
	}}).PlayToEnd()
	return c, log.Err()
}

func nerveModel(limit float64) *[3]system.SAFE {
	const us = pulseq.Microsecond
	var model [3]system.SAFE
	for axis := range model {
		tau := [3]pulseq.Time{200 * us * pulseq.Time(1+axis), 30 * us, 3000 * us / pulseq.Time(1+axis)}
		model[axis] = system.SAFE{Tau: tau, A: [3]float64{0.4, 0.1, 0.5}, Scale: 0.3, Limit: limit}
	}
	return &model
}

func drawRun(t *rapid.T) (timeline.Plan, Scanner) {
	plan := timeline.AsStored(decodetest.Open(t, decodetest.RandomFile(rapid.Uint64Range(0, 1e6).Draw(t, "seed"))))
	plan.Repeats = 2
	turn, _ := space.Rotation(3, 1, -2, 0.5)
	plan.Position.Rotation = rapid.SampledFrom([]*space.Matrix{nil, &turn}).Draw(t, "rotation")
	return plan, Scanner{Gamma: unit.Gamma, Shims: rapid.SampledFrom([][3]float64{{}, {2e-3, 0, -5e-3}}).Draw(t, "shims")}
}

// limitsAround returns limits that lie at some factors of the true peaks of a run.
func limitsAround(plan timeline.Plan, scanner Scanner, factor func() float64) system.Limits {
	band := system.Band{From: 540, To: 640, Limit: 1e-15}
	scanner.Limits = system.Limits{
		Stimulation: nerveModel(1), ForbiddenBands: []system.Band{band},
		IECStimulation: iecModel(1), GradientRMSWindow: 20 * pulseq.Millisecond,
	}
	c, _ := judge(plan, scanner, false, false)
	for _, f := range c.result.Findings {
		if f.Kind == pulseq.KindAcoustic {
			band.Limit = max(band.Limit, f.Worst/unit.Milli)
		}
	}
	band.Limit *= factor()
	return system.Limits{
		Gradient:       slices.Max(c.result.PeakGradient[:]) / unit.Milli / tolerance * factor(),
		Slew:           slices.Max(c.result.PeakSlew[:]) / tolerance * factor(),
		Stimulation:    nerveModel(max(*c.result.PeakStimulation, 1e-9) * factor()),
		ForbiddenBands: []system.Band{band},

		Cardiac:           nerveModel(max(*c.result.PeakStimulation, 1e-9) * factor()),
		IECStimulation:    iecModel(max(*c.result.PeakIECStimulation, 1e-9) / tolerance * factor()),
		GradientRMS:       slices.Max(c.result.PeakGradientRMS[:]) / unit.Milli / tolerance * factor(),
		GradientRMSWindow: scanner.Limits.GradientRMSWindow,
	}
}

func iecModel(rheobase float64) *system.IECStimulation {
	return &system.IECStimulation{Chronaxie: 334 * pulseq.Microsecond, Rheobase: rheobase, Alpha: 0.3, Weights: [3]float64{0.8, 1, 0.7}}
}

func TestShortcutsChangeNoVerdictAndNoFigure(t *testing.T) {
	passed, refused, quickForms := 0, 0, 0
	proptest.Check(t, func(t *rapid.T) {
		plan, scanner := drawRun(t)
		factors := rapid.SampledFrom([]float64{1 + 1e-6, 1 - 1e-6, 1 + 1e-6, 1 + 1e-6, 1.5, 3, 30, 0.7})
		if rapid.Bool().Draw(t, "is meant to pass") {
			factors = rapid.SampledFrom([]float64{1 + 1e-6, 1.5, 30})
		}
		scanner.Limits = limitsAround(plan, scanner, func() float64 { return factors.Draw(t, "factor") })

		_, want := judge(plan, scanner, true, false)
		if _, got := judge(plan, scanner, true, true); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("the guard says %v, want %v", got, want)
		}
		if want == nil {
			passed++
		} else {
			refused++
		}

		if rapid.Bool().Draw(t, "window") {
			plan.Window.From, plan.Window.To = 30*pulseq.Millisecond, 90*pulseq.Millisecond
		}
		plain, _ := judge(plan, scanner, false, false)
		quick, _ := judge(plan, scanner, false, true)
		if difference := decodetest.Difference(quick.result, plain.result, 1e-8, 1e-12); difference != "" {
			t.Fatal(difference)
		}
		if verdict, _ := quick.forms.Find(&quick.form); verdict.quick != nil {
			quickForms++
		}
	})
	if min(passed, refused, quickForms) < 10 {
		t.Errorf("%d runs passed, %d were refused, and %d ended on a quick form", passed, refused, quickForms)
	}
}

// A tone of 10 mT/m at 500 Hz lasts a second, between two silences. Each half wave is one block of the same form.
func TestBandBoundHoldsForAToneAfterWindowsWereDropped(t *testing.T) {
	var arc []string
	for i := range 100 {
		arc = append(arc, fmt.Sprint(math.Sin(math.Pi*(float64(i)+0.5)/100)))
	}
	silence := strings.Repeat(";1 100 0 0 0 0 0 0", 333)
	body := "[BLOCKS]" + silence + strings.Repeat(";1 100 0 1 0 0 0 0;1 100 0 2 0 0 0 0", 500) + silence +
		";[GRADIENTS];1 0.01 0 0 1 0 0;2 -0.01 0 0 1 0 0" + decodetest.Shapes(strings.Join(arc, " "))
	plan := timeline.AsStored(decodetest.Open15(t, body))
	for limit, isKept := range map[float64]bool{0.00995: false, 0.01005: true} {
		limits := system.Limits{ForbiddenBands: []system.Band{{From: 400, To: 600, Limit: limit}}}
		if _, err := judge(plan, Scanner{Limits: limits, Gamma: 1}, true, true); (err == nil) != isKept {
			t.Errorf("under a limit of %g T/m the guard says %v", limit, err)
		}
	}
}

func TestWindowWithMoreEntriesThanTheJournalHoldsIsMeasured(t *testing.T) {
	burst := strings.Repeat(";1 100 0 1 0 0 0 0;1 100 0 2 0 0 0 0", 100)
	body := "[BLOCKS]" + burst + strings.Repeat(";1 1 0 0 0 0 0 0", 5*mostEntries) + burst +
		";[TRAP];1 0.01 300 400 300 0;2 -0.01 300 400 300 0"
	plan := timeline.AsStored(decodetest.Open15(t, body))
	narrow := system.Limits{ForbiddenBands: []system.Band{{From: 495, To: 505, Limit: 1e-4}}}
	plain, _ := judge(plan, Scanner{Limits: narrow, Gamma: 1}, false, false)
	quick, _ := judge(plan, Scanner{Limits: narrow, Gamma: 1}, false, true)
	difference := decodetest.Difference(quick.result, plain.result, 1e-8, 0)
	if difference != "" || len(quick.result.Findings) != 1 || quick.bands.journalStart < 0 {
		t.Errorf("%s; the findings are %v, and the journal starts at %v",
			difference, quick.result.Findings, quick.bands.journalStart)
	}
}

// A jump between two samples counts towards the slew rate where no slope explains it. Each form comes
// first with a small amplitude, so that it has a quick check when the largest jump comes.
func TestJumpBetweenSamplesCountsInAKnownForm(t *testing.T) {
	const first, second, third = ";1 10 0 1 0 0 0 0", ";1 10 0 2 0 0 0 0", ";1 10 0 3 0 0 0 0"
	const silence = ";1 10 0 0 0 0 0 0"
	// A slow, strong trapezoid sets the peak amplitude, so that only a jump can call for the plain check.
	const strong = ";[TRAP];9 1 100000 0 100000 0"
	warmUp := "[BLOCKS];1 20000 0 9 0 0 0 0" + strings.Repeat(first+silence, 3)
	for name, c := range map[string]struct {
		body string
		jump float64
	}{
		"at an inferred first edge": {
			warmUp + second + strong + ";[GRADIENTS];1 0.001 1 0 0;2 0.0011 1 0 0" +
				decodetest.Shapes("0.3 0.5 0.7 0.9 1 0.8 0.6 0.4 0.2 0.1"),
			0.3 * 0.0011,
		},
		"at a small step within the block": {
			warmUp + second + strong + ";1 0.01 0 20 50 20;2 0.011 0 20 50 20",
			0.011,
		},
		"from an inferred last edge into a ramp": {
			warmUp + first + third + strong + ";3 -0.0004 40 20 40 0;[GRADIENTS];1 0.001 1 0 0" +
				decodetest.Shapes("0.1 0.3 0.5 0.7 0.9 1 0.8 0.6 0.4 0.2"),
			0.2*0.001 + 0.0004/8,
		},
	} {
		plan := timeline.AsStored(decodetest.Open(t, decodetest.Version(4, c.body)))
		checker, _ := judge(plan, Scanner{Gamma: 1}, false, true)
		if got, want := checker.result.PeakSlew[0], c.jump/10e-6; math.Abs(got-want) > 1e-9 {
			t.Errorf("%s the slew rate is %v, want %v", name, got, want)
		}
	}
}
