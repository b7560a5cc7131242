// Package record joins received samples to the readouts of a run, and writes them for reconstruction.
//
// An acquisition is a readout with its samples. A counter is one of MRD's indexes, which a
// label gives. The survey is a pass over the run that finds what a header must say.
//
// It talks to no console.
package record

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Settings say how samples are recorded.
type Settings struct {
	Format        string
	InferUse      bool
	IsDemodulated bool // the samples have the receiver's phase taken out already
	System        string
	Gamma         float64
	Prediction    *kspace.Prediction // of the trajectory; may be nil
}

// An acquisition is good until the next one is made.
type acquisition struct {
	*kspace.Readouts
	number  int64 // from 0
	flags   uint64
	samples []complex64 // channel after channel
}

type writer interface {
	write(*acquisition) error
	// close ends the file. isWhole says that it has every readout of the run.
	close(isWhole bool) error
}

// A Recorder takes the samples of each readout in turn.
type Recorder struct {
	Settings
	job        *timeline.Job
	survey     *survey
	channels   int
	log        *diag.Log // the survey has told the warnings
	waves      *wave.Waves
	receiver   wave.PhaseSampler
	out        writer
	current    acquisition
	isHeldBack bool // current is the last readout of the run, whose flags say whether all has gone well
	cleanUp    func()
}

// ErrIncomplete is wrapped by the error of a run whose output is a sound file of its first readouts.
var ErrIncomplete = errors.New("the scan is incomplete")

// New surveys the run of a job.
func New(job *timeline.Job, settings Settings) (*Recorder, error) {
	format, err := output.ForData.Named(settings.Format)
	if err != nil {
		return nil, diag.Errorf(pulseq.KindOption, "%v", err)
	}
	if job.Window.IsByTimes() {
		return nil, diag.Errorf(pulseq.KindOption, "data are of whole readouts: give the window with %v", option.Blocks)
	}
	r := &Recorder{Settings: settings, job: job, waves: wave.New(job.Seq), cleanUp: func() {}}
	r.Format = format.Name
	r.survey = takeSurvey(job.Start(), settings.InferUse, r.Format == "mrd")
	return r, job.Finish()
}

// Begin makes r ready for samples on a given number of channels. It writes nothing to w before the first readout.
func (r *Recorder) Begin(w io.Writer, channels int) error {
	r.channels = channels
	header, err := r.survey.header(&r.job.Plan, &r.Settings, channels)
	if err != nil {
		return err
	}
	if r.Format == "mrd" {
		r.out = newMRDWriter(w, header, &r.job.Plan, channels)
	} else {
		archive := newNPZWriter(w, header, r.job.LabelNames(), channels)
		r.out = archive
		r.cleanUp = archive.cleanUp
	}

	// What has been received is recorded, whatever has become of the job by then.
	job := *r.job
	if job.Drive != nil && job.Drive.HasB0() && !r.IsDemodulated {
		job.PlaysDrive = true
		r.waves.Drive = job.Drive
	}
	run := job.StartAgain(context.WithoutCancel(r.job.Ctx))
	r.log = run.Log
	r.current.Readouts = kspace.NewWalker(run, r.InferUse).Predict(&job, r.Prediction).Readouts()
	return nil
}

// Record writes the next readout. fill gives its samples, channel after channel.
func (r *Recorder) Record(fill func(samples []complex64) error) error {
	return r.RecordDemodulated(func(samples []complex64) error {
		if err := fill(samples); err != nil || r.IsDemodulated {
			return err
		}
		return r.demodulate()
	})
}

// RecordDemodulated is Record for a fill that takes the receiver's phase out by itself, with [Recorder.Phases].
func (r *Recorder) RecordDemodulated(fill func(samples []complex64) error) error {
	const mostValues = 1 << 26
	a := &r.current
	if !a.Next() {
		return cmp.Or(r.log.Err(), errors.New("the run has fewer readouts than when it was checked"))
	}
	if int64(r.channels)*int64(len(a.K)) > mostValues {
		return diag.Errorf(pulseq.KindLimit, "a readout is past the limit of %d samples on all channels together", mostValues)
	}
	size := r.channels * len(a.K)
	a.samples = slices.Grow(a.samples[:0], size)[:size]
	if err := fill(a.samples); err != nil {
		return err
	}

	a.flags = r.survey.flagsOf(a)
	if r.isHeldBack = a.number == r.survey.readouts-1; r.isHeldBack {
		return nil
	}
	return r.write()
}

func (r *Recorder) write() error {
	if err := r.out.write(&r.current); err != nil {
		return err
	}
	r.current.number++
	return nil
}

// Phases fills dst with the receiver's phase in turns, at the centres of equal parts of the readout that is being filled.
func (r *Recorder) Phases(dst []float64) error {
	if err := r.waves.Load(r.current.Block); err != nil {
		return err
	}
	r.receiver.Begin(r.waves)
	r.receiver.SampleEvenly(dst)
	return nil
}

// demodulate takes the receiver's phase out of the samples.
func (r *Recorder) demodulate() error {
	a := &r.current
	b := a.Block
	if err := r.waves.Load(b); err != nil {
		return err
	}
	receiver := &r.receiver
	receiver.Begin(r.waves)
	ramp, step := wave.OffsetsOf(b.ADC.At(b.Larmor)).Ramp(b.ADC.Dwell, 0)

	for i := range a.K {
		angle := ramp + kernel.Angle(i)*step + receiver.Extra(int64(i))
		phasor := complex64(wave.Phasor(-angle.Turns()))
		for at := i; at < len(a.samples); at += len(a.K) {
			a.samples[at] *= phasor
		}
	}
	return nil
}

// Finish ends the file with the readouts that are recorded, after a failure or after none. The file says that
// it is whole exactly if Finish returns nil. A failure before the first readout leaves no file.
func (r *Recorder) Finish(failure error) error {
	hasReadouts := r.current.number > 0 || r.isHeldBack
	if failure != nil && !hasReadouts {
		return failure
	}
	failure = cmp.Or(failure, r.job.Seq.Unchanged())
	if failure == nil && r.job.Log.Has(pulseq.KindStopped) {
		failure = live.ErrStopped
	}

	if r.isHeldBack {
		if failure == nil {
			r.current.flags |= lastInMeasurement
		}
		if err := r.write(); err != nil {
			return err
		}
	}
	if err := r.out.close(failure == nil); err != nil || failure == nil {
		return err
	}
	kept := fmt.Sprintf("; %d of %s are kept", r.current.number, wording.Count(r.survey.readouts, "readout"))
	return diag.Extend(failure, "", kept, ErrIncomplete)
}

// Close releases the temporary files.
func (r *Recorder) Close() { r.cleanUp() }
