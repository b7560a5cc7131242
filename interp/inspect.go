package interp

import (
	"context"
	"errors"
	"iter"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/analysis/diagram"
	"github.com/pqrun/pqrun/internal/analysis/summary"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Info describes the file, and the run that opts give.
func (s *Sequence) Info(ctx context.Context, opts Options) (*report.Info, error) {
	j, err := s.newJob(ctx, &opts)
	if err != nil {
		return nil, err
	}
	j.ignoreField()
	j.Opening(j.log)
	info, run := summary.File(s.seq), j.start()
	summary.Run(info, run)
	info.TotalDuration = summary.TotalDuration(s.seq, func() pulseq.Time {
		if j.Window == play.Everything && j.Timeline.Repeats == 1 && len(opts.SoftDelays) == 0 {
			return run.Now()
		}
		stored := play.Plan{Seq: s.seq, Timeline: timeline.Options{Repeats: 1, Larmor: j.Timeline.Larmor}, Window: play.Everything}
		duration, _ := stored.Preflight(ctx, j.log, nil) // its error is the log's
		return duration
	})
	if err := j.Closing(j.log); err != nil {
		return nil, err
	}
	info.Signature = report.Signature{State: s.seq.SignatureState(), Type: s.seq.Signature.Type, Hash: s.seq.Signature.Hash}
	return info, nil
}

// Timings ranges over the blocks of the run, with their times and the ids of their events.
func (s *Sequence) Timings(ctx context.Context, opts Options) iter.Seq2[report.BlockTiming, error] {
	return rangeOver(s, ctx, opts, func(j *job, yield func(report.BlockTiming) bool) {
		j.ignoreField()
		var b timeline.Block
		for run := j.start(); run.Next(&b) && yield(report.BlockTiming{Block: b.Index, Pass: b.Pass, Start: b.Start.Seconds(),
			Duration: b.Duration.Seconds(), RF: b.Row.RF, Gradients: b.Row.Gradients, ADC: b.Row.ADC, Extensions: b.Row.Extensions}); {
		}
	})
}

// rangeOver turns a pass over a run into an iterator, which ends with the run's error if it has one.
func rangeOver[T report.BlockTiming | report.KSample | *pulseq.Block](s *Sequence, ctx context.Context, opts Options, pass func(*job, func(T) bool)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		j, err := s.newJob(ctx, &opts)
		if err == nil {
			j.Opening(j.log)
			pass(j, func(item T) bool {
				if ctx.Err() != nil {
					j.log.Stop(context.Cause(ctx))
				} else if !yield(item, nil) {
					j.log.Stop(errBreak)
				}
				return j.log.Err() == nil
			})
			err = j.Closing(j.log)
		}
		if err != nil && !errors.Is(err, errBreak) {
			yield(*new(T), err)
		}
	}
}

// Check reports every kind of fault that the run has. Limits come from the
// profile, and where that has none from definitions such as MaxGrad, MaxSlew
// and MaxB1. The error says that the check could not be made, not that it failed.
//
// It is an aid, and no certified safety system.
func (s *Sequence) Check(ctx context.Context, opts Options) (*report.Check, error) {
	j, err := s.newJob(ctx, &opts)
	if err != nil {
		return nil, err
	}
	return check.Run(ctx, j.Plan, s.checkedAgainst(), opts.Strict)
}

// Diagram cuts the run down to so many columns of a picture. Package plot draws it.
func (s *Sequence) Diagram(ctx context.Context, columns int, opts Options) (*report.Diagram, error) {
	if columns < 1 || columns > 1<<16 {
		return nil, diag.Errorf(diag.Option, "a diagram has from 1 to 65536 columns, not %d", columns)
	}
	j, err := s.newJob(ctx, &opts)
	if err == nil {
		err = j.preflight()
	}
	if err != nil {
		return nil, err
	}
	from, to, err := j.Span(ctx)
	if err != nil {
		return nil, err
	}
	sketch := diagram.New(s.seq, j.log, from, min(to, j.duration), columns)
	j.guards = []play.Guard{sketch}
	if _, err := j.frames(raster.RF|raster.ADC, sketch.Frame); err != nil {
		return nil, err
	}
	d := sketch.Diagram(s.gamma())
	d.Title, _ = s.seq.Definition(schema.SequenceName)
	return d, nil
}
