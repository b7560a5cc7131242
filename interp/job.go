package interp

import (
	"context"
	"errors"
	"iter"

	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A purpose is what a method of a sequence wants of a run. It is all that differs between the methods.
type purpose struct {
	// target is what takes the samples. The limits of the profile hold for all samples, since any may reach a scanner.
	target       output.Target
	wantsSamples bool
	hasLayouts   bool // the samples can be corners, or on a common grid
	// listsFindings makes the guards of every console go on after a fault, and list what they find.
	listsFindings bool

	onLimit      live.LimitPolicy // for a run without samples
	checksFirst  bool             // whatever the options say
	ignoresField bool             // it has no use for frequencies and phases
	isPicture    bool
	onlyLooks    bool // so it can go on after a fault, if the options say so
	needsDrive   bool // though it has no samples of it
	feelsShims   bool // though its samples are the file's waveform
}

// The purposes of the methods that write no samples.
var (
	forTiming     = purpose{onLimit: live.IgnoreLimit, ignoresField: true, onlyLooks: true}
	forFigures    = purpose{onLimit: live.WarnOfLimit, ignoresField: true, onlyLooks: true}
	forPictures   = purpose{onLimit: live.WarnOfLimit, checksFirst: true, isPicture: true, onlyLooks: true}
	forKSpace     = purpose{onLimit: live.EndAtLimit, ignoresField: true, onlyLooks: true}
	forData       = purpose{onLimit: live.EndAtLimit}
	forSimulation = purpose{onLimit: live.FailAtLimit, wantsSamples: true, checksFirst: true, feelsShims: true}
	forCheck      = purpose{onLimit: live.IgnoreLimit, listsFindings: true, needsDrive: true}
)

// forSamples returns the purpose of a render.
func forSamples(target output.Target) purpose {
	if target.IsLive() {
		return purpose{target: target, wantsSamples: true, onLimit: live.HaltAtLimit}
	}
	return purpose{target: target, wantsSamples: true, onLimit: live.FailAtLimit}
}

// prepare is the one way from options to a job.
func (s *Sequence) prepare(ctx context.Context, opts *Options, p purpose) (*output.Request, error) {
	plan, err := s.plan(opts)
	if err != nil {
		return nil, err
	}
	plan.KeepsGoing = opts.KeepGoing && p.onlyLooks
	if p.ignoresField {
		plan.WithoutField = timeline.IgnoreField
	}
	if err := s.attachDrive(&plan, opts, p); err != nil {
		return nil, err
	}
	request := &output.Request{Header: headerOf(&plan, opts), NoModulate: opts.NoModulate}
	request.Layout = output.Layout{Rate: opts.Rate, Corners: opts.Corners}
	if request.Layout != (output.Layout{}) && p.wantsSamples && !p.hasLayouts {
		return nil, diag.Errorf(pulseq.KindOption, "corners and a common grid are for an npz or a MAT-file")
	}
	policy := timeline.Policy{
		Log:         newLog(opts, p),
		Indexes:     s.indexes,
		StartAtOnce: opts.NoPreflight,
		OnProgress:  opts.OnProgress,
	}
	if err := s.attachConsoles(request, &plan, p, policy.Log); err != nil {
		return nil, err
	}

	warnOfUnusedShim(&plan, opts, p, policy.Log)
	request.Live = s.steering(opts, p)
	mustBeWhole := request.Live != nil && p.onLimit == live.FailAtLimit
	policy.CheckFirst = p.checksFirst || mustBeWhole || p.wantsSamples && !opts.NoPreflight
	guards := s.guards(request, &plan, p, policy.CheckFirst)
	if p.wantsSamples || p.listsFindings {
		policy.Guards = guards
	}
	if request.Live != nil {
		request.Live.Guards = guards
		policy.Steering = request.Live
	}
	request.Job, err = plan.Prepare(ctx, policy)
	return request, err
}

func newLog(opts *Options, p purpose) *diag.Log {
	if !p.listsFindings {
		return &diag.Log{Strict: opts.Strict, OnWarning: opts.OnWarning}
	}
	// A finding stands for all of its kind, so each refused command is also told with its own line.
	return &diag.Log{KeepGoing: true, OnWarning: func(warning *Error) {
		if warning.Kind == pulseq.KindRefusedCommand && opts.OnWarning != nil {
			opts.OnWarning(warning)
		}
	}}
}

// follow returns what a walk over a run makes of it, if the run has no fault.
func follow[T report.Protocol | report.Spectrum | report.Block](
	ctx context.Context, s *Sequence, opts Options, p purpose, walk func(*timeline.Job) *T,
) (*T, error) {
	job, err := s.prepare(ctx, &opts, p)
	if err != nil {
		return nil, err
	}
	result := walk(job.Job)
	if err := job.Finish(); err != nil {
		return nil, err
	}
	return result, nil
}

var errBreak = errors.New("the caller left the loop")

type item interface {
	report.BlockTiming | report.KSample | report.KPoint | *pulseq.Block
}

// rangeOver turns a walk over a run into an iterator, which ends with the run's error if it has one.
func rangeOver[T item](
	ctx context.Context, s *Sequence, opts Options, p purpose, walk func(*timeline.Job, func(T) bool),
) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var nothing T
		job, err := s.prepare(ctx, &opts, p)
		if err != nil {
			yield(nothing, err)
			return
		}

		walk(job.Job, func(item T) bool {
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
