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
	"io"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// Formats are those of received data. The first is the default.
var Formats = output.List{
	{Name: "mrd", Title: "an MRD stream", Extensions: []string{"mrd"}},
	{Name: "npz", Title: "a NumPy archive (npz)", Extensions: []string{"npz"}},
}

// Settings say how samples are recorded.
type Settings struct {
	Format        string
	Channels      int
	InferUse      bool
	IsDemodulated bool // the samples have the receiver's phase taken out already
	System        string
	Gamma         float64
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
	survey  *survey
	ctx     context.Context
	seq     *decode.Sequence
	log     *diag.Log // the survey has told the warnings
	waves   *wave.Waves
	out     writer
	current acquisition
	cleanUp func()
}

// New surveys the run of a job that is ready. It writes nothing to w before the first readout.
func New(w io.Writer, job *timeline.Job, settings Settings) (*Recorder, error) {
	format, err := Formats.Named(settings.Format)
	if err != nil {
		return nil, diag.Errorf(diag.Option, "%v", err)
	}
	if job.Window.IsByTimes() {
		return nil, diag.Errorf(diag.Option, "data are of whole readouts: give the window with --blocks")
	}
	r := &Recorder{
		Settings: settings,
		ctx:      job.Ctx,
		seq:      job.Seq,
		log:      new(diag.Log),
		waves:    wave.New(job.Seq),
		cleanUp:  func() {},
	}
	r.survey = takeSurvey(job.Start(), settings.InferUse, format.Name == "mrd")
	if err := job.Finish(); err != nil {
		return nil, err
	}
	header, err := r.survey.header(&job.Plan, &settings)
	if err != nil {
		return nil, err
	}

	if format.Name == "mrd" {
		r.out = newMRDWriter(w, header, &job.Plan, settings.Channels)
	} else {
		archive := newNPZWriter(w, header, job.LabelNames(), settings.Channels)
		r.out = archive
		r.cleanUp = archive.cleanUp
	}

	// What has been received is recorded, whatever has become of the job by then.
	run := job.Plan.Start(context.WithoutCancel(job.Ctx), r.log)
	r.current.Readouts = kspace.NewReadouts(run, settings.InferUse)
	return r, nil
}

// Readouts returns how many the run has, and how many are recorded.
func (r *Recorder) Readouts() (all, recorded int64) { return r.survey.readouts, r.current.number }

// Record writes the next readout. fill gives its samples, channel after channel.
func (r *Recorder) Record(fill func(samples []complex64) error) error {
	const mostValues = 1 << 26
	a := &r.current
	if !a.Next() {
		return cmp.Or(r.log.Err(), errors.New("the run has fewer readouts than when it was checked"))
	}
	if int64(r.Channels)*int64(len(a.K)) > mostValues {
		return diag.Errorf(diag.Limit, "a readout is past the limit of %d samples on all channels together", mostValues)
	}
	size := r.Channels * len(a.K)
	a.samples = slices.Grow(a.samples[:0], size)[:size]
	if err := fill(a.samples); err != nil {
		return err
	}
	if !r.IsDemodulated {
		if err := r.demodulate(); err != nil {
			return err
		}
	}

	a.flags = r.survey.flagsOf(a)
	if err := r.out.write(a); err != nil {
		return err
	}
	a.number++
	return nil
}

// demodulate takes the receiver's phase out of the samples.
func (r *Recorder) demodulate() error {
	a := &r.current
	b := a.Block
	if err := r.waves.Load(b); err != nil {
		return err
	}
	var moments wave.Moments
	moments.Begin(r.waves)
	frequency, phase := b.ADC.At(b.Larmor)
	phases := r.waves.Shape(b.ADC.PhaseShape)

	for i := range a.K {
		since := (float64(i) + 0.5) * float64(b.ADC.Dwell)
		turns := phase/(2*math.Pi) + wave.Turns(frequency, since)
		if phases != nil {
			turns += phases[i] / (2 * math.Pi)
		}
		if b.Shifted {
			turns += moments.ShiftTurns(float64(b.ADCStart()) + since)
		}
		phasor := complex64(wave.Phasor(-turns))
		for at := i; at < len(a.samples); at += len(a.K) {
			a.samples[at] *= phasor
		}
	}
	return nil
}

// Finish ends the file, with the readouts that are recorded.
func (r *Recorder) Finish() error {
	if err := r.seq.Unchanged(); err != nil {
		return err
	}
	return r.out.close(r.current.number == r.survey.readouts)
}

// Close releases the temporary files.
func (r *Recorder) Close() { r.cleanUp() }
