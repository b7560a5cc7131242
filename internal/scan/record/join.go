package record

import (
	"cmp"
	"context"
	"fmt"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

var sampleCount = diag.Declare("sample-count", diag.OfRun)

// RecordAll records the whole run from an array called name, and finishes the file.
func (r *Recorder) RecordAll(name string, array *npy.Samples) error {
	if array.Count != r.survey.samples {
		message := fmt.Sprintf("the array has %d samples on each of %s, and the run has %d, in %s",
			array.Count, wording.Count(array.Channels, "channel"), r.survey.samples,
			wording.Count(r.survey.readouts, "readout"))
		if int64(array.Channels) == r.survey.samples || int64(array.Channels)*array.Count == r.survey.samples {
			message += ": it must be channels by samples, or samples alone"
		}
		return &pulseq.Error{Kind: sampleCount, File: name, Message: message}
	}

	var first int64
	for range r.survey.readouts {
		err := r.Record(func(samples []complex64) error {
			if err := array.Read(samples, first); err != nil {
				return diag.InputError(name, err)
			}
			first += int64(len(samples) / array.Channels)
			return nil
		})
		if err := cmp.Or(err, context.Cause(r.ctx)); err != nil {
			return err
		}
	}
	return r.Finish()
}
