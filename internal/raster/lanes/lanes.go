// Package lanes renders a run on several cores and writes it in order.
//
// A lane takes the next batch of blocks, renders it into its own buffer, and writes that
// when its turn comes. So samples are sent by the core that made them, while they are in
// its cache, and the bytes do not depend on the lanes. A batch is a chunk of the run's
// index, which the lane decodes by itself. Without an index, the lanes take turns to decode.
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

const batchesBetweenReports = 64

// A Result says how much of a run was written.
type Result struct {
	framing.Totals
	Reached pulseq.Time // the end of the last whole block
}

// A rendering is what the lanes of one run share.
type rendering struct {
	*cores.Team
	opts   raster.Options
	run    *timeline.Run
	chunks int64 // 0 if the lanes share run

	taking sync.Mutex // guards run, if they do
	sink   sink       // belongs to the lane whose turn it is
}

// Write writes the header, the frames of run and the end frame, in at most count lanes. If
// run fails it ends with an abort frame, unless the output stops inside a block.
func Write(w io.Writer, header []byte, run *timeline.Run, opts raster.Options, count int) (Result, error) {
	if err := run.Log.Err(); err != nil {
		return Result{}, err
	}
	if opts.Drive.ChangesGradients() { // one renderer must see all blocks
		count = 1
	}
	t := &rendering{Team: cores.NewTeam(count), opts: opts, run: run, chunks: run.Chunks()}
	t.sink = sink{ctx: run.Context(), w: w, turns: t.Turnstile}
	first := t.newLane()
	t.sink.send(header, framing.Totals{Bytes: int64(len(header))})
	t.Run(first, run.Seq.Verifier.Done(), func() cores.Lane { return t.newLane() })

	if t.sink.err == nil {
		t.sink.fail(run.Finish())
	}
	if t.sink.err == nil {
		first.sendEnd()
	}
	t.sink.end(first.Out)
	return t.sink.Result, t.sink.err
}

func (t *rendering) newLane() *lane {
	l := &lane{shared: t, Renderer: raster.New(t.run.Seq, t.opts, timeline.BatchWork)}
	if t.chunks > 0 {
		l.own = t.run.Fork()
	}
	// A buffer that has filled up in the middle of a batch waits for its turn.
	l.Flush = func() error {
		t.Wait(l.batch)
		return t.sink.sendPartOfBlock(l.Out)
	}
	return l
}

// sendEnd writes the frames that follow those of the last block.
func (l *lane) sendEnd() {
	sink := &l.shared.sink
	l.Out.Clear()
	l.Flush = func() error { return sink.sendPartOfBlock(l.Out) }
	if sink.fail(l.End()); l.Out.Frames > 0 {
		sink.sendBlocks(l.Out, sink.Reached)
	}
	sink.isTorn = sink.isTorn && sink.err != nil
}

// Work renders the next batch.
func (l *lane) Work() (batch int64, ok bool) {
	if !l.shared.take(l) {
		return 0, false
	}
	l.err = l.render()
	return l.batch, true
}

// take gives a lane its next batch, and reports whether there is one.
func (t *rendering) take(l *lane) (ok bool) {
	if t.chunks > 0 {
		l.batch, ok = t.Take(t.chunks)
		return ok
	}

	t.Lock(&t.taking)
	defer t.taking.Unlock()
	if !l.fill(t.run) {
		return false
	}
	l.batch, ok = t.Take(math.MaxInt64)
	return ok
}

// HandIn writes what the lane has rendered before any error.
func (l *lane) HandIn() bool {
	t := l.shared
	if l.hasBlocks {
		t.sink.sendBlocks(l.Out, l.reached)
	}
	l.Out.Clear()
	t.sink.fail(l.err)
	t.sink.fail(context.Cause(t.sink.ctx))

	// A run that is shared tells its progress by itself.
	if t.chunks > 0 && t.run.Progress != nil && l.batch%batchesBetweenReports == 0 {
		t.run.Progress(t.sink.Reached)
	}
	return t.sink.err == nil
}
