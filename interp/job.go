package interp

import (
	"context"
	"reflect"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A job is one call's use of a sequence. All its runs share a log, so that a warning comes once.
type job struct {
	play.Plan
	ctx      context.Context
	opts     *Options
	log      *diag.Log
	guards   []play.Guard // those that have yet to see the run
	duration pulseq.Time  // known after the preflight
}

func (s *Sequence) newJob(ctx context.Context, opts *Options) (*job, error) {
	plan, err := s.plan(opts)
	if err != nil {
		return nil, err
	}
	j := &job{Plan: plan, ctx: ctx, opts: opts, log: &diag.Log{Strict: opts.Strict, OnWarning: opts.OnWarning}}
	if opts.OnProgress != nil {
		j.Progress = func(now pulseq.Time) { opts.OnProgress(now, j.duration) }
	}
	return j, nil
}

// newOutputJob returns a job whose samples may reach the scanner, so that its limits hold.
func (s *Sequence) newOutputJob(ctx context.Context, opts *Options) (*job, error) {
	j, err := s.newJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	if scanner := s.scanner(); !reflect.ValueOf(scanner.Limits).IsZero() || scanner.Rasters != (pulseq.Rasters{}) && scanner.Rasters != s.seq.Rasters {
		j.guards = append(j.guards, check.NewGuard(s.seq, scanner, j.log))
	}
	if slew := s.profile.Limits.Slew; slew > 0 && j.Window != play.Everything {
		j.guards = append(j.guards, check.NewWindowGuard(j.Plan, slew, s.gamma(), j.log))
	}
	return j, nil
}

// ignoreField serves a job that has no use for frequencies and phases.
func (j *job) ignoreField() { j.Timeline.Larmor = 1 }

// preflight checks the whole run.
func (j *job) preflight() (err error) {
	j.Opening(j.log)
	j.duration, err = j.Preflight(j.ctx, j.log, j.guards)
	j.guards = nil
	return err
}

// ready is preflight, unless the options say to start at once.
func (j *job) ready() error {
	if !j.opts.NoPreflight {
		return j.preflight()
	}
	j.Opening(j.log)
	return j.log.Err()
}

// start returns a run, to which it hands the guards.
func (j *job) start() *play.Run {
	run := j.Start(j.ctx, j.log)
	run.Guards, j.guards = j.guards, nil
	return run
}
