package card

import (
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An interval is when a gate is open, from the start of a block.
type interval struct{ from, to pulseq.Time }

// appendIntervals appends the intervals of a gate in b, in order of their start.
func (c *Card) appendIntervals(list []interval, b *timeline.Block, source channel.Channel) []interval {
	add := func(start, end, lead pulseq.Time) {
		if b.Ending == timeline.CutShort {
			if start >= b.Duration {
				return
			}
			end = min(end, b.Duration)
		}
		list = append(list, interval{from: start - lead, to: end})
	}
	switch {
	case source.Kind == channel.RFGate && b.RF != nil:
		add(b.RFStart(), b.RFEnd(), c.RFGateLead)
	case source.Kind == channel.ADCGate && b.ADC != nil:
		add(b.ADCStart(), b.ADCEnd(), 0)
	case source.Kind == channel.Trigger:
		for _, t := range b.Triggers {
			isMeant := source.Number == channel.Unnumbered || source.Number == int(t.Channel)
			if t.Type == pulseq.TriggerOutput && isMeant {
				add(t.Delay, t.Delay+t.Duration, 0)
			}
		}
	}
	return list
}

// A gate is a signal that is 1 in some intervals, which may overlap.
type gate struct {
	follower
	source    channel.Channel
	intervals []interval // of the block
	openings  []cells    // that reach into the current page, or past it
}

// eachOpening visits the open parts of the page at start.
func (g *gate) eachOpening(start int64, visit func(from, to int)) {
	end := start + pageCells
	g.openings = slices.DeleteFunc(g.openings, func(open cells) bool { return open.end <= start })
	for g.nextBlockBefore(end) {
		for _, next := range g.intervals {
			if open := (cells{first: g.cell(next.from), end: g.cell(next.to)}); open.end > start {
				g.openings = append(g.openings, open)
			}
		}
	}

	for _, open := range g.openings {
		from := max(open.first, start)
		to := min(open.end, end)
		if from < to {
			visit(int(from-start), int(to-start))
		}
	}
}

// nextBlockBefore moves to the next block, unless none of its intervals can start before a cell.
func (g *gate) nextBlockBefore(cell int64) bool {
	if g.cell(g.block.Duration-g.card.RFGateLead) >= cell || !g.blocks.Next(&g.block) {
		return false
	}
	g.intervals = g.card.appendIntervals(g.intervals[:0], &g.block, g.source)
	return true
}

func (g *gate) fill(start int64) (filled []float32) {
	g.eachOpening(start, func(from, to int) {
		if filled == nil {
			g.values = zeroPage(g.values)
			filled = g.values
		}
		for i := from; i < to; i++ {
			filled[i] = 1
		}
	})
	return filled
}

func (g *gate) setTopBits(words []int16, start int64) {
	g.eachOpening(start, func(from, to int) {
		// The words up to the first whole group of four and after the last go one by one.
		head := min(to, (from+3)/4*4)
		tail := max(head, to/4*4)
		for i := from; i < head; i++ {
			words[i] |= topBit
		}
		fours := inFours(words)[head/4 : tail/4]
		for i := range fours {
			fours[i] |= topBits
		}
		for i := tail; i < to; i++ {
			words[i] |= topBit
		}
	})
}
