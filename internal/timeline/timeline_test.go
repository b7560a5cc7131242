package timeline_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = pulseq.Microsecond

// played returns each block of a run as "index@microseconds", with its changes of labels.
func played(t *testing.T, plan timeline.Plan) (string, error) {
	names := plan.LabelNames()
	run := plan.Start(t.Context(), new(diag.Log))
	var words []string
	var b timeline.Block
	for run.Next(&b) {
		words = append(words, fmt.Sprintf("%d@%d", b.Index, b.Start/us))
		for _, change := range b.Changes {
			words = append(words, fmt.Sprintf("%s=%d", names[change.Label-1], change.Value))
		}
	}
	return strings.Join(words, " "), run.Finish()
}

func expect(t *testing.T, plan timeline.Plan, want string) {
	t.Helper()
	if got, err := played(t, plan); got != want || err != nil {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}

const withOnce = "[BLOCKS];1 1 0 0 0 0 0 1;2 2 0 0 0 0 0 2;3 4 0 0 0 0 0 3;" +
	"[EXTENSIONS];1 1 1 0;2 1 2 0;3 1 3 0;extension LABELSET 1;1 1 ONCE;2 0 ONCE;3 2 ONCE"

func TestOnce(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, withOnce))
	plan.Repeats = 3
	plan.RepeatLabel = "rep"
	expect(t, plan, "1@0 ONCE=1 2@10 ONCE=0 2@30 REP=1 2@50 REP=2 3@70 ONCE=2")
}

func TestPreflightFindsTheDurationOfManyRepeats(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, withOnce))
	plan.Repeats = 1_000_000_000
	if job, err := plan.Prepare(t.Context(), timeline.Policy{CheckFirst: true}); err != nil || job.Duration != (10+20*1_000_000_000+40)*us {
		t.Errorf("got %v and %v", job.Duration, err)
	}
}

const counting = "[BLOCKS];1 1 0 0 0 0 0 1;2 1 0 0 0 0 0 1;3 1 0 0 0 0 0 0;4 1 0 0 0 0 0 1;" +
	"[EXTENSIONS];1 1 1 0;extension LABELINC 1;1 %d LIN"

func TestWindowStartsWithAllLabels(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, fmt.Sprintf(counting, 5)))
	plan.Window.From, plan.Window.To = 20*us, 30*us
	expect(t, plan, "3@20 LIN=10")

	plan.Window = timeline.Everything
	plan.Window.First, plan.Window.Last = 3, 4
	plan.Repeats = 2
	expect(t, plan, "3@20 LIN=10 4@30 LIN=15")
}

func TestLabelThatOverflowsStopsTheRun(t *testing.T) {
	got, err := played(t, timeline.AsStored(decodetest.Open15(t, fmt.Sprintf(counting, 1<<30))))
	if got != "1@0 LIN=1073741824" || decodetest.KindOf(err) != pulseq.KindLimit {
		t.Errorf("got %s and %v", got, err)
	}
}

func TestSoftDelay(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t,
		"[BLOCKS];1 1 0 0 0 0 0 1;2 1 0 0 0 0 0 0;[EXTENSIONS];1 1 1 0;extension DELAYS 1;1 7 -100 2 TE"))
	plan.SoftDelays = map[string]pulseq.Time{"TE": 512 * us} // 512/2 - 100, to the nearest raster
	expect(t, plan, "1@0 2@160")
	plan.SoftDelays = map[string]pulseq.Time{"7": 200 * us}
	expect(t, plan, "1@0 2@0")

	plan.SoftDelays = map[string]pulseq.Time{"TE": 180 * us}
	if _, err := played(t, plan); err == nil || !strings.Contains(err.Error(), "at least 200 us") {
		t.Errorf("got %v", err)
	}
}

func TestScaleComesBeforeRotation(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, "[BLOCKS];1 1 0 0 0 0 0 0"))
	quarterTurn := space.Matrix{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}
	plan.Position = timeline.Position{Scale: &[3]float64{2, 3, 4}, Rotation: &quarterTurn}
	var b timeline.Block
	plan.Start(t.Context(), new(diag.Log)).Next(&b)
	if want := (space.Matrix{{0, -3, 0}, {2, 0, 0}, {0, 0, 4}}); *b.Transform != want {
		t.Errorf("got %v, want %v", *b.Transform, want)
	}
}

func TestEachPassInfersItsEdgesAnew(t *testing.T) {
	body := "[BLOCKS];1 3 0 1 0 0 0 0;[GRADIENTS];1 100 1 0 0" + decodetest.Shapes("0.98 0.99 1")
	body = strings.Replace(body, ";[GRAD", ";2 2 0 2 0 0 0 0;[GRADIENTS];2 100 2 3 0;[GRAD", 1)
	body += ";shape_id 2;num_samples 2;1;1;shape_id 3;num_samples 2;0;2" // it ends with the gradient on
	plan := timeline.AsStored(decodetest.Open(t, decodetest.Version(4, body)))
	plan.Repeats = 2
	run := plan.Start(t.Context(), new(diag.Log))
	var firsts []float64
	for b := new(timeline.Block); run.Next(b); {
		firsts = append(firsts, b.Gradients[0].First)
	}
	if want := []float64{0, 100, 0, 100}; !slices.Equal(firsts, want) {
		t.Errorf("got %v, want %v", firsts, want)
	}
}

func TestNegativeFactorGivesAnUpperBound(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t,
		"[BLOCKS];1 1 0 0 0 0 0 1;[EXTENSIONS];1 1 1 0;extension DELAYS 1;1 7 300 -1 TE"))
	plan.SoftDelays = map[string]pulseq.Time{"TE": 400 * us}
	if _, err := played(t, plan); err == nil || !strings.Contains(err.Error(), "at most 300 us") {
		t.Errorf("got %v", err)
	}
}
