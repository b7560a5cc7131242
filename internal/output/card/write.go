package card

import (
	"context"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// A leader is a run of the whole plan, with the guards that have yet to see it. It is
// kept ahead of all that is written.
type leader struct {
	*timeline.Run
	card   *Card
	block  timeline.Block
	blocks int64       // in the window
	end    pulseq.Time // of all that is played so far
	isOver bool
}

// passCell moves on until no further block can play before a cell.
func (l *leader) passCell(cell int64) {
	b := &l.block
	for !l.isOver && l.card.grid.Index(l.Now()-l.card.earliest) <= cell {
		l.isOver = !l.Next(b)
		l.end = max(l.end, l.Now())
		if l.isOver {
			return
		}
		if b.Busy > 0 {
			l.end = max(l.end, b.Start+min(b.Busy, b.Duration)+l.card.latest)
		}
		if l.card.plan.Window.Touches(b) {
			l.blocks++
		}
	}
}

// Write writes a span of a run of the whole plan.
func (c *Card) Write(ctx context.Context, w io.Writer, span timeline.Span, run *timeline.Run) (lanes.Result, error) {
	lead := &leader{Run: run, card: c}
	followers := new(diag.Log) // the leader tells the warnings
	out := c.newInterleaver(ctx, followers)
	first := c.grid.Index(span.From)
	end := int64(math.MaxInt64)
	if span.To != timeline.Everything.To {
		end = c.grid.Index(min(span.To, math.MaxInt64/2))
	}

	var result lanes.Result
	for start := first / chunk * chunk; start < end; start += chunk {
		lead.passCell(start + chunk)
		if lead.isOver {
			end = min(end, c.grid.Index(lead.end))
		}
		from := max(first-start, 0)
		to := max(from, min(end-start, chunk))
		content := out.fill(start, int(from), int(to))

		run.Log.Stop(followers.Err())
		run.Log.Stop(context.Cause(ctx))
		if run.Log.Err() != nil {
			break
		}
		n, err := w.Write(content)
		result.Bytes += int64(n)
		run.Log.Stop(err)
		if run.Progress != nil {
			run.Progress(pulseq.Time(float64(start) * c.grid.Period()))
		}
	}

	result.Blocks = lead.blocks
	result.Samples = result.Bytes / c.sampleSize()
	result.Reached = min(span.To, lead.end)
	return result, run.Finish()
}

func (c *Card) sampleSize() int64 {
	if c.Type == system.Int16 {
		return 2
	}
	return 4
}
