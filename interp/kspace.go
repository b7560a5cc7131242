package interp

import (
	"context"
	"io"
	"iter"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/export"
	"github.com/pqrun/pqrun/interp/report"
)

// KSpaceOptions are Options for k-space.
type KSpaceOptions struct {
	Options
	// InferUse makes a pulse of no stated use, as all are before Pulseq 1.5, refocus
	// if its flip angle is above 90°. Otherwise every such pulse excites, and one
	// above 90° gives a warning.
	InferUse bool
}

// KSpace ranges over the positions of the ADC samples. They are exact integrals of the
// gradients, from zero at the centre of an excitation, and mirrored at that of a refocusing pulse.
func (s *Sequence) KSpace(ctx context.Context, opts KSpaceOptions) iter.Seq2[report.KSample, error] {
	return rangeOver(s, ctx, opts.Options, func(j *job, yield func(report.KSample) bool) {
		j.ignoreField()
		kspace.Trace(j.start(), opts.InferUse, yield)
	})
}

// WriteKSpaceNPY writes what KSpace yields as a NumPy array, with the columns t, kx, ky and kz in s and 1/m.
func (s *Sequence) WriteKSpaceNPY(ctx context.Context, w io.Writer, opts KSpaceOptions) error {
	count, samples, err := s.checkedKSpace(ctx, opts)
	if err != nil {
		return err
	}
	return export.KSpaceNPY(w, count, samples)
}

// WriteKSpaceCSV is WriteKSpaceNPY for a table with a header.
func (s *Sequence) WriteKSpaceCSV(ctx context.Context, w io.Writer, opts KSpaceOptions) error {
	_, samples, err := s.checkedKSpace(ctx, opts)
	if err != nil {
		return err
	}
	return export.KSpaceCSV(w, samples)
}

// checkedKSpace counts the samples first, which finds the faults of the run before there is output.
func (s *Sequence) checkedKSpace(ctx context.Context, opts KSpaceOptions) (int64, iter.Seq2[report.KSample, error], error) {
	j, err := s.newJob(ctx, &opts.Options)
	if err != nil {
		return 0, nil, err
	}
	j.ignoreField()
	j.Opening(j.log)
	count := kspace.Count(j.start(), opts.InferUse)
	opts.OnWarning = nil
	return count, s.KSpace(ctx, opts), j.Closing(j.log)
}
