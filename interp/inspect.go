package interp

import (
	"context"
	"iter"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/analysis/protocol"
	"github.com/pqrun/pqrun/internal/analysis/repetition"
	"github.com/pqrun/pqrun/internal/analysis/summary"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/report"
)

// Info describes the file, and the run that opts give.
func (s *Sequence) Info(ctx context.Context, opts Options) (*report.Info, error) {
	job, err := s.prepare(ctx, &opts, forTiming)
	if err != nil {
		return nil, err
	}
	return summary.Describe(job.Job)
}

// Timings ranges over the blocks of the run, with their times and the ids of their events.
func (s *Sequence) Timings(ctx context.Context, opts Options) iter.Seq2[report.BlockTiming, error] {
	return rangeOver(ctx, s, opts, forTiming, func(job *timeline.Job, yield func(report.BlockTiming) bool) {
		run := job.Start()
		var b timeline.Block
		for run.Next(&b) {
			if !yield(timingOf(&b)) {
				return
			}
		}
	})
}

// Repetitions is Timings for the blocks that begin a repetition: those that set TRID or,
// in a file that never does, those with an excitation.
func (s *Sequence) Repetitions(ctx context.Context, opts Options) iter.Seq2[report.BlockTiming, error] {
	return rangeOver(ctx, s, opts, forTiming, func(job *timeline.Job, yield func(report.BlockTiming) bool) {
		run := job.Start()
		repetitions := repetition.Find(s.seq)
		waves := wave.New(s.seq)
		var b timeline.Block
		for run.Next(&b) {
			if repetitions.BeginsWith(&b, waves) && !yield(timingOf(&b)) {
				return
			}
		}
	})
}

func timingOf(b *timeline.Block) report.BlockTiming {
	return report.BlockTiming{
		Block:      b.Index,
		Pass:       b.Pass,
		Start:      b.Start.Seconds(),
		Duration:   b.Duration.Seconds(),
		RF:         b.Row.RF,
		Gradients:  b.Row.Gradients,
		ADC:        b.Row.ADC,
		Extensions: b.Row.Extensions,
	}
}

// Check reports every kind of fault that the run has. Limits come from the
// profile, and where that has none from definitions such as MaxGrad, MaxSlew
// and MaxB1. The error says that the check could not be made, not that it failed.
//
// It is an aid, and no certified safety system.
func (s *Sequence) Check(ctx context.Context, opts Options) (*report.Check, error) {
	job, err := s.prepare(ctx, &opts, forCheck)
	if err != nil {
		return nil, err
	}
	var result *report.Check
	job.IndexDuring(func() bool { // so that a window after the check starts at once
		result, err = check.Verdict(job.Job, opts.Strict)
		return err == nil && result.OK
	})
	return result, err
}

// Report works out what a physicist asks of the run. docs/report.md defines each figure.
func (s *Sequence) Report(ctx context.Context, opts KSpaceOptions) (*report.Protocol, error) {
	return follow(ctx, s, opts.Options, forFigures, func(job *timeline.Job) *report.Protocol {
		return protocol.Describe(job.Start(), opts.infersUse(job), s.gamma())
	})
}

// DescribeBlock describes the first block in the window.
func (s *Sequence) DescribeBlock(ctx context.Context, opts Options) (*report.Block, error) {
	return follow(ctx, s, opts, forTiming, func(job *timeline.Job) *report.Block {
		var b timeline.Block
		described := summary.DescribeBlock(job.Start(), &b, s.gamma())
		described.BlockTiming = timingOf(&b)
		return &described
	})
}
