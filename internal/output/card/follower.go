package card

import (
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A blockSource gives the blocks of a run. One that has none left may have more later.
type blockSource interface{ Next(*timeline.Block) bool }

// A follower follows the run on the clock of one output.
type follower struct {
	card   *Card
	blocks blockSource
	log    *diag.Log
	delay  pulseq.Time

	block   timeline.Block
	end     int64 // the first cell after the block
	isFresh bool  // nothing of the block has been sampled

	// of the current page
	start     int64
	values    []float32
	isFilled  bool // values are cleared, and some sampled
	isSampled bool // the block's part of it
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

// fillFrom samples e for each block that reaches into the page at start. It returns the
// page, or nil if that is all zero. A further call for the same page adds the later blocks.
func (f *follower) fillFrom(e event, start int64) []float32 {
	if start != f.start {
		f.start = start
		f.isFilled = false
		f.isSampled = false
	}
	for {
		if !f.isSampled {
			f.sampleBlock(e)
		}
		if f.end >= start+pageCells || !f.nextBlock() {
			break
		}
	}
	if !f.isFilled {
		return nil
	}
	return f.values
}

func (f *follower) sampleBlock(e event) {
	f.isSampled = true
	c := f.cellsOf(e, f.start)
	if c.first >= c.end {
		return
	}
	if !f.isFilled {
		f.values = zeroPage(f.values)
		f.isFilled = true
	}
	e.sample(f.values[c.first-f.start:c.end-f.start], c.first)
	f.isFresh = false
}

// zeroPage clears a page, which it makes the first time.
func zeroPage(values []float32) []float32 {
	if values == nil {
		return make([]float32, pageCells)
	}
	clear(values)
	return values
}

// cellsOf returns the cells of e that lie in the block and in the page at start.
func (f *follower) cellsOf(e event, start int64) cells {
	if f.end <= start {
		return cells{}
	}
	from, to := e.times()
	if to <= from {
		return cells{}
	}
	return cells{first: max(start, f.cell(from)), end: min(start+pageCells, f.cell(to), f.end)}
}

func (f *follower) nextBlock() bool {
	if !f.blocks.Next(&f.block) {
		f.end = 0
		return false
	}
	f.end = f.cell(f.block.Duration)
	f.isFresh = true
	f.isSampled = false
	return true
}
