package card

import (
	"bytes"
	"cmp"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Live writes a run that is paced or steered, in one lane. Its followers get their blocks
// from the leader, so none reads past a gate, and a page is filled in as its blocks come.
//
// Commands move the blocks in time, so where a window starts and ends is found as the blocks come.
type Live struct {
	*Card
	pacer      *live.Pacer
	endsAtRest bool
	lead       leader
	window     timeline.WindowTracker

	oldest, newest *link        // the list starts after oldest
	lane           *interleaver // nil before the window

	first, next, end int64 // cells: of the window's start, the next to write, and the first not to
	bytes            int64
	last             instant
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

// NewLive returns the output of a run that has yet to start. endsAtRest says that the run
// ends with its window, and that the output is then to be at rest.
func (c *Card) NewLive(pacer *live.Pacer, endsAtRest bool) *Live {
	start := new(link)
	window := timeline.WindowTracker{Window: c.plan.Window}
	return &Live{Card: c, pacer: pacer, endsAtRest: endsAtRest, window: window, oldest: start, newest: start}
}

// Write writes the window of the card's plan.
func (l *Live) Write(run *timeline.Run) (lanes.Result, error) {
	l.lead = l.newLeader(run)
	_, l.end = l.cellsOf(timeline.Span{To: l.window.To})
	if l.endsAtRest {
		l.lead.cutAt = l.window.To
		l.end = farthest
	}
	for l.lane == nil && !l.lead.hasEnded {
		l.takeBlock()
	}
	if l.lane != nil {
		l.writeWindow()
		l.endOutput()
	}
	l.pacer.Flush()
	to := l.window.Span().To
	if l.end == farthest {
		to = farthest
	}
	return l.result(to, &l.lead, l.bytes), cmp.Or(l.pacer.Err(), run.Finish())
}

func (l *Live) canWrite() bool { return l.pacer.Err() == nil && l.lane.log.Err() == nil }

func (l *Live) writeWindow() {
	for l.next < l.end && l.canWrite() && !l.lead.hasEnded {
		if settled := l.lead.settled(); settled > l.next {
			l.writeUntil(settled)
		} else {
			l.takeBlock()
		}
	}
	if !l.lead.hasEnded {
		return
	}
	if l.lead.Log.Err() != nil { // the run is halted, and all that it has begun must be played out
		l.end = farthest
	} else if !l.endsAtRest {
		_, l.end = l.cellsOf(l.window.Span())
	}
	l.writeUntil(l.lead.end())
}

// endOutput leaves the card at rest, unless the run is only paced, and so has the bytes that it has without a pace.
func (l *Live) endOutput() {
	log := l.lead.Log
	if l.lane.log.Err() != nil {
		log.Stop(l.lane.log.Err())
		var ramp bytes.Buffer
		_, _ = l.rampDown(&ramp, l.last) // a buffer takes everything
		l.add(ramp.Bytes())
		return
	}
	if !l.endsAtRest {
		l.warnIfLeftOn(l.last, log)
	}
	drivesHardware := func(s channel.Channel) bool { return s.Kind != channel.Reference }
	if log.Err() != nil && !l.isZero(l.last) || l.endsAtRest && l.hasOn(l.last, drivesHardware) {
		l.addZeros()
	}
}

func (l *Live) takeBlock() {
	if !l.lead.step() {
		return
	}
	b := &l.lead.block
	if reach := l.reachOf(b); reach >= l.window.From {
		l.addLink(b)
	}

	switch {
	case b.Ending == timeline.Tail:
	case b.Ending != timeline.RampDown && l.window.IsLeftBy(b):
		_, l.end = l.cellsOf(l.window.Span())
	case l.window.Follow(b) == timeline.Before:
		for l.oldest.next != nil && l.reachOf(&l.oldest.next.block) < b.End() {
			l.oldest = l.oldest.next
		}
	case l.lane == nil:
		start := max(b.Start, l.window.From)
		l.first = l.grid.Index(start)
		l.next = l.first
		l.pacer.Hold(start)
		l.followFrom(l.oldest)
	}
}

func (l *Live) addLink(b *timeline.Block) {
	l.newest.next = new(link)
	l.newest = l.newest.next
	b.CopyTo(&l.newest.block)
}

// reachOf returns the latest time at which an output plays anything of b.
func (l *Live) reachOf(b *timeline.Block) pulseq.Time {
	return b.Start + max(b.Duration, b.Busy) + l.latest
}

// followFrom starts new followers on the blocks after a link.
func (l *Live) followFrom(start *link) {
	l.lane = l.newInterleaver(pageCells, func(*diag.Log, bool) blockSource { return &linkReader{last: start} })
	l.oldest = nil // so that the blocks that are played can be freed
}

func (l *Live) add(content []byte) {
	l.pacer.Add(l.timeOf(l.next), content)
	l.bytes += int64(len(content))
	l.last = l.lastOf(content, l.last)
}

// addZeros adds one instant that is no part of the run.
func (l *Live) addZeros() { l.add(make([]byte, l.instantSize())) }

// writeUntil writes the cells before one, which no further block may change.
func (l *Live) writeUntil(until int64) {
	until = min(until, l.end)
	piece := int64(pageCells)
	if slack := l.pacer.Slack(); slack > 0 {
		piece = max(1, int64(float64(slack)/l.grid.Period()))
	}

	for l.next < until && l.pacer.Err() == nil {
		start := l.next / pageCells * pageCells
		l.lane.fill(start, start+pageCells)
		if l.lane.log.Err() != nil {
			return
		}
		for filled := min(until, start+pageCells); l.next < filled; {
			end := min(filled, l.next+piece)
			content := l.lane.out[(l.next-start)*l.instantSize() : (end-start)*l.instantSize()]
			l.pacer.Await(l.timeOf(end))
			l.add(content)
			l.next = end
		}
	}
}

// Approach need not wait: a block is taken only when all before it has been written.
func (*Live) Approach(pulseq.Time, bool) bool { return true }

// Record has no place in raw output.
func (*Live) Record(pulseq.Time, uint32, []byte) {}

// ComeToRest plays out all blocks so far with their tail, and ends on an instant at rest. Where the run has such an
// instant before the next block begins to act, the bytes are those of the run without the pause. Otherwise
// one is added, and whatever the next block would have played among the earlier ones follows after it.
func (l *Live) ComeToRest(next *timeline.Block) {
	if l.lane == nil {
		return
	}
	resumption := l.grid.Index(next.Start + l.firstEffect(next))
	lead := l.lead // whose block is the next one
	hasTail := lead.takeTail()
	if hasTail {
		l.addLink(&lead.block)
	}

	l.writeUntil(max(l.grid.Index(lead.busyUntil), min(l.grid.Index(next.Start), resumption)))
	for !l.isAtRest(l.last) && l.next < min(resumption, l.end) && l.canWrite() {
		l.writeUntil(l.next + 1)
	}
	if !l.isAtRest(l.last) {
		l.add(l.instantAtRest())
	}
	if resumption = max(resumption, l.first); l.next > resumption || hasTail {
		l.next = min(l.next, resumption)
		l.followFrom(l.newest)
	}
}

// Hold sends what is held back, and stops the clock where the output stands.
func (l *Live) Hold(pulseq.Time) error {
	l.pacer.Flush()
	if l.lane != nil {
		l.pacer.Hold(l.timeOf(l.next))
	}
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
	return first + c.leastDelay
}
