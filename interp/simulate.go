package interp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/pqrun/pqrun/internal/analysis/encoding"
	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/scan/bloch"
	"github.com/pqrun/pqrun/internal/scan/phantom"
	"github.com/pqrun/pqrun/internal/scan/record"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Phantom is the spins that [Sequence.Simulate] images. Each of its lists has one entry for each spin.
type Phantom struct {
	Position [][3]float64 // m, on the magnet's axes
	Density  []float64
	T1, T2   []float64 // s; they may be infinite
	Offset   []float64 // Hz; may be nil

	// These have a list of factors for each channel. Each may be nil.
	Transmit, Receive [][]complex128
}

// LoadPhantom reads a phantom from a NumPy archive (npz), whose arrays have the names of its fields in lower case.
func LoadPhantom(path string) (*Phantom, error) {
	loaded, err := phantom.Load(path)
	if err != nil {
		return nil, err
	}
	return &Phantom{
		Position: loaded.Position, Density: loaded.Density, T1: loaded.T1, T2: loaded.T2, Offset: loaded.Offset,
		Transmit: loaded.Transmit, Receive: loaded.Receive,
	}, nil
}

func (p *Phantom) spins() *phantom.Phantom {
	return &phantom.Phantom{
		Position: p.Position, Density: p.Density, T1: p.T1, T2: p.T2, Offset: p.Offset,
		Transmit: p.Transmit, Receive: p.Receive,
	}
}

// SimulateOptions say what the virtual scanner images.
type SimulateOptions struct {
	DataOptions
	// Phantom is nil for the built-in head, which fits itself to the field of view and the slices.
	Phantom *Phantom
	// Spins is the number in each voxel of the built-in head. With 0 it is chosen so that a scan takes some seconds.
	Spins int

	Noise float64 // the standard deviation of the real and of the imaginary part of each sample
	Seed  uint64  // of the noise
}

func (o *SimulateOptions) validate() error {
	const mostNoise = 1e12
	switch {
	case !(o.Noise >= 0 && o.Noise <= mostNoise):
		return errors.New("the noise must be from 0 to 1e12")
	case o.Spins < 0 || o.Spins > phantom.MostSpinsInVoxel:
		return fmt.Errorf("a voxel can have from 1 to %d spins", phantom.MostSpinsInVoxel)
	case o.Phantom != nil && o.Spins != 0:
		return fmt.Errorf("a phantom has its own spins: leave out %v", option.Spins)
	case o.Phantom != nil:
		return o.Phantom.spins().Validate()
	}
	return nil
}

// Simulate plays the run on a virtual scanner, and writes what that receives to w, as [Sequence.Scan] does.
// Like a scanner, it refuses a run that breaks a limit of the profile. docs/simulate.md describes the physics.
func (s *Sequence) Simulate(ctx context.Context, w io.Writer, opts SimulateOptions) error {
	defer queueOf(&opts.Options).Close()
	if err := opts.validate(); err != nil {
		return diag.Errorf(pulseq.KindOption, "%v", err)
	}
	settings := bloch.Settings{Shims: s.shims(&opts.Options), Noise: opts.Noise, Seed: opts.Seed}
	onProgress := opts.OnProgress
	opts.OnProgress = nil // progress is told as the spins are played, and not as the run is checked
	request, err := s.prepare(ctx, &opts.Options, forSimulation)
	if err != nil {
		return s.withAdvice(err, request)
	}
	// The spins feel the field, and not the drive. What a correction adds, the hardware takes away again.
	job := *request.Job
	job.Drive, job.PlaysDrive = nil, false
	if onProgress != nil {
		settings.OnProgress = func(now pulseq.Time) { onProgress(now, job.Duration) }
	}

	recording, errRecording := s.recording(w, &opts.DataOptions, output.ForAnalysis)
	settings.Prediction, err = s.prediction(&opts.Options, output.ForAnalysis)
	if err := cmp.Or(errRecording, err); err != nil {
		return err
	}
	recorder, err := record.New(&job, recording)
	if err != nil {
		return err
	}
	defer recorder.Close()
	if settings.Phantom, err = phantomFor(&opts, &job, recorder.Survey, settings.Prediction); err != nil {
		return err
	}

	if err := recorder.Begin(w, bloch.ChannelsOf(settings.Phantom)); err != nil {
		return err
	}
	err = bloch.Run(&job, settings, func(received []complex64) error {
		return recorder.Record(func(samples []complex64) error {
			copy(samples, received)
			return nil
		})
	})
	if err != nil {
		return err
	}
	return recorder.Finish(nil)
}

func phantomFor(
	opts *SimulateOptions, job *timeline.Job, survey *encoding.Survey, prediction *kspace.Prediction,
) (*phantom.Phantom, error) {
	if opts.Phantom != nil {
		return opts.Phantom.spins(), nil
	}
	head, err := phantom.Head(phantom.Scan{
		Job:    job,
		Survey: survey,
		Spins:  opts.Spins,
		HasOddPulses: opts.hasCommands() ||
			prediction != nil && (len(prediction.Eddies) > 0 || prediction.Response != nil),
	})
	if err != nil {
		return nil, diag.Errorf(pulseq.KindOption, "%v", err)
	}
	return head, nil
}
