// Package lanes renders a run on several cores and writes it in order.
//
// A lane takes the next batch of blocks, renders it into its own buffer, and writes that
// when its turn comes. So samples are sent by the core that made them, while they are in
// its cache, and the bytes do not depend on the lanes.
//
// It may import raster, and all that that may.
package lanes

import (
	"context"
	"io"
	"math"
	"sync"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	batchBytes  = 256 << 10
	batchBlocks = 256
	// A run of fewer batches is over before a second lane would have warmed up.
	soloBatches = 32
	allBatches  = math.MaxInt64
)

// A Result says how much of a run was written.
type Result struct {
	framing.Totals
	Reached pulseq.Time // the end of the last whole block
}

// A Team writes the frames of one run.
type Team struct {
	lanes []*lane

	taking  sync.Mutex // guards run and batches
	run     *timeline.Run
	batches int64

	turns turnstile
	sink  sink // belongs to the lane whose turn it is
}

// New returns a team of one or two lanes, with all the memory that it needs.
func New(seq *decode.Sequence, opts raster.Options, count int) *Team {
	t := &Team{turns: newTurnstile()}
	for range count {
		l := newLane(seq, opts)
		l.Flush = func() error { return t.flush(l) }
		t.lanes = append(t.lanes, l)
	}
	return t
}

// Write writes the header, the frames of run and the end frame. If run fails it ends with
// an abort frame, unless the output stops inside a block.
func (t *Team) Write(ctx context.Context, w io.Writer, header []byte, run *timeline.Run) (Result, error) {
	if err := run.Log.Err(); err != nil {
		return Result{}, err
	}
	t.run = run
	t.sink.start(ctx, w, header)

	first := t.lanes[0]
	if t.work(first, soloBatches) {
		var others sync.WaitGroup
		for _, l := range t.lanes[1:] {
			others.Go(func() { t.work(l, allBatches) })
		}
		t.work(first, allBatches)
		others.Wait()
	}

	if t.sink.err == nil {
		t.sink.fail(run.Finish())
	}
	t.sink.end(first.Out)
	return t.sink.Result, t.sink.err
}

// work renders up to so many batches, and reports whether there may be more.
func (t *Team) work(l *lane, batches int64) bool {
	for range batches {
		blocks := t.take(l)
		if len(blocks) == 0 {
			return false
		}
		rendered, err := l.render(blocks)

		t.turns.wait(l.batch, &t.sink.isSlow)
		if len(rendered) > 0 {
			t.sink.sendBlocks(l.Out, rendered[len(rendered)-1].End())
		}
		l.Out.Clear()
		t.sink.fail(err)
		t.sink.fail(context.Cause(t.sink.ctx))
		t.turns.pass(l.batch)
	}
	return true
}

// take returns the next batch, which is empty at the end.
func (t *Team) take(l *lane) []timeline.Block {
	lockSoon(&t.taking)
	defer t.taking.Unlock()
	if t.sink.hasFailed.Load() {
		return nil
	}
	blocks := l.fill(t.run)
	l.batch = t.batches
	if len(blocks) > 0 {
		t.batches++
	}
	return blocks
}

// flush writes a buffer that has filled up in the middle of a block.
func (t *Team) flush(l *lane) error {
	t.turns.wait(l.batch, &t.sink.isSlow)
	return t.sink.sendPartOfBlock(l.Out)
}
