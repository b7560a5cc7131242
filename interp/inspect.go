package interp

import (
	"context"
	"iter"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/analysis/diagram"
	"github.com/pqrun/pqrun/internal/analysis/summary"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
)

// Info describes the file, and the run that opts give.
func (s *Sequence) Info(ctx context.Context, opts Options) (*report.Info, error) {
	job, err := s.newTimingJob(ctx, &opts)
	if err != nil {
		return nil, err
	}
	return summary.Describe(job)
}

// Timings ranges over the blocks of the run, with their times and the ids of their events.
func (s *Sequence) Timings(ctx context.Context, opts Options) iter.Seq2[report.BlockTiming, error] {
	return rangeOver(ctx, s, opts, func(run *timeline.Run, yield func(report.BlockTiming) bool) {
		var b timeline.Block
		for run.Next(&b) {
			if !yield(timingOf(&b)) {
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
	job, err := s.newJob(ctx, &opts)
	if err != nil {
		return nil, err
	}
	result, err := check.Run(ctx, job.Plan, s.checkedAgainst(), opts.Strict)
	if err == nil && result.OK {
		job.Remember()
	}
	return result, err
}

// Diagram cuts the run down to so many columns of a picture. Package plot draws it.
func (s *Sequence) Diagram(ctx context.Context, columns int, opts Options) (*report.Diagram, error) {
	const mostColumns = 1 << 16
	if columns < 1 || columns > mostColumns {
		return nil, diag.Errorf(diag.Option, "a diagram has from 1 to %d columns, not %d", mostColumns, columns)
	}
	job, err := s.newJob(ctx, &opts)
	if err != nil {
		return nil, err
	}
	if err := job.Preflight(); err != nil {
		return nil, err
	}
	span, err := job.Span()
	if err != nil {
		return nil, err
	}
	span.To = min(span.To, job.Duration)

	sketch := diagram.New(&job.Plan, span, columns, opts.NoModulate)
	sketch.Draw(job.Start())
	if err := job.Finish(); err != nil {
		return nil, err
	}
	d := sketch.Diagram(s.gamma())
	d.Title, _ = s.seq.Definition(schema.SequenceName)
	return d, nil
}
