package timeline

import (
	"context"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Run yields the blocks of a plan. It belongs to one goroutine at a time.
//
// Every run is this one loop, whether it is whole, a window, steered or paced: decode the next block, let
// any steerer admit it, put it on the clock, and pass it through the stages.
type Run struct {
	Plan
	Log  *diag.Log
	Role Role

	ctx          context.Context
	clock        clock
	steerer      Steerer // nil unless commands steer the run, or it is paced
	placer       placer
	corrector    *Corrector // nil unless somebody needs the drive
	stages       []Stage    // the placer and the corrector if they have work, and then the guards
	windowGuards []Stage    // those of stages that need only the window
	window       WindowTracker

	work       int  // since the last poll
	isPlain    bool // all further blocks are wanted as the clock gives them
	hasEnded   bool
	wasRefused bool

	skipped, stepBack int64 // chunks
}

// A Role says what a run is for, as far as its guards need to know.
type Role int

// The roles.
const (
	AsPlanned Role = iota
	Steered        // commands may change the run
	Trial          // it is a short look at what would follow a command
)

const (
	// workBetweenPolls is in blocks, and takes well under a millisecond.
	workBetweenPolls = 4096
	// This many samples of shapes are the work of one block.
	samplesPerBlock = 64
)

// Start returns a run before its first block. What goes wrong goes to the log.
func (p *Plan) Start(ctx context.Context, log *diag.Log, guards ...Guard) *Run {
	return p.StartAs(ctx, AsPlanned, log, guards)
}

// StartAs is Start for a run in any role.
func (p *Plan) StartAs(ctx context.Context, role Role, log *diag.Log, guards []Guard) *Run {
	r := &Run{Plan: *p, Log: log, Role: role, ctx: ctx, window: WindowTracker{Window: p.Window}, work: workBetweenPolls}
	r.clock.init(&r.Plan, log)
	if role != AsPlanned || !p.Position.isNone() {
		r.placer.init(p.Position, &r.clock)
		r.stages = append(r.stages, &r.placer)
	}
	if p.PlaysDrive || slices.ContainsFunc(guards, func(g Guard) bool { return g.NeedsDrive }) {
		r.corrector = p.NewCorrector(log)
		r.stages = append(r.stages, r.corrector)
	}
	for _, guard := range guards {
		stage := guard.New(r)
		r.stages = append(r.stages, stage)
		if guard.OfWindow {
			r.windowGuards = append(r.windowGuards, stage)
		}
	}
	return r
}

// Now returns the end of the last block played.
func (r *Run) Now() pulseq.Time { return r.clock.now }

// Context returns the one that the run was started with.
func (r *Run) Context() context.Context { return r.ctx }

// Stages returns the stages of the run, in their order.
func (r *Run) Stages() []Stage { return r.stages }

// WasRefused reports whether the error in the log comes from a stage, and no fault of the file.
func (r *Run) WasRefused() bool { return r.wasRefused }

// Next fills b with the next block of the window, and reports whether there is one.
func (r *Run) Next(b *Block) bool {
	for {
		if where := r.Step(b); where != Before {
			return where == Inside
		}
	}
}

// PlayToEnd plays all further blocks, for what the stages and the log make of them.
func (r *Run) PlayToEnd() {
	var b Block
	for r.Next(&b) {
	}
}

// Step fills b with the next block, even one before the window. It returns Past at the
// end, and after an error. The first block in the window carries all labels that are not 0.
func (r *Run) Step(b *Block) Where {
	if r.hasEnded {
		return Past
	}
	if r.work >= workBetweenPolls {
		r.poll()
	}
	if !r.Peek(b) {
		return r.end(b)
	}
	r.work += 1 + int(uint(b.ShapeSamples)/samplesPerBlock)
	if r.isPlain {
		r.clock.place(b)
		if r.Log.Err() != nil {
			return r.end(b)
		}
		return Inside
	}

	if r.window.IsLeftBy(b) {
		r.endStages(r.windowGuards)
		return r.end(b)
	}
	if r.steerer != nil && !r.steerer.Admit(b) {
		return r.end(b)
	}
	r.Play(b)
	if r.steerer != nil && r.Log.Err() == nil {
		r.steerer.Played(b)
	}
	if r.Log.Err() != nil {
		return r.end(b)
	}
	return r.followWindow(b)
}

// Peek decodes the next block into b, and reports whether there is one. The block has its start and
// its pass, but no soft delay and no position yet. After the last block, Peek ends the stages.
func (r *Run) Peek(b *Block) bool {
	if !r.clock.advance(b) {
		r.endStages(r.stages)
		return false
	}
	return true
}

// Play completes the block from Peek, and passes it through the stages.
func (r *Run) Play(b *Block) {
	r.clock.place(b)
	for _, stage := range r.stages {
		if r.Log.Err() != nil {
			return
		}
		stage.Block(b)
		r.wasRefused = r.Log.Err() != nil
	}
	if r.corrector != nil && r.Log.Err() == nil {
		r.corrector.Played(b)
	}
}

// BeginTail makes b the silence after the blocks so far, in a run that has a corrector.
func (r *Run) BeginTail(b *Block) { r.corrector.BeginTail(b) }

func (r *Run) followWindow(b *Block) Where {
	wasEntered := r.window.hasEntered
	where := r.window.Follow(b)
	if where == Inside && !wasEntered {
		b.Changes = r.clock.labels.appendAll(b.Changes[:0])
		r.isPlain = r.Window == Everything && len(r.stages) == 0
	}
	return where
}

func (r *Run) poll() {
	r.work = 0
	r.Log.Stop(context.Cause(r.ctx))
	if r.Progress != nil {
		r.Progress(r.Now())
	}
}

func (r *Run) endStages(stages []Stage) {
	for _, stage := range stages {
		if r.Log.Err() != nil {
			return
		}
		stage.End()
		r.wasRefused = r.Log.Err() != nil
	}
}

// end ends the run. A steerer may still give it a ramp down as its last block.
func (r *Run) end(b *Block) Where {
	r.hasEnded = true
	where := Past
	if r.steerer != nil && r.steerer.End(b) {
		if r.corrector != nil {
			r.corrector.Block(b)
			r.corrector.Played(b)
		}
		where = r.followWindow(b)
	}
	if r.Log.Err() == nil {
		r.Log.Stop(r.window.checkEntered(r.Seq, r.Now()))
	}
	return where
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
