// Package lanes renders a run on several cores and writes it in order.
//
// A lane takes the next batch of blocks, renders it into its own buffer, and writes that
// when its turn comes. So samples are sent by the core that made them, while they are in
// its cache, and the bytes do not depend on the lanes. A batch is a chunk of the run's
// index, which the lane decodes by itself. Without those, the lanes take turns to decode.
package lanes

import (
	"context"
	"io"
	"math"
	"sync"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	// A run of fewer batches is over before a second lane would have warmed up.
	soloBatches = 16
	allBatches  = math.MaxInt64

	batchesBetweenReports = 64
)

// A Result says how much of a run was written.
type Result struct {
	framing.Totals
	Reached pulseq.Time // the end of the last whole block
}

// A team writes the frames of one run.
type team struct {
	opts   raster.Options
	run    *timeline.Run
	chunks int64 // 0 if the lanes share run

	taking  sync.Mutex // guards run, if they do
	numbers cores.Numbers
	turns   *cores.Turnstile
	sink    sink // belongs to the lane whose turn it is
}

// Write writes the header, the frames of run and the end frame, in up to so many lanes. If
// run fails it ends with an abort frame, unless the output stops inside a block.
func Write(w io.Writer, header []byte, run *timeline.Run, opts raster.Options, count int) (Result, error) {
	if err := run.Log.Err(); err != nil {
		return Result{}, err
	}
	t := &team{opts: opts, run: run, chunks: run.Chunks(), turns: cores.NewTurnstile(count)}
	t.sink = sink{ctx: run.Context(), w: w, turns: t.turns}
	first := t.newLane()
	t.sink.send(header, framing.Totals{Bytes: int64(len(header))})

	if t.work(first, soloBatches) {
		cores.Run(count, run.Seq.Verifier.Done(), func(number int) {
			l := first
			if number > 0 {
				l = t.newLane()
			}
			t.work(l, allBatches)
		})
	}

	if t.sink.err == nil {
		t.sink.fail(run.Finish())
	}
	t.sink.end(first.Out)
	return t.sink.Result, t.sink.err
}

func (t *team) newLane() *lane {
	l := &lane{Renderer: raster.New(t.run.Seq, t.opts, timeline.BatchWork)}
	if t.chunks > 0 {
		l.own = t.run.Fork()
	}
	// A buffer that has filled up in the middle of a batch waits for its turn.
	l.Flush = func() error {
		t.turns.Wait(l.batch)
		return t.sink.sendPartOfBlock(l.Out)
	}
	return l
}

// work renders up to so many batches, and reports whether there may be more.
func (t *team) work(l *lane, batches int64) bool {
	for range batches {
		if !t.take(l) {
			return false
		}
		err := l.render()

		t.turns.Wait(l.batch)
		t.send(l, err)
		t.turns.Pass(l.batch)
	}
	return true
}

// take gives a lane its next batch, and reports whether there is one.
func (t *team) take(l *lane) (ok bool) {
	if t.chunks > 0 {
		l.batch, ok = t.numbers.Take(t.chunks)
		return ok
	}

	t.turns.Lock(&t.taking)
	defer t.taking.Unlock()
	if !l.fill(t.run) {
		return false
	}
	l.batch, ok = t.numbers.Take(allBatches)
	return ok
}

// send writes what a lane has rendered before err, which may be nil.
func (t *team) send(l *lane, err error) {
	if l.hasBlocks {
		t.sink.sendBlocks(l.Out, l.reached)
	}
	l.Out.Clear()
	t.sink.fail(err)
	t.sink.fail(context.Cause(t.sink.ctx))
	if t.sink.err != nil {
		t.numbers.Stop()
	}

	// A run that is shared tells its progress by itself.
	if t.chunks > 0 && t.run.Progress != nil && l.batch%batchesBetweenReports == 0 {
		t.run.Progress(t.sink.Reached)
	}
}
