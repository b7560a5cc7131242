package interp_test

import (
	"io"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

func TestTimingFaultsAreWarnings(t *testing.T) {
	const extended, pulse = "[BLOCKS];1 10 0 0 0 0 0 1;[EXTENSIONS];1 1 1 0;", "[BLOCKS];1 10 1 0 0 0 0 0;[RF];1 1 1 0 2 0 0 0 0 0 0 e"
	scanner := pulseq.Rasters{Gradient: 20 * us, RF: 2 * us, ADC: 2 * us, Block: 20 * us}
	for _, c := range []struct {
		body, want string
		rasters    pulseq.Rasters
		checkOnly  bool
	}{
		{
			body: "[BLOCKS];1 10 0 0 0 0 1 0;[ADC];1 2 1000 20.4 0 0 0 0 0",
			want: "adc-raster: the delay of ADC event 1, 20.4 us, is no multiple of the RF raster of 1 us",
		},
		{
			body: "[BLOCKS];1 10 0 0 0 0 7 0;[ADC];7 2 1250 20 0 0 0 0 0",
			want: "adc-raster: the dwell of ADC event 7, 1.25 us, is no multiple of the ADC raster of 100 ns",
		},
		{
			body: extended + "extension TRIGGERS 1;1 1 2 0.5 10",
			want: "trigger-raster: the delay of the trigger on channel 2, 500 ns, is no multiple of the RF raster",
		},
		{
			body: extended + "extension TRIGGERS 1;1 2 1 0 15",
			want: "trigger-raster: the duration of the trigger on channel 1, 15 us, is no multiple of the gradient raster",
		},
		{body: extended + "extension TRIGGERS 1;1 1 1 3 15"},
		{
			body: pulse + shapes("0 1 1 0", "0 1.5 7 9"),
			want: "rf-raster: the grid of the time points of RF event 1, 500 ns",
		},
		{
			body: pulse + shapes("1 1 1 1", "0.625 1.875 3.125 4.375"),
			want: "rf-raster: the dwell of RF event 1, 1.25 us",
		},
		{body: pulse + shapes("1 1 1 1", "1.25 3.75 6.25 8.75")},
		{body: extended + "extension DELAYS 1;1 0 0 0 TE", want: "soft-delay: no value can set the soft delay TE"},
		{
			body: "[BLOCKS];1 10 0 1 0 0 0 1;[TRAP];1 1 10 0 10 0;[EXTENSIONS];1 1 1 0;extension DELAYS 1;1 0 0 1 TE",
			want: "soft-delay-events: ",
		},
		{body: "[BLOCKS];1 10 0 0 0 0 0 1;2 10 0 0 0 0 0 2;[EXTENSIONS];1 1 1 0;2 1 2 0;extension DELAYS 1;1 0 0 1 TE;2 0 4 1 TE",
			want: "soft-delay-conflict: the block's duration gives its soft delay the value 0.096 ms", checkOnly: true},
		{
			body: "TotalDuration 0.0002;[BLOCKS];1 10 0 0 0 0 0 0",
			want: "total-duration: TotalDuration is defined as 0.0002 s, and the blocks take 0.0001 s",
		},
		{body: "TotalDuration 0.0001 # s;[BLOCKS];1 10 0 0 0 0 0 0"},
		{
			body: "[BLOCKS];1 4 0 0 1 0 0 0;[GRADIENTS];1 8 8 8 1 2 0" + shapes("1", "0"),
			want: "zero-duration: gradient 1 on y",
		},
		{body: "[BLOCKS];1 4 0 0 0 1 0 0;[TRAP];1 8 0 0 0 10", want: "zero-duration: gradient 1 on z"},

		{
			body:    "[BLOCKS];1 3 0 0 0 0 0 0",
			rasters: scanner,
			want:    "block-raster: the duration of the block, 30 us, is no multiple of the profile's block raster of 20 us",
		},
		{
			body:    "[BLOCKS];1 4 0 1 0 0 0 0;[TRAP];1 1 20 0 10 0",
			rasters: scanner,
			want:    "gradient-raster: the fall of gradient 1",
		},
		{
			body:    "[BLOCKS];1 4 0 1 0 0 0 0;[GRADIENTS];1 1 0 0 1 0 0" + shapes("1 1"),
			rasters: scanner,
			want:    "gradient-raster: the dwell of gradient 1",
		},
		{
			body:    "[BLOCKS];1 4 0 0 0 0 1 0;[ADC];1 2 1000 0 0 0 0 0 0",
			rasters: scanner,
			want:    "adc-raster: the dwell of ADC event 1",
		},
		{body: "[BLOCKS];1 4 0 1 0 0 1 0;[TRAP];1 1 20 0 20 0;[ADC];1 2 4000 2 0 0 0 0 0", rasters: scanner},
	} {
		seq := openOn(t, v15(c.body), &system.Profile{Rasters: c.rasters})
		result, err := seq.Check(ctx, interp.Options{})
		must(t, err)
		var found, warned string
		for _, f := range result.Findings {
			found += f.Kind + ": " + f.Message
			if f.Severity != report.Warning {
				t.Errorf("got %+v", f)
			}
		}
		_, err = seq.Render(ctx, io.Discard,
			interp.Options{OnWarning: func(w *interp.Error) { warned += w.Kind + ": " + w.Message }})
		must(t, err)
		if !strings.HasPrefix(found, c.want) || c.want == "" && found != "" || warned != found && !c.checkOnly {
			t.Errorf("check gives %q, and render %q; want %q", found, warned, c.want)
		}
	}
}

// The look ahead for edges and the look aside for a hint must not start each other.
func TestMissingDelayUnderAShapedGradientIsRefused(t *testing.T) {
	const blocks = "[BLOCKS];1 1 0 1 0 0 0 0;2 1 0 1 0 0 0 0;[GRADIENTS];1 1 1 0"
	e := refusal(t, version(3, blocks+shapes("0.5 0.25 -0.75")), interp.Options{})
	if e.Kind != "missing-event" || e.Block != 1 {
		t.Fatalf("got %v, want a missing delay in block 1", e)
	}
}

func TestGuessesNeedEvidence(t *testing.T) {
	const missing = "[BLOCKS];1 12 0 1 0 0 1 0;[TRAP];1 1 10 100 10 0"
	for text, want := range map[string]string{
		v15(missing):                    "ADC event 1 is not defined",
		strings.TrimSpace(v15(missing)): "ADC event 1 is not defined; the file looks cut short",
		v15(missing + ";[ADC]"):         "ADC event 1 is not defined; the file looks cut short",
		version(3, "[BLOCKS];1 12 0 1 0 0 0 0;[TRAP];1 1 10 100 10 0"): "delay 12 is not defined; the second column seems to hold durations, " +
			"as from version 1.4, though the header says 1.3.1",
		version(3, "[BLOCKS];1 2 0 1 0 0 0 0;[TRAP];1 1 10 100 10 0"): "delay 2 is not defined",
		version(4, "[BLOCKS];1 0 0 1 0 0 0 0;[TRAP];1 1 10 0 10 0;[DELAYS];1 50"): "gradient 1 on x ends at 20 us, and outlasts the block's duration of 0 s; " +
			"the second column seems to hold ids in [DELAYS], as before version 1.4, though the header says 1.4.1",
	} {
		if got := refusal(t, text, interp.Options{}).Message; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestDefinitionsStayAsTyped(t *testing.T) {
	for typed, want := range map[string]pulseq.Definition{
		"Name phantom #2  axial":     {Key: "Name", Value: "phantom #2  axial"},
		"Name 7 #2":                  {Key: "Name", Value: "7 #2"},
		"Coil#1 #ff0000":             {Key: "Coil#1", Value: "#ff0000"},
		"Sch\xe4del 5 \xb5s":         {Key: "Schädel", Value: "5 µs"},
		"Release 1.10":               {Key: "Release", Value: "1.10"},
		"FOV 0.2 0.2 0.005 # metres": {Key: "FOV", Value: "0.2 0.2 0.005"},
	} {
		text := strings.Replace(v15(typed+";RequiredExtensions # none;[BLOCKS];1 1 0 0 0 0 0 0"), "1e-05\n",
			"1e-05 # 10 us\n", 2)
		inBinary := convert(t, text, interp.Encoding{Format: interp.Binary15}, interp.Options{})
		for _, text := range []string{text, inBinary, convert(t, inBinary, interp.Encoding{}, interp.Options{})} {
			header, err := open(t, text).Header(interp.Options{})
			must(t, err)
			found := false
			for _, d := range header.Definitions {
				found = found || d == want
			}
			if !found {
				t.Errorf("got %q, want %q", header.Definitions, want)
			}
		}
	}
}

func TestLargePulseOfNoStatedUseWarns(t *testing.T) {
	for amplitude, warns := range map[string]bool{"2500": false, "5000": true} { // 90 and 180 degrees
		seq := open(t, version(4, "[BLOCKS];1 10 1 0 0 0 0 0;[RF];1 "+amplitude+" 1 0 2 0 0 0"+shapes("1 1", "0 100")))
		for _, infer := range []bool{false, true} {
			got := ""
			opts := interp.Options{OnWarning: func(w *interp.Error) { got += w.Message }}
			must(t, seq.WriteKSpaceCSV(ctx, io.Discard, interp.KSpaceOptions{Options: opts, InferUse: infer}))
			if strings.Contains(got, "InferUse") != (warns && !infer) {
				t.Errorf("%s Hz, inferring %v: got %q", amplitude, infer, got)
			}
		}
	}
}
