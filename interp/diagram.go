package interp

import (
	"context"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/analysis/diagram"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// DiagramOptions are Options for a diagram.
type DiagramOptions struct {
	KSpaceOptions
	// Show adds rows: labels, triggers, slew, moment, drive and b1-rms. With a profile that has their
	// models there are also pns, cardiac, sar and gradient-rms. The row stimulation is pns for the SAFE model alone.
	Show []string
	// OnlyRows leaves RF, the ADC and the gradients out.
	OnlyRows bool
}

// Diagram cuts the run down to a picture with the given number of columns. Package plot draws it.
func (s *Sequence) Diagram(ctx context.Context, columns int, opts Options) (*report.Diagram, error) {
	return s.DiagramWith(ctx, columns, DiagramOptions{KSpaceOptions: KSpaceOptions{Options: opts}})
}

// DiagramWith is Diagram with further rows.
func (s *Sequence) DiagramWith(ctx context.Context, columns int, opts DiagramOptions) (*report.Diagram, error) {
	if err := s.validateDiagram(columns, opts.Show); err != nil {
		return nil, err
	}
	picturing := forPictures
	picturing.needsDrive = slices.Contains(opts.Show, "drive")
	job, err := s.prepare(ctx, &opts.Options, picturing)
	if err != nil {
		return nil, err
	}
	span, err := job.Span()
	if err != nil {
		return nil, err
	}
	span.To = min(span.To, job.Duration)

	settings := diagram.Settings{Scanner: s.scanner(), NoModulate: opts.NoModulate}
	settings.InferUse = slices.Contains(opts.Show, "moment") && opts.infersUseAloud(job.Job)
	sketch := diagram.New(&job.Plan, span, columns, settings)
	d := sketch.Empty()
	d.Title, _ = s.seq.Definition(schema.SequenceName)
	if !opts.OnlyRows {
		sketch.Draw(job.Job, d)
	}
	for _, name := range opts.Show {
		d.Rows = append(d.Rows, sketch.DrawRow(name, job.Job))
	}
	if err := job.Finish(); err != nil {
		return nil, err
	}
	return d, nil
}

func (s *Sequence) validateDiagram(columns int, rows []string) error {
	const mostColumns = 1 << 16
	if columns < 1 || columns > mostColumns {
		return diag.Errorf(pulseq.KindOption, "a diagram has from 1 to %d columns, not %d", mostColumns, columns)
	}
	for _, name := range rows {
		known := diagram.RowNames()
		if !slices.Contains(known, name) {
			return diag.Errorf(pulseq.KindOption, "a diagram can show %s, not %q%s",
				wording.Or(known), name, wording.DidYouMean(name, known))
		}
		if lacking := diagram.Lacks(&s.profile.Limits, name); lacking != "" {
			return diag.Errorf(pulseq.KindOption, "%s needs a profile with %s: give %v", name, lacking, option.Profile)
		}
	}
	return nil
}

// Spectrum returns the frequency spectrum of each gradient axis, with the forbidden bands of the profile.
func (s *Sequence) Spectrum(ctx context.Context, opts Options) (*report.Spectrum, error) {
	return follow(ctx, s, opts, forFigures, func(job *timeline.Job) *report.Spectrum {
		return check.Spectrum(job.Start(), s.scanner())
	})
}
