package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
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

// settled returns the first cell in which a further block can play.
func (l *leader) settled() int64 { return l.card.grid.Index(l.Now() - l.card.earliest) }

// passCell moves on until no further block can play before a cell.
func (l *leader) passCell(cell int64) {
	for !l.isOver && l.settled() <= cell {
		l.step()
	}
}

// step moves to the next block, and reports whether there is one.
func (l *leader) step() bool {
	b := &l.block
	l.isOver = !l.Next(b)
	l.end = max(l.end, l.Now())
	if l.isOver {
		return false
	}
	if b.Busy > 0 {
		l.end = max(l.end, b.Start+min(b.Busy, b.Duration)+l.card.latest)
	}
	if l.card.plan.Window.Touches(b) {
		l.blocks++
	}
	return true
}

// cellsOf returns those of a span, which may be open.
func (c *Card) cellsOf(span timeline.Span) (first, end int64) {
	const farthest = math.MaxInt64 / 2
	if span.To == timeline.Everything.To {
		return c.grid.Index(span.From), farthest
	}
	return c.grid.Index(span.From), c.grid.Index(min(span.To, farthest))
}

// timeOf returns about when a cell starts.
func (c *Card) timeOf(cell int64) pulseq.Time { return pulseq.Time(float64(cell) * c.grid.Period()) }

func (c *Card) result(span timeline.Span, lead *leader, bytes int64) lanes.Result {
	totals := framing.Totals{Blocks: lead.blocks, Bytes: bytes, Samples: bytes / c.sampleSize()}
	return lanes.Result{Totals: totals, Reached: min(span.To, lead.end)}
}
