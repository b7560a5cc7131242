// Package record joins received samples to the readouts of a run, and writes them for reconstruction.
//
// An acquisition is a readout with its samples. Package encoding says where each one belongs.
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

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/analysis/image"
	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/analysis/protocol"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Settings say how samples are recorded.
type Settings struct {
	Format        string
	Trajectory    string // its unit
	InferUse      bool
	IsDemodulated bool // the samples have the receiver's phase taken out already
	System        string
	Gamma         float64
	Prediction    *kspace.Prediction  // of the trajectory; may be nil
	OnImage       func(*report.Image) // is given a picture of the readouts that are kept; may be nil
}

// An acquisition is good until the next one is made.
type acquisition struct {
	*kspace.Readouts
	place      *encoding.Place
	trajectory []float32 // sample after sample
	number     int64     // from 0
	flags      uint64
	samples    []complex64 // channel after channel
}

type writer interface {
	write(*acquisition) error
	// close ends the file. isWhole says that it has every readout of the run.
	close(isWhole bool) error
}

// A Recorder takes the samples of each readout in turn.
type Recorder struct {
	Settings
	job               *timeline.Job
	Survey            *encoding.Survey
	sorter            *encoding.Sorter
	columns           []column // of the trajectory
	picture           *picture // nil unless an image is wanted
	channels          int
	log               *diag.Log // the survey has told the warnings
	waves             *wave.Waves
	receiver          wave.PhaseSampler
	out               writer // nil if only an image is wanted
	received, phasors []complex64
	current           acquisition
	isHeldBack        bool // current is the last readout of the run, whose flags say whether all has gone well
	cleanUp           func()
}

// ErrIncomplete is wrapped by the error of a run whose output is a sound file of its first readouts.
var ErrIncomplete = errors.New("the scan is incomplete")

// New surveys the run of a job. Without a format the recorder only makes the image. It must be closed.
func New(job *timeline.Job, settings Settings) (*Recorder, error) {
	if err := settings.settle(); err != nil {
		return nil, diag.Errorf(pulseq.KindOption, "%v", err)
	}
	if job.Window.IsByTimes() {
		return nil, diag.Errorf(pulseq.KindOption, "data are of whole readouts: give the window with %v", option.Blocks)
	}
	r := &Recorder{Settings: settings, job: job, waves: wave.New(job.Seq), cleanUp: func() {}}
	r.Survey = encoding.Take(job, r.InferUse, r.Gamma, r.refuseMisfit)
	if r.Survey.FirstInferred != nil && !r.InferUse {
		r.warnOfUse()
	}
	if job.Log.Err() == nil && r.OnImage != nil && !image.CanShow(r.Survey) {
		job.Log.Stop(job.Seq.Errorf(pulseq.KindOption,
			"the readouts of the run encode no image: leave out %v", option.Image))
	}
	if err := job.Finish(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// settle gives the format and the trajectory their own spellings.
func (s *Settings) settle() error {
	if s.Format != "" {
		format, err := output.ForData.Named(s.Format)
		if err != nil {
			return err
		}
		s.Format = format.Name
	}
	var err error
	s.Trajectory, err = TrajectoryUnit(s.Trajectory)
	return err
}

// refuseMisfit fails the job if MRD is to be written and cannot hold a readout.
func (r *Recorder) refuseMisfit(readout *protocol.Readout) {
	if r.Format == "" || r.Format == "npz" {
		return
	}
	if reason := misfitInMRD(readout); reason != "" {
		r.job.Log.Stop(r.job.Seq.ErrorAt(readout.Block.Place, pulseq.KindUnwritable, "%s: write the data as npz",
			reason))
	}
}

// warnOfUse says that the use of some pulses is a guess.
func (r *Recorder) warnOfUse() {
	message := "the pulse is above 90° and has no stated use, so it is taken to refocus"
	if r.Format != "" && r.Trajectory != NoTrajectory {
		message += fmt.Sprintf(" for the counters and any image, but to excite for the trajectory: "+
			"give %v if it refocuses",
			option.InferUse)
	}
	r.job.Log.Warn(r.job.Seq.ErrorAt(*r.Survey.FirstInferred, pulseq.KindUnstatedUse, "%s", message))
}

// Begin makes r ready for samples on a given number of channels. It writes nothing to w before the first readout.
func (r *Recorder) Begin(w io.Writer, channels int) error {
	r.channels = channels
	r.columns = columnsOf(r.Survey, r.Trajectory)
	if err := r.beginFile(w); err != nil {
		return err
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
	r.sorter = r.Survey.NewSorter()
	r.current.place = &r.sorter.Place
	if r.OnImage != nil {
		r.picture = newPicture(r.job, r.Survey, channels)
	}
	return nil
}

func (r *Recorder) beginFile(w io.Writer) error {
	header, err := headerOf(r.Survey, &r.job.Plan, &r.Settings, r.channels)
	heads := newHeadMaker(r.Survey, &r.job.Plan, r.channels, len(r.columns))
	switch r.Format {
	case "mrd":
		r.out = newMRDWriter(w, header, heads)
	case "h5":
		file := newHDF5Writer(w, header, heads)
		r.out, r.cleanUp = file, file.cleanUp
	case "npz":
		archive := newNPZWriter(w, header, r.job.LabelNames(), r.channels, len(r.columns))
		r.out, r.cleanUp = archive, archive.cleanUp
	}
	return err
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
	if !a.Next() || !r.sorter.Next() {
		return cmp.Or(r.log.Err(), r.sorter.Err(), errors.New("the run has fewer readouts than when it was checked"))
	}
	if int64(r.channels)*int64(len(a.K)) > mostValues {
		return diag.Errorf(pulseq.KindLimit,
			"a readout is past the limit of %d samples on all channels together", mostValues)
	}
	size := r.channels * len(a.K)
	a.samples = slices.Grow(a.samples[:0], size)[:size]
	if err := fill(a.samples); err != nil {
		return err
	}

	a.flags = flagsOf(a.place)
	if r.picture != nil {
		r.picture.add(a)
	}
	if r.isHeldBack = a.number == r.Survey.Readouts-1; r.isHeldBack {
		return nil
	}
	return r.write()
}

func (r *Recorder) write() error {
	if a := &r.current; r.out != nil {
		a.trajectory = appendTrajectory(a.trajectory[:0], a.K, r.columns)
		if err := r.out.write(a); err != nil {
			return err
		}
	}
	r.current.number++
	return nil
}

// Phases fills dst with the receiver's phase in turns, at the centres of equal parts of the readout
// that is being filled.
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

	count := len(a.K)
	r.received = append(r.received[:0], a.samples...) // the kernels do not work in place
	if step == 0 && !receiver.HasExtra() {
		kernel.Turn(a.samples, r.received, complex64(wave.Phasor(-ramp.Turns())))
		return nil
	}
	r.phasors = slices.Grow(r.phasors[:0], count)[:count]
	for i := range r.phasors {
		angle := ramp + kernel.Angle(i)*step + receiver.Extra(int64(i))
		r.phasors[i] = complex64(wave.Phasor(-angle.Turns()))
	}
	for first := 0; first < len(a.samples); first += count {
		kernel.Multiply(a.samples[first:][:count], r.received[first:], r.phasors)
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
	if r.out != nil {
		if err := r.out.close(failure == nil); err != nil {
			return err
		}
	}
	if r.picture != nil {
		r.OnImage(r.picture.finish())
	}
	if failure == nil {
		return nil
	}
	kept := fmt.Sprintf("; %d of %s are kept", r.current.number, wording.Count(r.Survey.Readouts, "readout"))
	return diag.Extend(failure, "", kept, ErrIncomplete)
}

// Close releases the temporary files.
func (r *Recorder) Close() {
	r.cleanUp()
	r.Survey.Close()
}
