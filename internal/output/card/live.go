package card

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Live writes a run that is paced or steered, in one lane. Its followers get their blocks
// from the leader, so none reads past a gate, and a chunk is filled in as its blocks come.
type Live struct {
	*Card
	pacer  *live.Pacer
	lead   leader
	newest *link
	lane   *interleaver

	next, end int64 // the cells that are yet to be written
	bytes     int64
}

// A link is a block in the list that the followers go through.
type link struct {
	block timeline.Block
	next  *link
}

// A linkReader gives the blocks after one, as far as there are any yet.
type linkReader struct{ last *link }

func (r *linkReader) Next(b *timeline.Block) bool {
	if r.last.next == nil {
		return false
	}
	r.last = r.last.next
	*b = r.last.block // which nobody changes
	return true
}

// NewLive returns the output of a run that has yet to start.
func (c *Card) NewLive(pacer *live.Pacer) *Live {
	return &Live{Card: c, pacer: pacer, newest: new(link)}
}

// Write writes a span of a run of the whole plan.
func (l *Live) Write(span timeline.Span, run *timeline.Run) (lanes.Result, error) {
	l.lead = leader{Run: run, card: l.Card}
	l.next, l.end = l.cellsOf(span)
	l.lane = l.newInterleaver(chunk, func(*diag.Log) blockSource { return &linkReader{last: l.newest} })
	l.pacer.Hold(span.From)

	for l.next < l.end && l.pacer.Err() == nil && l.lane.log.Err() == nil {
		if l.lead.isOver {
			l.end = min(l.end, l.grid.Index(l.lead.end))
			l.writeUntil(l.end)
		} else if settled := l.lead.settled(); settled > l.next {
			l.writeUntil(settled)
		} else {
			l.takeBlock(span.From)
		}
	}
	l.pacer.Flush()
	run.Log.Stop(l.lane.log.Err())
	return l.result(span, &l.lead, l.bytes), cmp.Or(l.pacer.Err(), run.Finish())
}

func (l *Live) takeBlock(from pulseq.Time) {
	if !l.lead.step() {
		return
	}
	if b := &l.lead.block; b.Start+max(b.Duration, b.Busy)+l.latest >= from {
		l.newest.next = new(link)
		l.newest = l.newest.next
		b.CopyTo(&l.newest.block)
	}
}

// writeUntil writes the cells before one, which no further block may change.
func (l *Live) writeUntil(until int64) {
	until = min(until, l.end)
	piece := int64(chunk)
	if slack := l.pacer.Slack(); slack > 0 {
		piece = max(1, int64(float64(slack)/l.grid.Period()))
	}

	for l.next < until && l.pacer.Err() == nil {
		start := l.next / chunk * chunk
		l.lane.fill(start, start+chunk)
		if l.lane.log.Err() != nil {
			return
		}
		for filled := min(until, start+chunk); l.next < filled; {
			end := min(filled, l.next+piece)
			content := l.lane.out[(l.next-start)*l.instantSize() : (end-start)*l.instantSize()]
			l.pacer.Await(l.timeOf(end))
			l.pacer.Add(l.timeOf(l.next), content)
			l.bytes += int64(len(content))
			l.next = end
		}
	}
}

// Approach need not wait: a block is taken only when all before it has been written.
func (*Live) Approach(pulseq.Time, bool) bool { return true }

// Record has no place in raw output.
func (*Live) Record(pulseq.Time, uint32, []byte) {}

// Rest writes as far as the next block leaves every output alone, so that they are at rest if they can be.
func (l *Live) Rest(at pulseq.Time, next *timeline.Block) error {
	l.writeUntil(l.grid.Index(at + min(l.firstEffect(next), l.latest)))
	l.pacer.Flush()
	l.pacer.Hold(l.timeOf(l.next))
	return l.pacer.Err()
}

// firstEffect returns how soon after the start of b an output can play anything of it, or of a later block.
func (c *Card) firstEffect(b *timeline.Block) pulseq.Time {
	first := min(b.Busy, b.Duration) - c.RFGateLead
	for _, g := range b.Gradients {
		if g.Present() {
			first = min(first, g.Start)
		}
	}
	for _, kind := range []channel.Kind{channel.RFGate, channel.ADCGate, channel.Trigger} {
		for _, open := range c.appendIntervals(nil, b, channel.Channel{Kind: kind, Number: channel.Unnumbered}) {
			first = min(first, open.from)
		}
	}
	byDelay := func(a, b output) int { return cmp.Compare(a.Delay, b.Delay) }
	return first + slices.MinFunc(c.outputs, byDelay).Delay
}
