package timeline

import (
	"context"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Guard sees every block of a run, in or out of the window, and reports to the log.
type Guard interface {
	Block(*Block)
	End()
}

// A Run yields the blocks of a plan. It belongs to one goroutine at a time.
type Run struct {
	Plan
	Log *diag.Log

	ctx    context.Context
	guards []Guard
	clock  *clock
	pilot  Pilot   // nil unless it gives the blocks, with their positions
	placer *placer // nil without positioning
	window windowTracker

	work    int  // since the last poll
	isPlain bool // all further blocks are wanted as the clock gives them
	isOver  bool

	skipped, stepBack int64 // chunks
}

const (
	// workBetweenPolls is in blocks, and takes well under a millisecond.
	workBetweenPolls = 4096
	// So many samples of shapes are the work of one block.
	samplesPerBlock = 64
)

// Start returns a run before its first block. What goes wrong goes to the log.
func (p *Plan) Start(ctx context.Context, log *diag.Log, guards ...Guard) *Run {
	r := &Run{
		Plan:   *p,
		Log:    log,
		ctx:    ctx,
		guards: guards,
		window: windowTracker{Window: p.Window},
		work:   workBetweenPolls,
	}
	if p.NewPilot != nil {
		r.pilot = p.NewPilot(ctx, p.Whole(), log)
		r.clock = &r.pilot.Helm().clock
		return r
	}

	r.clock = new(clock)
	r.clock.init(&r.Plan, log)
	if !p.Position.isNone() {
		r.placer = newPlacer(p.Position)
	}
	return r
}

// Now returns the end of the last block played.
func (r *Run) Now() pulseq.Time { return r.clock.now }

// Context returns the one that the run was started with.
func (r *Run) Context() context.Context { return r.ctx }

// Next fills b with the next block of the window, and reports whether there is one.
func (r *Run) Next(b *Block) bool {
	for {
		if where := r.Step(b); where != Before {
			return where == Inside
		}
	}
}

// Step fills b with the next block, even one before the window. It returns Past at the
// end, and after an error. The first block in the window carries all labels that are not 0.
func (r *Run) Step(b *Block) Where {
	if r.isOver {
		return Past
	}
	if r.work >= workBetweenPolls {
		r.poll()
	}
	if !r.next(b) {
		r.endGuards()
		return r.finish()
	}
	r.work += 1 + int(uint(b.ShapeSamples)/samplesPerBlock)
	if r.isPlain {
		return Inside
	}

	wasEntered := r.window.hasEntered
	where := r.window.follow(b)
	if where == Past {
		return r.finish()
	}
	if r.placer != nil {
		r.Log.Stop(r.placer.place(b))
	}
	for _, guard := range r.guards {
		if r.Log.Err() == nil {
			guard.Block(b)
		}
	}
	if where == Inside && !wasEntered {
		b.Changes = r.clock.labels.appendAll(b.Changes[:0])
		r.isPlain = r.Window == Everything && r.placer == nil && len(r.guards) == 0
	}

	if r.Log.Err() != nil {
		return Past
	}
	return where
}

func (r *Run) next(b *Block) bool {
	if r.pilot != nil {
		return r.Log.Err() == nil && r.pilot.Next(b)
	}
	return r.clock.next(b)
}

func (r *Run) poll() {
	r.work = 0
	r.Log.Stop(context.Cause(r.ctx))
	if r.Progress != nil {
		r.Progress(r.Now())
	}
}

func (r *Run) endGuards() {
	if r.Log.Err() != nil {
		return
	}
	for _, guard := range r.guards {
		guard.End()
	}
	r.guards = nil
}

func (r *Run) finish() Where {
	r.isOver = true
	if r.Log.Err() == nil {
		r.Log.Stop(r.window.checkEntered(r.Seq, r.Now()))
	}
	return Past
}

// Finish follows the last block. It waits for the signature, and makes sure that the file
// is still the one that was opened. It returns the log's error.
func (r *Run) Finish() error { return finish(r.Seq, r.Log) }

func finish(seq *decode.Sequence, log *diag.Log) error {
	if log.Err() != nil {
		return log.Err()
	}
	log.Stop(seq.Unchanged())
	if warning := seq.SignatureWarning(); warning != nil {
		log.Warn(warning)
	}
	return log.Err()
}
