package card

import (
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A follower follows the run on the clock of one output.
type follower struct {
	card  *Card
	run   *timeline.Run
	delay pulseq.Time

	block   timeline.Block
	end     int64 // the first cell after the block
	isFresh bool  // nothing of the block has been sampled
}

// cell returns the first cell whose centre is not before a time in the block.
func (f *follower) cell(t pulseq.Time) int64 { return f.card.grid.Index(f.block.Start + f.delay + t) }

// since returns the picoseconds from a time in the block to the centre of a cell.
func (f *follower) since(t pulseq.Time, cell int64) float64 {
	return f.card.grid.Since(f.block.Start+f.delay+t, cell)
}

// cells are those from first up to end.
type cells struct{ first, end int64 }

// An event is what a follower samples of each block.
type event interface {
	// times returns when it plays in the block. to is not after from if it does not.
	times() (from, to pulseq.Time)
	// sample fills dst from a cell on, all within its times.
	sample(dst []float32, first int64)
}

// fillFrom samples e for each block that reaches into the chunk at start. It clears dst
// before the first that has anything to sample, and reports whether one had.
func (f *follower) fillFrom(e event, dst []float32, start int64) (isFilled bool) {
	for {
		if c := f.cellsOf(e, start); c.first < c.end {
			if !isFilled {
				clear(dst)
			}
			e.sample(dst[c.first-start:c.end-start], c.first)
			isFilled = true
			f.isFresh = false
		}
		if f.end >= start+chunk || !f.nextBlock() {
			return isFilled
		}
	}
}

// cellsOf returns those of e that lie in the block and in the chunk at start.
func (f *follower) cellsOf(e event, start int64) cells {
	if f.end <= start {
		return cells{}
	}
	from, to := e.times()
	if to <= from {
		return cells{}
	}
	return cells{first: max(start, f.cell(from)), end: min(start+chunk, f.cell(to), f.end)}
}

func (f *follower) nextBlock() bool {
	if !f.run.Next(&f.block) {
		f.end = 0
		return false
	}
	f.end = f.cell(f.block.Duration)
	f.isFresh = true
	return true
}
