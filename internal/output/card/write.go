package card

import (
	"context"
	"io"

	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// A run of fewer batches is over before a second lane would have warmed up.
const soloBatches = 16

// A team writes a span of a run. A batch is as many chunks as a core's cache holds.
type team struct {
	*Card
	w        io.Writer
	plan     timeline.Plan // of the followers
	from     pulseq.Time   // no earlier block matters
	origin   int64         // the cell at which batch 0 starts
	cells    int64         // in a batch
	batches  int64         // at most
	farthest int64         // end, as far as that is known from the start

	numbers cores.Numbers
	turns   *cores.Turnstile

	// These belong to the lane whose turn it is.
	lead       leader
	first, end int64 // the cells that are wanted
	bytes      int64
}

// Write writes a span of a run of the whole plan, in up to so many lanes.
func (c *Card) Write(w io.Writer, span timeline.Span, run *timeline.Run, count int) (lanes.Result, error) {
	t := &team{
		Card:  c,
		w:     w,
		plan:  run.Whole(),
		from:  span.From - c.latest,
		cells: chunk * max(1, timeline.BatchWork/(chunk*c.instantSize())),
		turns: cores.NewTurnstile(count),
		lead:  leader{Run: run, card: c},
	}
	t.first, t.end = c.cellsOf(span)
	t.farthest = t.end
	t.origin = t.first / chunk * chunk
	t.batches = (t.end - t.origin + t.cells - 1) / t.cells
	run.SkipTo(t.from)

	first := t.newInterleaver(t.cells, t.newFollowersRun)
	if t.work(first, soloBatches) {
		cores.Run(count, run.Seq.Verifier.Done(), func(lane int) {
			l := first
			if lane > 0 {
				l = t.newInterleaver(t.cells, t.newFollowersRun)
			}
			t.work(l, t.batches)
		})
	}
	return c.result(span, &t.lead, t.bytes), run.Finish()
}

func (t *team) newFollowersRun(log *diag.Log) blockSource {
	run := t.plan.Start(t.lead.Context(), log)
	run.SkipTo(t.from)
	return run
}

// work fills up to so many batches, and reports whether there may be more.
func (t *team) work(l *interleaver, batches int64) bool {
	for range batches {
		batch, ok := t.numbers.Take(t.batches)
		if !ok {
			return false
		}
		start := t.origin + batch*t.cells
		l.fill(start, min(start+t.cells, t.farthest))

		t.turns.Wait(batch)
		if !t.send(l, start) {
			t.numbers.Stop()
		}
		t.turns.Pass(batch)
	}
	return true
}

// send writes what is wanted of the batch at a cell, and reports whether to go on.
func (t *team) send(l *interleaver, start int64) bool {
	run := t.lead.Run
	if start >= t.end || run.Log.Err() != nil {
		return false
	}
	t.lead.passCell(min(start+t.cells, t.end))
	if t.lead.isOver {
		t.end = min(t.end, t.grid.Index(t.lead.end))
	}
	run.Log.Stop(l.log.Err())
	run.Log.Stop(context.Cause(run.Context()))
	if run.Log.Err() != nil {
		return false
	}

	from := max(t.first-start, 0)
	to := max(from, min(t.end-start, t.cells))
	n, err := t.turns.Write(t.w, l.out[from*t.instantSize():to*t.instantSize()])
	t.bytes += int64(n)
	run.Log.Stop(err)
	if run.Progress != nil {
		run.Progress(t.timeOf(start))
	}
	return err == nil && start+t.cells < t.end
}

func (c *Card) sampleSize() int64 {
	if c.Type == system.Int16 {
		return 2
	}
	return 4
}

// instantSize returns the bytes of a sample on every output.
func (c *Card) instantSize() int64 { return c.sampleSize() * int64(len(c.outputs)) }
