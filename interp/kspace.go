package interp

import (
	"cmp"
	"context"
	"io"
	"iter"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// KSpaceOptions are Options for k-space.
type KSpaceOptions struct {
	Options
	// InferUse makes a pulse of no stated use, as all are before Pulseq 1.5, refocus
	// if its flip angle is above 90°. Otherwise every such pulse excites, and one
	// above 90° gives a warning.
	InferUse bool
	// GuessUse is InferUse, unless that would leave the run without any excitation. A report says that
	// it has inferred a use, and any other result gives a warning.
	GuessUse bool
}

func (o *KSpaceOptions) infersUse(job *timeline.Job) bool {
	return o.InferUse || o.GuessUse && kspace.ShouldInferUse(job)
}

// infersUseAloud is infersUse for a result that cannot itself say that the use was guessed.
func (o *KSpaceOptions) infersUseAloud(job *timeline.Job) bool {
	infers := o.infersUse(job)
	if isHeard := o.OnWarning != nil || o.Strict; infers && !o.InferUse && isHeard {
		kspace.WarnOfInference(job)
	}
	return infers
}

// KSpace ranges over the positions of the ADC samples. They are exact integrals of the
// gradients, from zero at the centre of an excitation, and mirrored at the centre of a refocusing pulse.
// The gradients are those that the profile predicts: with its GIRF, and with NoCorrection through its hardware.
func (s *Sequence) KSpace(ctx context.Context, opts KSpaceOptions) iter.Seq2[report.KSample, error] {
	return rangeOver(ctx, s, opts.Options, forKSpace, func(job *timeline.Job, yield func(report.KSample) bool) {
		s.walkKSpace(job, &opts).Trace(yield)
	})
}

// KSpacePath ranges over the whole way of k, between the samples too.
func (s *Sequence) KSpacePath(ctx context.Context, opts KSpaceOptions) iter.Seq2[report.KPoint, error] {
	return rangeOver(ctx, s, opts.Options, forKSpace, func(job *timeline.Job, yield func(report.KPoint) bool) {
		s.walkKSpace(job, &opts).Path(0, yield)
	})
}

// walkKSpace returns a walker over the predicted field. Errors go to the run's log.
func (s *Sequence) walkKSpace(job *timeline.Job, opts *KSpaceOptions) *kspace.Walker {
	prediction, err := s.prediction(&opts.Options, output.ForAnalysis)
	job.Log.Stop(err)
	return kspace.NewWalker(job.Start(), opts.infersUseAloud(job)).Predict(job, prediction)
}

// WriteKSpaceNPY writes what KSpace yields as a NumPy array, with the columns t, kx, ky and kz in s and 1/m.
func (s *Sequence) WriteKSpaceNPY(ctx context.Context, w io.Writer, opts KSpaceOptions) error {
	return s.WriteKSpaceAs(ctx, w, OutputNPY, opts)
}

// WriteKSpaceCSV is WriteKSpaceNPY for a table with a header.
func (s *Sequence) WriteKSpaceCSV(ctx context.Context, w io.Writer, opts KSpaceOptions) error {
	return s.WriteKSpaceAs(ctx, w, OutputCSV, opts)
}

// WriteKSpaceAs is WriteKSpaceNPY in [OutputNPY], [OutputMAT] or [OutputCSV].
func (s *Sequence) WriteKSpaceAs(ctx context.Context, w io.Writer, format string, opts KSpaceOptions) error {
	f, err := output.ForKSpace().Named(format)
	if err != nil {
		return diag.Errorf(pulseq.KindOption, "%v", err)
	}
	job, err := s.prepare(ctx, &opts.Options, forKSpace)
	if err != nil {
		return err
	}

	prediction, err := s.prediction(&opts.Options, output.ForAnalysis)
	if err != nil {
		return err
	}

	// Counting finds the faults of the run before there is output.
	infersUse := opts.infersUseAloud(job.Job)
	count := kspace.Count(job.Start(), infersUse)
	if err := job.Finish(); err != nil {
		return err
	}
	batches := func(yield func(*trajectory.Batch, error) bool) {
		run := job.StartAgain(ctx)
		isWanted := true
		walker := kspace.NewWalker(run, infersUse).Predict(job.Job, prediction)
		walker.TraceBatches(func(batch *trajectory.Batch) bool {
			isWanted = ctx.Err() == nil && yield(batch, nil)
			return isWanted
		})
		if err := cmp.Or(context.Cause(ctx), run.Finish()); err != nil && (isWanted || ctx.Err() != nil) {
			yield(nil, err)
		}
	}
	return f.WriteKSpace(w, output.KSpace{Count: count, Batches: batches})
}
