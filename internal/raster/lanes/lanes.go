// Package lanes renders a run on two cores and writes it in order.
//
// A lane takes the next batch of blocks, renders it into its own buffer, and
// writes that when its turn comes. So samples are sent by the core that made
// them, while they are in its cache, and the bytes do not depend on the lanes.
package lanes

import (
	"context"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	batchBytes  = 256 << 10
	batchBlocks = 256
	// A run of fewer batches is over before a second lane would have warmed up.
	soloBatches = 32
	// After a cancellation, so many more bytes may go out to finish a block.
	graceBytes = 64 << 20
)

// A Team writes the frames of one run.
type Team struct {
	lanes []*lane
	ctx   context.Context

	taking  sync.Mutex // guards run and batches
	run     *play.Run
	batches int64

	turns  turnstile
	failed atomic.Bool

	// These belong to the lane whose turn it is.
	w       io.Writer
	totals  framing.Totals
	reached pulseq.Time // the end of the last whole block written
	torn    bool        // the output ends inside a block or a frame
	late    int64       // bytes since the cancellation
	err     error
}

type lane struct {
	*raster.Renderer
	blocks []timeline.Block
	lists  []lists
	batch  int64
}

// lists is room for what most blocks have of extensions, so that they allocate nothing.
type lists struct {
	sets, incs, changes [4]decode.LabelChange
	triggers            [1]pulseq.Trigger
}

// addBlock touches memory only when a batch needs it, which a short run notices.
func (l *lane) addBlock() {
	room := &l.lists[len(l.blocks)]
	b := timeline.Block{Changes: room.changes[:0]}
	b.Sets, b.Incs, b.Triggers = room.sets[:0], room.incs[:0], room.triggers[:0]
	l.blocks = append(l.blocks, b)
}

// New returns a team of one or two lanes, with all the memory that it needs.
func New(seq *decode.Sequence, opts raster.Options, count int) *Team {
	t := &Team{turns: newTurnstile()}
	for range count {
		l := &lane{Renderer: raster.New(seq, opts, batchBytes), blocks: make([]timeline.Block, 0, batchBlocks), lists: make([]lists, batchBlocks)}
		l.Flush = func() error { return t.flush(l) }
		t.lanes = append(t.lanes, l)
	}
	return t
}

// Write writes the header, the frames of run and the end frame. If run fails it
// ends with an abort frame, unless the output stops inside a block.
func (t *Team) Write(ctx context.Context, w io.Writer, header []byte, run *play.Run) (framing.Totals, pulseq.Time, error) {
	t.ctx, t.w, t.run = ctx, w, run
	if t.err = run.Log.Err(); t.err != nil {
		return t.totals, 0, t.err
	}
	t.send(header, framing.Totals{Bytes: int64(len(header))})
	if t.work(t.lanes[0], soloBatches) {
		var others sync.WaitGroup
		for _, l := range t.lanes[1:] {
			others.Go(func() { t.work(l, math.MaxInt64) })
		}
		t.work(t.lanes[0], math.MaxInt64)
		others.Wait()
	}

	out := t.lanes[0].Out
	if out.Totals = (framing.Totals{}); t.err == nil {
		t.err = run.Closing(run.Log)
	}
	if t.err == nil {
		out.AddEnd(t.reached, t.totals)
		t.send(out.Content(), out.Totals)
	} else if !t.torn {
		out.AddAbort(t.reached, t.err.Error())
		_, _ = w.Write(out.Content()) // the reason for the abort is the error to tell
	}
	return t.totals, t.reached, t.err
}

// work renders up to so many batches, and reports whether there may be more.
func (t *Team) work(l *lane, batches int64) bool {
	for range batches {
		blocks := t.take(l)
		if len(blocks) == 0 {
			return false
		}
		var err error
		for i := range blocks {
			if err = l.Block(&blocks[i]); err != nil {
				blocks = blocks[:i]
				break
			}
		}
		t.turns.wait(l.batch)
		if len(blocks) > 0 && t.send(l.Out.Content(), l.Out.Totals) {
			t.reached, t.torn = blocks[len(blocks)-1].End(), false
		}
		l.Out.Totals = framing.Totals{}
		if t.fail(err); t.ctx.Err() != nil {
			t.fail(context.Cause(t.ctx))
		}
		t.turns.pass(l.batch)
	}
	return true
}

// take returns the next batch, which is empty at the end.
func (t *Team) take(l *lane) []timeline.Block {
	for i := 0; !t.taking.TryLock(); i++ {
		if i == spins {
			t.taking.Lock()
			break
		}
	}
	defer t.taking.Unlock()
	n, run := 0, t.run
	for size, failed := int64(0), t.failed.Load(); size < batchBytes && n < batchBlocks && !failed; n++ {
		if n == len(l.blocks) {
			l.addBlock()
		}
		if !run.Next(&l.blocks[n]) {
			break
		}
		size += l.Estimate(&l.blocks[n])
	}
	if l.batch = t.batches; n > 0 {
		t.batches++
	}
	return l.blocks[:n]
}

// flush writes a buffer that has filled up in the middle of a block.
func (t *Team) flush(l *lane) error {
	t.turns.wait(l.batch)
	if t.ctx.Err() != nil {
		if t.late += l.Out.Bytes; t.late > graceBytes {
			t.fail(context.Cause(t.ctx))
		}
	}
	if t.send(l.Out.Content(), l.Out.Totals) {
		t.torn = true
	}
	return t.err
}

func (t *Team) send(b []byte, totals framing.Totals) bool {
	if t.err != nil {
		return false
	}
	start := time.Since(epoch)
	_, err := t.w.Write(b)
	t.turns.slow.Store(time.Since(epoch)-start > slowWrite)
	if t.totals.Add(totals); err != nil {
		t.torn = true
		t.fail(err)
	}
	return err == nil
}

func (t *Team) fail(err error) {
	if t.err == nil && err != nil {
		t.err = err
		t.failed.Store(true)
	}
}
