package interp

import (
	"context"
	"errors"
	"iter"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// plainJob returns a job that no command steers yet.
func (s *Sequence) plainJob(ctx context.Context, opts *Options) (*timeline.Job, error) {
	plan, err := s.plan(opts)
	if err != nil {
		return nil, err
	}
	job := &timeline.Job{
		Plan:        plan,
		Ctx:         ctx,
		Log:         &diag.Log{Strict: opts.Strict, OnWarning: opts.OnWarning},
		Memory:      s.indexes,
		NoPreflight: opts.NoPreflight,
	}
	if opts.OnProgress != nil {
		job.Progress = func(now pulseq.Time) { opts.OnProgress(now, job.Duration) }
	}
	return job, nil
}

// newJob returns a job that needs the field for offsets in ppm.
func (s *Sequence) newJob(ctx context.Context, opts *Options) (*timeline.Job, error) {
	job, err := s.plainJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	return job, s.steerUnguarded(job, opts)
}

// newTimingJob returns a job that has no use for frequencies and phases.
func (s *Sequence) newTimingJob(ctx context.Context, opts *Options) (*timeline.Job, error) {
	job, err := s.plainJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	job.WithoutField = timeline.IgnoreField
	return job, s.steerUnguarded(job, opts)
}

// newRequest returns a job whose samples are wanted. They may reach the scanner, so its limits hold.
func (s *Sequence) newRequest(ctx context.Context, opts *Options) (*output.Request, error) {
	job, err := s.plainJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	check.Guard(job, s.scanner())
	steering := s.steering(opts)
	if steering != nil {
		steering.Scanner = s.scanner()
	}
	return &output.Request{
		Job:        job,
		Header:     headerOf(&job.Plan, opts),
		NoModulate: opts.NoModulate,
		Steering:   steering,
		Raw:        s.profile.Raw,
		MaRCoS:     s.profile.MaRCoS,
		Gamma:      s.gamma(),
	}, nil
}

// follow returns what a walk over a run makes of it, if the run has no fault.
func follow[T report.Protocol | report.Spectrum | report.Block](
	ctx context.Context, s *Sequence, opts Options, walk func(*timeline.Run) *T,
) (*T, error) {
	job, err := s.newTimingJob(ctx, &opts)
	if err != nil {
		return nil, err
	}
	job.Begin()
	result := walk(job.Start())
	if err := job.Finish(); err != nil {
		return nil, err
	}
	return result, nil
}

var errBreak = errors.New("the caller left the loop")

type item interface {
	report.BlockTiming | report.KSample | []report.KSample | report.KPoint | *pulseq.Block
}

// rangeOver turns a walk over a run into an iterator, which ends with the run's error if it has one.
func rangeOver[T item](
	ctx context.Context, s *Sequence, opts Options, walk func(*timeline.Run, func(T) bool),
) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var nothing T
		job, err := s.newTimingJob(ctx, &opts)
		if err != nil {
			yield(nothing, err)
			return
		}

		job.Begin()
		walk(job.Start(), func(item T) bool {
			if ctx.Err() != nil {
				job.Log.Stop(context.Cause(ctx))
			} else if !yield(item, nil) {
				job.Log.Stop(errBreak)
			}
			return job.Log.Err() == nil
		})
		if err := job.Finish(); err != nil && !errors.Is(err, errBreak) {
			yield(nothing, err)
		}
	}
}
