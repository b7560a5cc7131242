package compile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Validate returns an error for a block that has no form in Pulseq. What is wrong
// with single values is left to the reader of the draft.
func Validate(b *pulseq.Block) error {
	times := []pulseq.Time{b.Duration}
	for _, t := range b.Triggers {
		times = append(times, t.Delay, t.Duration)
	}
	var err error
	for axis, w := range b.Gradients {
		if w != nil {
			times = append(times, w.Delay, w.Rise, w.Duration, w.Fall)
			err = cmp.Or(err, validateSteps(channel.Axes[axis], len(w.Samples), w.Steps))
		}
	}
	if p := b.RF; p != nil {
		times = append(times, p.Delay, p.Duration)
		err = cmp.Or(err, validatePulse(p))
	}
	if r := b.ADC; r != nil {
		times = append(times, r.Delay, r.Duration)
		err = cmp.Or(err, validateReadout(r))
	}
	if slices.Min(times) < 0 || slices.Max(times) > schema.MaxTime {
		return fmt.Errorf("a time is negative, or past the limit of %v", schema.MaxTime)
	}
	for _, label := range slices.Concat(b.SetLabels, b.IncLabels) {
		err = cmp.Or(err, encode.CheckWord("label", label.Name))
	}
	if b.SoftDelay != nil {
		err = cmp.Or(err, encode.CheckWord("hint", b.SoftDelay.Hint))
	}
	return err
}

func validateReadout(r *pulseq.Readout) error {
	phasesFit := r.Phases == nil || int64(len(r.Phases)) == r.Samples
	if r.Samples < 1 || !phasesFit || r.Delay < dwellOf(r)/2 {
		return errors.New("a readout needs a sample, a phase for each if it has any, " +
			"and a delay of at least half a dwell")
	}
	return nil
}

func validateSteps(name string, samples int, steps []pulseq.Time) error {
	var total float64
	for _, step := range steps {
		total += float64(step)
	}
	stepsFit := len(steps) == 0 || len(steps) == samples-1 && slices.Min(steps) >= 0 && total <= float64(schema.MaxTime)
	if samples == 0 || !stepsFit {
		return fmt.Errorf("%s needs samples, and if it has steps, "+
			"one from each sample to the next that is not negative", name)
	}
	return nil
}

func validatePulse(p *pulseq.Pulse) error {
	channels := max(p.Channels, 1)
	n := len(p.Samples) / channels
	switch {
	case slices.ContainsFunc(p.Sweep, func(f float64) bool { return f != 0 }):
		return errors.New("frequency-modulated RF has no place in Pulseq: " +
			"put the integral of the sweep into the phase of the samples")
	case n*channels != len(p.Samples):
		return fmt.Errorf("%d samples are not %d pulses of one length", len(p.Samples), channels)
	case p.Held && n > 1 && (len(p.Steps) > 0 || p.Delay < p.Duration/pulseq.Time(n-1)/2):
		return errors.New("a held pulse needs even steps, and a delay of at least half a step")
	}
	return validateSteps("rf", n, p.Steps)
}
