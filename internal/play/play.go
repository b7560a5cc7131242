// Package play joins the timeline, the positioning and the window into the run
// that every command follows.
package play

import (
	"context"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/position"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Plan is a sequence and how it is to be played. Any number of runs can follow one.
type Plan struct {
	Seq      *decode.Sequence
	Timeline timeline.Options
	Position position.Options
	Window   Window

	// Progress is told the clock now and then. It may be nil.
	Progress func(now pulseq.Time)
}

// A Guard sees every block of a run, in or out of the window, and reports to the log.
type Guard interface {
	Block(*timeline.Block)
	End()
}

// A Run yields the blocks of a plan.
type Run struct {
	Plan
	Log    *diag.Log
	Guards []Guard

	ctx      context.Context
	timeline *timeline.Timeline
	placer   *position.Placer
	work     int
	entered  bool // a block was in the window
	plain    bool // and so are all that follow, as the timeline gives them
	pass     uint32
	over     bool
}

// workBetweenPolls is in blocks, and takes well under a millisecond.
const workBetweenPolls = 4096

// Start returns a run before its first block. What goes wrong goes to the log.
func (p Plan) Start(ctx context.Context, log *diag.Log) *Run {
	return &Run{Plan: p, Log: log, ctx: ctx, work: workBetweenPolls,
		timeline: timeline.New(p.Seq, p.Timeline, log), placer: position.New(p.Seq, p.Position)}
}

// Whole returns the plan without its window, and with nobody watching.
func (p Plan) Whole() Plan {
	p.Window, p.Progress = Everything, nil
	return p
}

// Now returns the end of the last block played.
func (r *Run) Now() pulseq.Time { return r.timeline.Now() }

// Next fills b with the next block of the window.
func (r *Run) Next(b *timeline.Block) bool {
	for {
		if inside, ok := r.Step(b); inside || !ok {
			return ok
		}
	}
}

// Step fills b with the next block up to the end of the window, and tells
// whether it is in the window. The first that is carries all labels that are not 0.
func (r *Run) Step(b *timeline.Block) (inside, ok bool) {
	if r.over {
		return false, false
	}
	if r.work >= workBetweenPolls {
		r.poll()
	}
	if !r.timeline.Next(b) {
		r.finish(true)
		return false, false
	}
	r.work += 1 + b.ShapeSamples>>6
	if r.plain && r.Guards == nil {
		return true, true
	}
	inside, past := r.locate(b)
	if past {
		r.finish(false)
		return false, false
	}
	if r.placer != nil {
		r.Log.Stop(r.placer.Place(b))
	}
	for _, guard := range r.Guards {
		guard.Block(b)
	}
	if inside && !r.entered {
		r.entered, r.pass, b.Changes = true, b.Pass, r.timeline.Labels(b.Changes[:0])
		r.plain = r.Window == Everything && r.placer == nil
	}
	return inside, r.Log.Err() == nil
}

func (r *Run) poll() {
	if r.work = 0; r.ctx.Err() != nil {
		r.Log.Stop(context.Cause(r.ctx))
	}
	if r.Progress != nil {
		r.Progress(r.Now())
	}
}

func (r *Run) finish(atEnd bool) {
	if r.over = true; r.Log.Err() != nil {
		return
	}
	if atEnd {
		for _, guard := range r.Guards {
			guard.End()
		}
	}
	if !r.entered && r.Window != Everything {
		r.Log.Stop(r.emptyWindow())
	}
}

// Opening logs the warnings that opening the sequence gave.
func (p Plan) Opening(log *diag.Log) {
	for _, warning := range p.Seq.Warnings {
		log.Warn(warning)
	}
}

// Closing waits for the signature, and makes sure that the file is still the
// one that was opened. It returns the log's error.
func (p Plan) Closing(log *diag.Log) error {
	if log.Err() != nil {
		return log.Err()
	}
	log.Stop(p.Seq.Unchanged())
	if warning := p.Seq.SignatureWarning(); warning != nil {
		log.Warn(warning)
	}
	return log.Err()
}

// Preflight checks the whole run without a sample, and returns its duration.
func (p Plan) Preflight(ctx context.Context, log *diag.Log, guards []Guard) (pulseq.Time, error) {
	whole := p.Whole()
	whole.Progress = p.Progress
	if len(guards) == 0 {
		whole.Position = position.Options{} // it cannot fail, and only guards look at it
	}
	run := whole.Start(ctx, log)
	if run.Guards = guards; len(guards) == 0 {
		run.timeline.Skim()
	}
	var b timeline.Block
	for run.Next(&b) {
	}
	if log.Err() == nil && p.Window != Everything {
		_, _, err := p.Span(ctx)
		log.Stop(err)
	}
	return run.Now(), p.Closing(log)
}
