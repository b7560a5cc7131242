package check_test

import (
	"math"
	"testing"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

const us = pulseq.Microsecond

// With a gamma of 1, Hz/m are T/m.
func run(t *testing.T, body string, limits system.Limits) *report.Check {
	t.Helper()
	plan := timeline.AsStored(decodetest.Open15(t, body))
	result, err := check.Run(t.Context(), plan, check.Scanner{Limits: limits, Gamma: 1})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// A trapezoid of 20 mT/m that rises at 100 and falls at 200 T/m/s; 10 uT from 100 to 200 us
// at 3 kHz; and 6 samples from 50 to 350 us; in 400 us.
var block = "[BLOCKS];1 40 1 1 0 0 1 0;[TRAP];1 0.02 200 100 100 0;[RF];1 1e-5 1 0 2 0 100 0 0 -3000 0 e;" +
	"[ADC];1 6 50000 50 0 0 0 0 0" + decodetest.Shapes("1 1", "0 100")

func TestEachLimitHoldsAtItsValueAndBreaksPastIt(t *testing.T) {
	const less = 0.999
	rms := 1e-5 * math.Sqrt(100e-6/10)
	for kind, c := range map[string]struct{ kept, broken system.Limits }{
		"gradient-limit":      {system.Limits{Gradient: 0.02}, system.Limits{Gradient: 0.02 * less}},
		"slew-limit":          {system.Limits{Slew: 200}, system.Limits{Slew: 200 * less}},
		"b1-limit":            {system.Limits{B1: 1e-5}, system.Limits{B1: 1e-5 * less}},
		"b1-rms-10s":          {system.Limits{B1RMS10s: rms}, system.Limits{B1RMS10s: rms * less}},
		"b1-rms-6min":         {system.Limits{B1RMS6m: rms / 6}, system.Limits{B1RMS6m: rms / 6 * less}},
		"frequency-limit":     {system.Limits{FrequencyOffset: 3000}, system.Limits{FrequencyOffset: 2999}},
		"rf-dead-time":        {system.Limits{RFDeadTime: 100 * us}, system.Limits{RFDeadTime: 101 * us}},
		"rf-ringdown":         {system.Limits{RFRingdown: 200 * us}, system.Limits{RFRingdown: 201 * us}},
		"adc-dead-time":       {system.Limits{ADCDeadTime: 50 * us}, system.Limits{ADCDeadTime: 51 * us}},
		"adc-samples-max":     {system.Limits{ADCSamplesMax: 6}, system.Limits{ADCSamplesMax: 5}},
		"adc-samples-divisor": {system.Limits{ADCSamplesDivisor: 3}, system.Limits{ADCSamplesDivisor: 4}},
	} {
		if got := run(t, block, c.kept); !got.OK || len(got.Findings) > 0 {
			t.Errorf("at the limit of %s: %+v", kind, got.Findings)
		}
		if got := run(t, block, c.broken); got.OK || len(got.Findings) != 1 || got.Findings[0].Kind != kind {
			t.Errorf("past the limit of %s: %+v", kind, got.Findings)
		}
	}
}

func TestRepeatsAreCountedWithTheWorst(t *testing.T) {
	got := run(t, "[BLOCKS];1 60 0 0 1 0 0 0;2 60 0 0 2 0 0 0;3 60 0 0 1 0 0 0;"+
		"[TRAP];1 0.02 300 0 300 0;2 -0.03 300 0 300 0", system.Limits{Gradient: 0.01})
	f := got.Findings[0]
	if len(got.Findings) != 1 || f.Block != 1 || f.Channel != "gy" || f.Count != 3 || f.Value != 20 || f.Worst != 30 {
		t.Errorf("got %+v", got.Findings)
	}
}

func TestGradientThatIsHandedOverIsOnAtAWait(t *testing.T) {
	got := run(t, "[BLOCKS];1 1 0 1 0 0 0 0;2 1 0 2 0 0 0 1;[GRADIENTS];1 9 0 9 1 0 0;2 9 9 0 1 0 0;"+
		"[EXTENSIONS];1 1 1 0;extension TRIGGERS 1;1 2 1 0 10"+decodetest.Shapes("0.5"), system.Limits{})
	if len(got.Findings) != 1 || got.Findings[0].Kind != "wait-trigger" || got.Findings[0].Block != 2 {
		t.Errorf("got %+v", got.Findings)
	}
}
