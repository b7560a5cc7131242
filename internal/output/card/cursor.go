package card

import (
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A cursor follows the run on the clock of one output.
type cursor struct {
	card  *Card
	run   *play.Run
	delay pulseq.Time

	block timeline.Block
	end   int64 // the first cell after the block
	fresh bool  // nothing of the block has been sampled
}

// cell returns the first cell whose centre is not before a time in the block.
func (c *cursor) cell(t pulseq.Time) int64 { return c.card.grid.Index(c.block.Start + c.delay + t) }

// since returns the picoseconds from a time in the block to the centre of a cell.
func (c *cursor) since(t pulseq.Time, cell int64) float64 {
	return c.card.grid.Since(c.block.Start+c.delay+t, cell)
}

// A span is the cells from first up to end.
type span struct{ first, end int64 }

// within returns the cells of a chunk that lie between two times in the block, and in the block.
func (c *cursor) within(first int64, from, to pulseq.Time) span {
	return span{max(first, c.cell(from)), min(first+chunk, c.cell(to), c.end)}
}

// fillBlocks calls sample for each block that reaches into the chunk at first. It
// clears dst before the first that has a span to sample, and reports whether one had.
func (c *cursor) fillBlocks(dst []float32, first int64, find func() span, sample func(dst []float32, first int64)) (filled bool) {
	for {
		if c.end > first {
			if s := find(); s.first < s.end {
				if !filled {
					clear(dst)
				}
				sample(dst[s.first-first:s.end-first], s.first)
				filled, c.fresh = true, false
			}
		}
		if c.end >= first+chunk {
			return filled
		}
		if !c.run.Next(&c.block) {
			c.end = 0
			return filled
		}
		c.end, c.fresh = c.cell(c.block.Duration), true
	}
}
