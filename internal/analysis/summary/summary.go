// Package summary counts what a file holds and what its run plays, for the command info.
//
// It prints nothing.
package summary

import (
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Describe plays the run of a job.
func Describe(job *timeline.Job) (*report.Info, error) {
	seq := job.Seq
	info := describeFile(seq)
	run := job.Start()
	describeRun(info, run)

	if defined, ok := seq.DefinedDuration(); ok {
		actual := storedDuration(job, run)
		agrees := library.DurationAgrees(defined, actual)
		info.TotalDuration = &report.TotalDuration{Defined: defined, Actual: actual.Seconds(), Agrees: agrees}
	}
	if err := job.Finish(); err != nil {
		return nil, err
	}
	info.Signature = report.Signature{State: seq.SignatureState(), Type: seq.Signature.Type, Hash: seq.Signature.Hash}
	return info, nil
}

// storedDuration returns the duration of the file's blocks, played once. The finished run may have
// measured it already.
func storedDuration(job *timeline.Job, over *timeline.Run) pulseq.Time {
	if job.Window == timeline.Everything && job.Repeats == 1 && len(job.SoftDelays) == 0 && job.Steering == nil {
		return over.Now()
	}
	policy := timeline.Policy{Log: job.Log, CheckFirst: true}
	if job.PlaysOnce() && len(job.SoftDelays) == 0 { // another run would take the place of the job's
		policy.Indexes = job.Indexes
	}
	plan := timeline.AsStored(job.Seq)
	plan.KeepsGoing = job.KeepsGoing
	stored, _ := plan.Prepare(job.Ctx, policy) // its error is the log's
	return stored.Duration
}

func describeFile(seq *decode.Sequence) *report.Info {
	// The lists are empty and not nil, for the sake of JSON.
	info := &report.Info{
		Version:     seq.Version.String(),
		Binary:      seq.Source.Binary,
		Definitions: append([]pulseq.Definition{}, seq.Definitions...),
		Rasters:     seq.Rasters,
		Extensions:  []string{},
		Labels:      []report.LabelRange{},
		SoftDelays:  []report.SoftDelay{},
		Libraries: report.Libraries{
			RF:           seq.RF.Len(),
			Trapezoids:   seq.Trapezoids.Len(),
			Gradients:    seq.Gradients.Len(),
			ADC:          seq.ADC.Len(),
			Shapes:       seq.Shapes.Len(),
			ShapeSamples: seq.Shapes.Samples,
		},
	}
	for _, table := range slices.Compact(slices.Sorted(maps.Values(seq.Types))) {
		info.Extensions = append(info.Extensions, table.Name())
	}
	for _, unknown := range seq.Unknown {
		info.Extensions = append(info.Extensions, unknown.Name)
	}
	return info
}

// describeRun adds the blocks in the window of run to info.
func describeRun(info *report.Info, run *timeline.Run) {
	labels := newLabelRanges(&run.Plan)
	delays := softDelays{}
	var duration pulseq.Time
	var b timeline.Block
	for run.Next(&b) {
		info.Blocks++
		start := min(max(b.Start, run.Window.From), b.End())
		duration += min(b.End(), run.Window.To) - start
		countEvents(&info.Events, &b)
		labels.follow(&b)
		if b.SoftDelay != nil {
			delays.note(&b)
		}
	}
	info.Duration = duration.Seconds()
	info.Labels = labels.appendTo(info.Labels)
	info.SoftDelays = delays.appendTo(info.SoftDelays)
}

func countEvents(e *report.Events, b *timeline.Block) {
	if b.RF != nil {
		e.RF++
	}
	for axis := range b.Gradients {
		if b.Gradients[axis].Present() {
			e.Gradients[axis]++
		}
	}
	if b.ADC != nil {
		e.ADC++
		e.ADCSamples += b.ADC.Samples
	}
	e.Triggers += int64(len(b.Triggers))
}
