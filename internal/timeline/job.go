package timeline

import (
	"context"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Job is one call's use of a plan. All its runs share a log, so that a warning comes once.
type Job struct {
	Plan
	Ctx         context.Context
	Log         *diag.Log
	Guards      []Guard // those that have yet to see a run
	NoPreflight bool

	// Duration is that of the whole run, once the preflight has found it.
	Duration pulseq.Time

	span    Span
	hasSpan bool
}

// Begin logs the warnings that opening the sequence gave.
func (j *Job) Begin() {
	for _, warning := range j.Seq.Warnings {
		j.Log.Warn(warning)
	}
}

// Finish is [Run.Finish] for all runs of the job.
func (j *Job) Finish() error { return finish(j.Seq, j.Log) }

// Start returns a run, to which it hands the guards.
func (j *Job) Start() *Run { return j.start(&j.Plan) }

// StartWhole is Start for a run that does not end with the window.
func (j *Job) StartWhole() *Run {
	plan := j.Plan
	plan.Window = Everything
	return j.start(&plan)
}

func (j *Job) start(plan *Plan) *Run {
	guards := j.Guards
	j.Guards = nil
	return plan.Start(j.Ctx, j.Log, guards...)
}

// Ready is Preflight, unless the job is to start at once.
func (j *Job) Ready() error {
	if !j.NoPreflight {
		return j.Preflight()
	}
	j.Begin()
	return j.Log.Err()
}

// Preflight begins the job, and checks the whole run without a sample.
func (j *Job) Preflight() error {
	j.Begin()
	isGuarded := len(j.Guards) > 0
	run := j.StartWhole()
	if !isGuarded {
		run.placer = nil // it cannot fail, and only guards look at what it does
		run.clock.skims = true
	}

	window := windowTracker{Window: j.Window}
	isWindowed := j.Window != Everything
	var b Block
	for run.Next(&b) {
		if isWindowed {
			window.follow(&b)
		}
	}
	if j.Log.Err() == nil {
		j.Log.Stop(window.checkEntered(j.Seq, run.Now()))
	}

	j.Duration = run.Now()
	j.span = window.span()
	j.hasSpan = true
	return j.Finish()
}

// Span returns the times of the window, and an error if it holds nothing. Without a
// preflight that takes a run up to the window.
func (j *Job) Span() (Span, error) {
	if j.hasSpan {
		return j.span, nil
	}
	plan := j.Plan
	plan.Position = Position{}
	plan.Progress = nil
	run := plan.Start(j.Ctx, new(diag.Log))

	var b Block
	more := j.Window != Everything && run.Next(&b)
	for more && j.Window.isByBlocks() {
		more = run.Next(&b)
	}
	return run.window.span(), run.Log.Err()
}
