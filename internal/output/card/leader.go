package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A leader is a run that is kept ahead of all that is written, so that its guards see each block first.
type leader struct {
	*timeline.Run
	card  *Card
	tails *raster.Tails // nil unless outputs play a drive
	cutAt pulseq.Time   // a block of the file that reaches past this time ends there

	block     timeline.Block
	blocks    int64       // in the window
	now       pulseq.Time // the end of the last block
	busyUntil pulseq.Time // the end of the last event, on the output that plays it latest
	hasEnded  bool
}

func (c *Card) newLeader(run *timeline.Run) leader {
	return leader{Run: run, card: c, tails: c.newTails(), cutAt: timeline.Everything.To, now: run.Now()}
}

// end returns the first cell after all that is played so far.
func (l *leader) end() int64 { return l.card.grid.Index(max(l.now, l.busyUntil)) }

// settled returns the first cell in which a further block can play.
func (l *leader) settled() int64 { return l.card.grid.Index(l.now - l.card.earliest) }

// passCell moves on until no further block can play before a cell.
func (l *leader) passCell(cell int64) {
	for !l.hasEnded && l.settled() <= cell {
		l.step()
	}
}

// step moves to the next block, and reports whether there is one. The last may be a tail.
func (l *leader) step() bool {
	b := &l.block
	l.hasEnded = l.Step(b) == timeline.Past
	if l.hasEnded {
		return l.takeTail()
	}
	if b.End() > l.cutAt && b.Ending == timeline.NotAnEnding {
		b.CutAt(l.cutAt)
	}
	l.now = b.End()
	if b.Busy > 0 {
		l.busyUntil = max(l.busyUntil, b.Start+min(b.Busy, b.Duration)+l.card.latest)
	}
	if l.tails != nil && b.HasGradients() {
		l.busyUntil = max(l.busyUntil, b.Start+min(b.Busy, b.Duration)+l.card.restDelay)
	}
	if l.card.plan.Window.Touches(b) {
		l.blocks++
	}
	return true
}

// takeTail moves to the tail of the blocks so far, and reports whether there is one.
func (l *leader) takeTail() bool {
	if l.tails == nil {
		return false
	}
	tail := &l.block
	l.BeginTail(tail)
	if l.tails.Shorten(tail); tail.Duration == 0 {
		return false
	}
	l.busyUntil = max(l.busyUntil, tail.End()+l.card.restDelay)
	return true
}

// farthest is past every cell, and every time of a run.
const farthest = math.MaxInt64 / 2

// cellsOf returns the cells of a span, which may be open.
func (c *Card) cellsOf(span timeline.Span) (first, end int64) {
	if span.To == timeline.Everything.To {
		return c.grid.Index(span.From), farthest
	}
	return c.grid.Index(span.From), c.grid.Index(min(span.To, farthest))
}

// timeOf returns about when a cell starts.
func (c *Card) timeOf(cell int64) pulseq.Time { return pulseq.Time(float64(cell) * c.grid.Period()) }

// result sums up output that was to end at a time.
func (c *Card) result(to pulseq.Time, lead *leader, bytes int64) lanes.Result {
	totals := framing.Totals{Blocks: lead.blocks, Bytes: bytes, Samples: bytes / c.sampleSize()}
	return lanes.Result{Totals: totals, Reached: min(to, max(lead.now, lead.busyUntil))}
}
