package interp_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

func kindsOf(result *report.Check) (kinds []string) {
	for _, f := range result.Findings {
		kinds = append(kinds, fmt.Sprint(f.Severity, " ", f.Kind))
	}
	return kinds
}

func TestCheckFindsAllThatAConsoleRefuses(t *testing.T) {
	// A readout ends 20 us before a pulse of 1000 Hz, and x reaches 3000 Hz/m.
	const sound = "[BLOCKS];1 100 0 1 0 0 1 0;2 20 1 0 0 0 0 0;[RF];1 1000 1 0 2 50 20 0 0 0 0 e;[TRAP];1 3000 100 0 100 0;" +
		"[ADC];1 32 25000 200 0 0 0 0 0"
	for want, c := range map[string]struct {
		format string
		change func(*system.Profile)
	}{
		"error gradient-limit": {"marcos", func(p *system.Profile) {
			p.Limits.Gradient = 3200 / gamma
			p.MaRCoS.Gradients[0].Offset = 300 / gamma
		}},
		"error gate-overlap": {"marcos", func(p *system.Profile) { p.MaRCoS.RFGateLead = 21 * us }},
		"error full-scale":   {"marcos", func(p *system.Profile) { p.MaRCoS.Transmitters[0].FullScale = 900 / gamma }},
		"error unplayable":   {"marcos", func(p *system.Profile) { p.MaRCoS.Oversampling = 1000 }},
		"error option":       {"marcos", func(p *system.Profile) { p.Larmor = 0 }},
		"warning resampled":  {"marcos", func(p *system.Profile) { p.MaRCoS.GradientInterval = 7 * us }},
		"warning fifo-overflow": {"marcos", func(p *system.Profile) {
			p.MaRCoS.Oversampling = 512
			p.MaRCoS.Receivers = 2
		}},
		"error gate-overlap,": {"raw", func(p *system.Profile) { p.Raw.RFGateLead = 21 * us }},
		"error full-scale,":   {"raw", func(p *system.Profile) { p.Raw.Outputs[0].FullScale = 2900 / gamma }},
	} {
		profile := marcosProfile(system.OCRA1)
		profile.Raw = system.Raw{Rate: 1e5, Outputs: outputs("gx rf.gate")}
		want = strings.TrimSuffix(want, ",")
		for _, isChanged := range []bool{false, true} {
			if isChanged {
				c.change(profile)
			}
			seq := openOn(t, v15(sound+shapes("1 1", "0 100")), profile)
			result, err := seq.Check(ctx, interp.Options{})
			must(t, err)
			var out bytes.Buffer
			_, err = seq.RenderAs(ctx, &out, c.format, interp.Options{Strict: true})
			if got := strings.Join(kindsOf(result), ", "); (got == want) != isChanged || (err != nil) != isChanged || (out.Len() == 0) != isChanged {
				t.Errorf("for %s as %s the check finds %q, and a render gives %d bytes and %v", want, c.format, got, out.Len(), err)
			}
		}
	}
}

func TestEveryWarningOfARunIsAFinding(t *testing.T) {
	file, err := interp.ReadCommands("c.jsonl", strings.NewReader("\nnonsense\n{\"set\":{\"TR\":\"1ms\"}}\n{\"stop\":true,\"at\":\"0.5s\"}"))
	must(t, err)
	seq := openOn(t, testdata(t, "gre.seq"), &system.Profile{Limits: system.Limits{Slew: 100}})
	opts := interp.Options{CommandFile: file, Window: stream.Window{From: 500 * us}}
	for range 2 { // a file of commands serves any number of runs
		result, err := seq.Check(ctx, opts)
		must(t, err)
		want := []string{"warning refused-command", "warning window-step", "warning stopped"}
		refusal := result.Findings[0]
		if !slices.Equal(kindsOf(result), want) || refusal.Count != 2 || !strings.HasPrefix(refusal.Message, "c.jsonl:2: ") {
			t.Errorf("got %+v", result.Findings)
		}
		if got := strings.Join(result.NotChecked, "; "); !strings.Contains(got, "gradient amplitude") ||
			!strings.Contains(got, "outside the window") || !strings.Contains(got, "all after 500 ms") {
			t.Errorf("it does not cover %q", got)
		}
	}

	result, err := open(t, testdata(t, "gre.seq")).Check(ctx, interp.Options{})
	if err != nil || len(result.NotChecked) != 1 || !strings.HasPrefix(result.NotChecked[0], "no limits were applied") {
		t.Errorf("without a profile it gives %+v and %v", result, err)
	}
}

func TestPaceLosesNoWarning(t *testing.T) {
	seq := openOn(t, testdata(t, "gre.seq"), &system.Profile{Rasters: pulseq.Rasters{Gradient: 70 * us}})
	_, err := seq.Render(ctx, io.Discard, interp.Options{Strict: true, NoPreflight: true, Lead: pulseq.Second})
	wantError(t, err, "gradient-raster", "the profile's")
}

func TestPoseThatAConsoleCannotPlayIsRefused(t *testing.T) {
	var warnings []string
	opts := interp.Options{PoseMovesAll: true, Commands: commands(t, "{'pose':{'rotate':'z:45deg'}}")}
	opts.OnWarning = func(w *interp.Error) { warnings = append(warnings, w.Message) }
	compile(t, v15("[BLOCKS];1 20 0 1 1 0 0 0;[TRAP];1 3000 100 0 100 0"), marcosProfile(system.OCRA1), opts)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "full scale") {
		t.Errorf("got %q", warnings)
	}
}
