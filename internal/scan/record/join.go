package record

import (
	"cmp"
	"context"
	"io"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Join records the whole run from an array called name, and finishes the file.
func (r *Recorder) Join(w io.Writer, name string, array *npy.Array) error {
	s := r.Survey
	run := npy.Run{Samples: s.Samples, Readouts: s.Readouts, AreEven: s.Longest*s.Readouts == s.Samples}
	samples, err := array.SamplesOf(run)
	if err != nil {
		return &pulseq.Error{Kind: pulseq.KindSampleCount, File: name, Message: err.Error()}
	}
	behind := cores.NewWriteBehind(w)
	err = r.joinSamples(behind, name, samples)
	return cmp.Or(behind.Close(), err)
}

func (r *Recorder) joinSamples(w io.Writer, name string, samples *npy.Samples) error {
	if err := r.Begin(w, samples.Channels); err != nil {
		return err
	}

	var first int64
	for range r.Survey.Readouts {
		err := r.Record(func(readout []complex64) error {
			if err := samples.Read(readout, first); err != nil {
				return diag.InputError(name, err)
			}
			first += int64(len(readout) / samples.Channels)
			return nil
		})
		if err := cmp.Or(err, context.Cause(r.job.Ctx)); err != nil {
			return err
		}
	}
	return r.Finish(nil)
}
