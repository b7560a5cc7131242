package timeline

import (
	"cmp"
	"context"
	"sync"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Policy is what a caller needs of a run. The zero Policy starts at once, and has no guards.
type Policy struct {
	Log     *diag.Log   // all runs of the job share it, so that a warning comes once; may be nil
	Indexes *IndexCache // may be nil

	// CheckFirst finds every fault of the whole run before the first block is given out.
	CheckFirst bool
	// StartAtOnce forbids any pass over the file before the first block, even one that would find a window sooner.
	StartAtOnce bool

	Guards   []Guard
	Steering Steering // nil unless commands steer the run, or it is paced

	// OnProgress is told the clock now and then, and the duration of the run once that is known. It may be nil.
	OnProgress func(now, duration pulseq.Time)
}

// A Steering is the commands of a job.
type Steering interface {
	// Rehearse finds out which commands take effect, and where. It returns a limit that the steered
	// run breaks, if that is to fail the job.
	Rehearse(*Job) error
	// HasLists reports whether any command is known before the run.
	HasLists() bool
	// Replay makes a run follow the commands that take effect.
	Replay(*Run)
}

// A Job is a plan that has been prepared by a policy.
type Job struct {
	Plan
	Policy
	Ctx context.Context

	// Duration is the duration of the whole run. It is known if the run has been checked first.
	Duration pulseq.Time

	waitingGuards []Guard // which have yet to see a run
	span          *Span   // nil until the window has been walked
}

// Prepare takes all steps that come before the first block. It is the only way to a job.
func (p Plan) Prepare(ctx context.Context, policy Policy) (*Job, error) {
	j := &Job{Plan: p, Policy: policy, Ctx: ctx, waitingGuards: policy.Guards}
	if j.Log == nil {
		j.Log = new(diag.Log)
	}
	if j.OnProgress != nil {
		j.Progress = func(now pulseq.Time) { policy.OnProgress(now, j.Duration) }
	}

	var brokenLimit error
	if j.Steering != nil {
		brokenLimit = j.Steering.Rehearse(j)
		if !j.Steering.HasLists() { // only the run that is sent is steered, and all others can skip blocks
			j.Steering = nil
		}
	}
	if j.Log.Err() != nil {
		return j, j.Log.Err()
	}
	for _, warning := range j.Seq.Warnings {
		j.Log.Warn(warning)
	}
	if j.CheckFirst {
		j.preflight()
	}
	// A fault of the run as it is planned says more than the same fault in the steered one.
	return j, cmp.Or(j.Log.Err(), brokenLimit)
}

// Start returns a run of the window. The first run of a job that has not been checked gets its guards.
func (j *Job) Start() *Run { return j.StartWindow(j.Window) }

// StartWindow is Start for another window. The run starts as near to it as it can.
func (j *Job) StartWindow(window Window) *Run {
	startsLate := window.From > 0 || window.First > 1
	if startsLate && !j.StartAtOnce {
		j.CacheIndex()
	}
	plan := j.Plan
	plan.Window = window
	run := j.start(j.Ctx, &plan, j.Log, j.takeGuards(func(Guard) bool { return true }))
	if startsLate {
		run.skipToWindow()
	}
	return run
}

// StartAgain returns a run of the window that tells nobody of warnings or progress, since an earlier run has.
func (j *Job) StartAgain(ctx context.Context) *Run {
	plan := j.Plan
	plan.Progress = nil
	run := j.start(ctx, &plan, new(diag.Log), nil)
	run.skipToWindow()
	return run
}

func (j *Job) start(ctx context.Context, plan *Plan, log *diag.Log, guards []Guard) *Run {
	if j.Steering == nil {
		return plan.Start(ctx, log, guards...)
	}
	run := plan.StartAs(ctx, Steered, log, guards)
	j.Steering.Replay(run)
	return run
}

// takeGuards returns the wanted guards that have yet to see a run. No later run gets them.
func (j *Job) takeGuards(isWanted func(Guard) bool) (taken []Guard) {
	var left []Guard
	for _, guard := range j.waitingGuards {
		if !isWanted(guard) {
			left = append(left, guard)
		} else if !guard.HasPassed {
			taken = append(taken, guard)
		}
	}
	j.waitingGuards = left
	return taken
}

// Finish is [Run.Finish] for all runs of the job.
func (j *Job) Finish() error { return finish(j.Seq, j.Log) }

// CacheIndex builds the index of checkpoints, unless the job has one. Errors are left for the run to report.
func (j *Job) CacheIndex() {
	if j.index != nil {
		return
	}
	if index, err := j.Indexes.indexOf(j.Ctx, &j.Plan); err == nil {
		j.index = index
	}
}

// IndexDuring builds the index on other cores while some work keeps one core busy, and leaves it
// in the policy's cache. The work reports whether the index is still wanted.
func (j *Job) IndexDuring(work func() (isWanted bool)) {
	ctx, cancel := context.WithCancel(j.Ctx)
	defer cancel()
	var surveying sync.WaitGroup
	if j.Indexes != nil && j.index == nil {
		plan := j.Whole()
		surveying.Go(func() { _, _ = j.Indexes.indexOf(ctx, &plan) }) // whoever needs the index meets its error
	}
	if !work() {
		cancel()
	}
	surveying.Wait()
}

// preflight checks the whole run without a sample. The guards come first, so that a fault of the
// file and one that a guard finds are told in the order of their blocks.
func (j *Job) preflight() {
	for _, step := range []func(){j.guardWholeRun, j.buildIndex, j.timeSteeredRun, j.guardWindow} {
		if j.Log.Err() == nil {
			step()
		}
	}
	j.Log.Stop(j.Finish())
}

// guardWholeRun guards the run as it is planned, which must be sound before any command.
func (j *Job) guardWholeRun() {
	guards := j.takeGuards(func(g Guard) bool { return !g.OfWindow })
	if len(guards) > 0 {
		plan := j.Plan
		plan.Window = Everything
		plan.Position.NewMeter = nil // no limit of a whole run depends on a phase
		j.IndexDuring(func() bool {
			plan.Start(j.Ctx, j.Log, guards...).PlayToEnd()
			return j.Log.Err() == nil
		})
	}
}

func (j *Job) buildIndex() {
	index, err := j.Indexes.indexOf(j.Ctx, &j.Plan)
	for _, warning := range index.warnings {
		j.Log.Warn(warning.Error)
	}
	j.Log.Stop(err)
	if err == nil {
		j.index = index
		j.Duration = index.duration
	}
}

// timeSteeredRun finds the duration that commands give the run.
func (j *Job) timeSteeredRun() {
	if j.Steering != nil {
		whole := j.Whole()
		run := j.start(j.Ctx, &whole, new(diag.Log), nil) // the run that is wanted tells what it meets
		run.PlayToEnd()
		j.Duration = run.Now()
	}
}

func (j *Job) guardWindow() {
	j.span = new(j.walkWindow(j.Log, j.takeGuards(func(g Guard) bool { return g.OfWindow })))
}

// Span returns the times of the window, and an error if it holds nothing. Without a
// preflight that takes a run up to the window.
func (j *Job) Span() (Span, error) {
	if j.span != nil {
		return *j.span, nil
	}
	log := new(diag.Log)
	span := j.walkWindow(log, nil)
	return span, log.Err()
}

// walkWindow goes as far into the window as its times and some guards need.
func (j *Job) walkWindow(log *diag.Log, guards []Guard) Span {
	if j.Window == Everything && len(guards) == 0 {
		return Span{To: Everything.To}
	}
	plan := j.Plan
	plan.Progress = nil
	run := j.start(j.Ctx, &plan, log, guards)
	run.skipToWindow()
	// Middle passes are identical, so only one of them is searched for the blocks of the window.
	run.clock.skipsMiddle = j.Window.isByBlocks() && j.Steering == nil

	if j.Window.isByBlocks() || len(guards) > 0 {
		run.PlayToEnd()
	} else {
		run.Next(new(Block))
	}
	return run.window.Span()
}
