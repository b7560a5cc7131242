package timeline

import (
	"context"
	"slices"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Job is one call's use of a plan. All its runs share a log, so that a warning comes once.
type Job struct {
	Plan
	Ctx         context.Context
	Log         *diag.Log
	Memory      *Memory // may be nil
	NoPreflight bool

	// These have yet to see a run: all of it, or only its window.
	Guards, WindowGuards []Guard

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

// Start returns a run, to which it hands the guards. It starts as near to the window as it can.
func (j *Job) Start() *Run {
	startsLate := j.Window.From > 0 || j.Window.First > 1
	if startsLate && !j.NoPreflight {
		j.Remember()
	}
	run := j.start(&j.Plan)
	if startsLate {
		run.skipToWindow()
	}
	return run
}

// StartWhole returns a run from the first block to the last, to which it hands the guards.
func (j *Job) StartWhole() *Run {
	plan := j.Plan
	plan.Window = Everything
	return j.start(&plan)
}

func (j *Job) start(plan *Plan) *Run {
	guards := slices.Concat(j.Guards, j.WindowGuards)
	j.Guards, j.WindowGuards = nil, nil
	return plan.Start(j.Ctx, j.Log, guards...)
}

// Remember gives the job and its memory an index, unless the run has a fault. It tells nobody of that.
func (j *Job) Remember() {
	if j.index != nil {
		return
	}
	if index, err := j.Memory.indexOf(j.Ctx, &j.Plan); err == nil {
		j.index = index
	}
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
	for _, step := range []func(){j.passGuards, j.takeIndex, j.passPilot, j.passWindow} {
		if j.Log.Err() == nil {
			step()
		}
	}
	return j.Finish()
}

// passGuards comes first, so that a fault of the file and one that a guard finds are told in their order.
func (j *Job) passGuards() {
	if len(j.Guards) == 0 {
		return
	}
	plan := j.Plan
	plan.Window = Everything
	plan.NewPilot = nil // the run must be sound before any command
	run := plan.Start(j.Ctx, j.Log, j.Guards...)
	j.Guards = nil
	var b Block
	for run.Next(&b) {
	}
}

func (j *Job) takeIndex() {
	index, err := j.Memory.indexOf(j.Ctx, &j.Plan)
	for _, warning := range index.warnings {
		j.Log.Warn(warning.Error)
	}
	j.Log.Stop(err)
	if err == nil {
		j.index = index
		j.Duration = index.duration
	}
}

// passPilot finds the duration that commands give the run.
func (j *Job) passPilot() {
	if j.NewPilot == nil {
		return
	}
	whole := j.Whole()
	run := whole.Start(j.Ctx, new(diag.Log)) // the run itself tells what it meets
	var b Block
	for run.Next(&b) {
	}
	j.Duration = run.Now()
}

func (j *Job) passWindow() {
	guards := j.WindowGuards
	j.WindowGuards = nil
	j.span = j.walkWindow(j.Log, guards)
	j.hasSpan = true
}

// Span returns the times of the window, and an error if it holds nothing. Without a
// preflight that takes a run up to the window.
func (j *Job) Span() (Span, error) {
	if j.hasSpan {
		return j.span, nil
	}
	log := new(diag.Log)
	span := j.walkWindow(log, nil)
	return span, log.Err()
}

// walkWindow goes as far into the window as its times and some guards need.
func (j *Job) walkWindow(log *diag.Log, guards []Guard) Span {
	if j.Window == Everything {
		return Span{To: Everything.To}
	}
	plan := j.Plan
	plan.Position.Shift = [3]float64{} // which moves no gradient
	plan.Progress = nil
	run := plan.Start(j.Ctx, log)
	run.skipToWindow()
	run.guards = guards
	// A block that the second pass lacks, all like it lack.
	run.clock.skims = j.Window.isByBlocks() && j.NewPilot == nil

	needsAll := j.Window.isByBlocks() || len(guards) > 0
	var b Block
	for run.Next(&b) && needsAll {
	}
	run.endGuards()
	return run.window.span()
}
