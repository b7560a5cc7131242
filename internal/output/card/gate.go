package card

import (
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An interval is when a gate is open, from the start of a block.
type interval struct{ from, to pulseq.Time }

// appendIntervals appends those of a gate in b, in order of their start.
func (c *Card) appendIntervals(list []interval, b *timeline.Block, source channel.Channel) []interval {
	switch {
	case source.Kind == channel.RFGate && b.RF != nil:
		return append(list, interval{b.RFStart() - c.RFGateLead, b.RFStart() + b.RF.Duration})
	case source.Kind == channel.ADCGate && b.ADC != nil:
		return append(list, interval{b.ADCStart(), b.ADCStart() + b.ADC.Duration()})
	case source.Kind == channel.Trigger:
		for _, t := range b.Triggers {
			if t.Type == pulseq.TriggerOutput && (source.Number < 0 || source.Number == int(t.Channel)) {
				list = append(list, interval{t.Delay, t.Delay + t.Duration})
			}
		}
	}
	return list
}

// A gate is a signal that is 1 in some intervals, which may overlap.
type gate struct {
	cursor
	source    channel.Channel
	intervals []interval // of the block
	taken     int
	open      span // the interval that is next, or under way
}

// each visits the open parts of the chunk at first.
func (g *gate) each(first int64, visit func(from, to int)) {
	for g.open.first < first+chunk {
		if from, to := max(g.open.first, first), min(g.open.end, first+chunk); from < to {
			visit(int(from-first), int(to-first))
		}
		if g.open.end > first+chunk || !g.next(first+chunk) {
			return
		}
	}
}

// next moves to the next interval, unless none can start before a cell.
func (g *gate) next(before int64) bool {
	for g.taken == len(g.intervals) {
		if g.cell(g.block.Duration-g.card.RFGateLead) >= before || !g.run.Next(&g.block) {
			return false
		}
		g.intervals, g.taken = g.card.appendIntervals(g.intervals[:0], &g.block, g.source), 0
	}
	i := g.intervals[g.taken]
	g.open, g.taken = span{g.cell(i.from), g.cell(i.to)}, g.taken+1
	return true
}

func (g *gate) fill(dst []float32, first int64) (filled bool) {
	g.each(first, func(from, to int) {
		if !filled {
			clear(dst)
		}
		for filled = true; from < to; from++ {
			dst[from] = 1
		}
	})
	return filled
}
