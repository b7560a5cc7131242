package kspace_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

func TestPulsesActByTheirUse(t *testing.T) {
	// The gradient is on throughout, and gathers 1/m in each microsecond. The pulse is
	// centred at 11 us, and the samples at 25 and 35 us.
	const body = "[BLOCKS];1 4 1 1 0 0 1 0;[TRAP];1 1e6 0 40 0 0;[ADC];1 2 10000 20 0 0 0 0 0;" +
		"[RF];1 1 1 0 0 1 10 0 0 0 0 %c"
	for use, first := range map[rune]float64{'e': 14, 'u': 14, 'r': 3, 's': 25} {
		plan := timeline.AsStored(decodetest.Open15(t, fmt.Sprintf(body, use)+decodetest.Shapes("1 1")))
		var got []report.KSample
		kspace.NewWalker(plan.Start(t.Context(), new(diag.Log)), false).Trace(func(s report.KSample) bool {
			got = append(got, s)
			return true
		})
		if count := kspace.Count(plan.Start(t.Context(), new(diag.Log)), false); count != 2 || len(got) != 2 {
			t.Fatalf("counted %d and got %d samples", count, len(got))
		}
		for i, s := range got {
			isOnTime := s.Time == pulseq.Time(25+10*i)*pulseq.Microsecond
			if math.Abs(s.K[0]-first-10*float64(i)) > 1e-9 || !isOnTime || s.First != (i == 0) {
				t.Errorf("after use %c, sample %d is %+v", use, i, s)
			}
		}
	}
}
