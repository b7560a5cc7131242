package protocol

import (
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"pgregory.net/rapid"
)

func drawPlan(t *rapid.T) timeline.Plan {
	plan := timeline.AsStored(decodetest.Open(t, decodetest.RandomFile(rapid.Uint64Range(0, 1e6).Draw(t, "seed"))))
	turn, _ := space.Rotation(3, 1, -2, 0.5)
	plan.Position.Rotation = rapid.SampledFrom([]*space.Matrix{nil, &turn}).Draw(t, "rotation")
	if rapid.Bool().Draw(t, "window") {
		plan.Window.From, plan.Window.To = 6333*pulseq.Microsecond, 70111*pulseq.Microsecond
	}
	return plan
}

func walk(t *rapid.T, plan timeline.Plan, takesShortcuts bool) (*timeline.Run, *kspace.Walker) {
	run := plan.Start(t.Context(), new(diag.Log))
	t.Cleanup(func() {
		if err := run.Log.Err(); err != nil {
			t.Error(err)
		}
	})
	walker := kspace.NewWalker(run, true)
	walker.TakesNoShortcuts = !takesShortcuts
	return run, walker
}

func TestRoutesGiveTheReportOfThePieces(t *testing.T) {
	echoes := 0
	proptest.Check(t, func(t *rapid.T) {
		plan := drawPlan(t)
		reportOf := func(takesShortcuts bool) *report.Protocol {
			run, walker := walk(t, plan, takesShortcuts)
			return newReporter(run, walker, unit.Gamma).follow(run)
		}
		want := reportOf(false)
		echoes += len(want.Echoes)
		if difference := decodetest.Difference(reportOf(true), want, 1e-7, 1e-9); difference != "" {
			t.Fatal(difference)
		}
	})
	if echoes < 100 {
		t.Errorf("the runs had only %d echoes", echoes)
	}
}

func TestRoutesGiveTheSamplesOfThePieces(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		plan := drawPlan(t)
		samplesOf := func(takesShortcuts bool) (samples []report.KSample) {
			_, walker := walk(t, plan, takesShortcuts)
			walker.TraceBatches(func(batch *trajectory.Batch) bool {
				for i, row := range batch.Rows {
					samples = append(samples, batch.Sample(i))
					if time := batch.Sample(i).Time; row[0] != time.Seconds() {
						t.Fatalf("the row at %v has the time %v", time, row[0])
					}
				}
				return true
			})
			return samples
		}
		isSame := func(a, b report.KSample) bool {
			return a.Time == b.Time && a.First == b.First && between(a.K, b.K) < 1e-9
		}
		if !slices.EqualFunc(samplesOf(true), samplesOf(false), isSame) {
			t.Fatal("the samples differ")
		}
	})
}
