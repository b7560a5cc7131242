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

// A sharedOutput is what the lanes have in common while they write a span of a run.
// A batch is as many pages as a core's cache holds.
type sharedOutput struct {
	*Card
	*cores.Team
	w        io.Writer
	plan     timeline.Plan // of the followers
	from     pulseq.Time   // no earlier block matters
	origin   int64         // the cell at which batch 0 starts
	cells    int64         // in a batch
	batches  int64         // at most
	farthest int64         // end, as far as that is known from the start

	// These belong to the lane whose turn it is.
	lead       leader
	first, end int64 // the cells that are wanted
	bytes      int64
	last       instant // empty if a write has failed
}

// Write writes a span of a run of the whole plan, in at most the given number of lanes. If the run
// fails or is cancelled, the outputs are ramped down from wherever they are.
func (c *Card) Write(w io.Writer, span timeline.Span, run *timeline.Run, count int) (lanes.Result, error) {
	t := &sharedOutput{
		Card:  c,
		Team:  cores.NewTeam(count),
		w:     w,
		plan:  run.Whole(),
		from:  span.From - c.latest,
		cells: pageCells * max(1, timeline.BatchWork/(pageCells*c.instantSize())),
	}
	t.first, t.end = c.cellsOf(span)
	t.farthest = t.end
	t.origin = t.first / pageCells * pageCells
	t.batches = (t.end - t.origin + t.cells - 1) / t.cells
	run.SkipTo(t.from)
	t.lead = c.newLeader(run)
	t.Run(t.newLane(), run.Seq.Verifier.Done(), t.newLane)

	c.warnIfLeftOn(t.last, run.Log)
	err := run.Finish()
	if err != nil {
		bytes, _ := c.rampDown(w, t.last) // the first error is the one to tell
		t.bytes += bytes
	}
	return c.result(span.To, &t.lead, t.bytes), err
}

// A lane works out batches with followers of its own.
type lane struct {
	*interleaver
	shared *sharedOutput
	start  int64 // the first cell of the current batch
}

func (t *sharedOutput) newLane() cores.Lane {
	newSource := func(log *diag.Log, needsEddies bool) blockSource {
		plan := t.plan
		plan.PlaysDrive = needsEddies
		run := plan.Start(t.lead.Context(), log)
		run.SkipTo(t.from)
		if needsEddies {
			return &tailedRun{Run: run, tails: t.newTails()}
		}
		return run
	}
	return &lane{interleaver: t.newInterleaver(t.cells, newSource), shared: t}
}

func (l *lane) Work() (batch int64, ok bool) {
	t := l.shared
	if batch, ok = t.Take(t.batches); ok {
		l.start = t.origin + batch*t.cells
		l.fill(l.start, min(l.start+t.cells, t.farthest))
	}
	return batch, ok
}

// HandIn writes what is wanted of the batch.
func (l *lane) HandIn() bool {
	t := l.shared
	run := t.lead.Run
	if l.start >= t.end || run.Log.Err() != nil {
		return false
	}
	t.lead.passCell(min(l.start+t.cells, t.end))
	if t.lead.hasEnded {
		t.end = min(t.end, t.lead.end())
	}
	run.Log.Stop(l.log.Err())
	run.Log.Stop(context.Cause(run.Context()))
	if run.Log.Err() != nil {
		return false
	}

	from := max(t.first-l.start, 0)
	to := max(from, min(t.end-l.start, t.cells))
	content := l.out[from*t.instantSize() : to*t.instantSize()]
	n, err := t.Turnstile.Write(t.w, content)
	t.bytes += int64(n)
	t.last = t.lastOf(content, t.last)
	if err != nil {
		t.last = nil
		run.Log.Stop(err)
	}
	if run.Progress != nil {
		run.Progress(t.timeOf(l.start))
	}
	return err == nil && l.start+t.cells < t.end
}

// lastOf returns a copy of the last instant of some content, in the room of the one before it.
func (c *Card) lastOf(content []byte, before instant) instant {
	if len(content) == 0 {
		return before
	}
	return append(before[:0], content[len(content)-int(c.instantSize()):]...)
}

func (c *Card) sampleSize() int64 {
	if c.Type == system.Int16 {
		return 2
	}
	return 4
}

// instantSize returns the bytes of a sample on every output.
func (c *Card) instantSize() int64 { return c.sampleSize() * int64(len(c.outputs)) }
