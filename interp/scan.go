package interp

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/scan"
	"github.com/pqrun/pqrun/internal/scan/record"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// ErrIncomplete is wrapped by the error of a scan that has failed or was stopped after some readouts.
// What Scan or JoinData has written is then a sound file of those readouts.
var ErrIncomplete = record.ErrIncomplete

// ErrNotAtRest is wrapped by an error after which the outputs of a console may still be on. [Rest] switches them off.
var ErrNotAtRest = scan.ErrNotAtRest

// DataOptions are Options for received data. A window is by blocks.
type DataOptions struct {
	KSpaceOptions
	Format string // OutputMRD, OutputHDF5 or OutputNPZ; empty is OutputMRD
	// Trajectory is TrajectoryPerMetre, TrajectoryNormalized or TrajectoryNone; empty is the first.
	Trajectory string
	// OnImage is given a quick reconstruction of the readouts that are kept, once the data are written.
	// With it, the writer of the data may be nil.
	OnImage func(*report.Image)
}

// The units of the trajectory in received data.
const (
	TrajectoryPerMetre   = "1/m"        // kx, ky and kz along the axes of the field of view
	TrajectoryNormalized = "normalized" // from -0.5 to 0.5, along read, phase and any partitions
	TrajectoryNone       = "none"
)

// ScanOptions say where and how a run is played.
type ScanOptions struct {
	DataOptions
	Server string // host:port
	Init   bool   // initialise the gradient board first
	Split  bool   // cut a run that is too long for one request, at silent gaps between repetitions

	// Timeout is how much longer than its program the server may take. With 0 that is a
	// minute, and has no end if the program waits for a trigger.
	Timeout time.Duration
	// Closing GiveUp ends all waiting for the server, even for the program that brings the outputs to rest.
	GiveUp <-chan struct{}
}

// JoinOptions are DataOptions for samples that another console has received.
type JoinOptions struct {
	DataOptions
	Demodulated bool // that console has taken the receiver's phase out
}

// recording returns the settings for data that go to w, which may be nil.
func (s *Sequence) recording(w io.Writer, opts *DataOptions, target output.Target) (record.Settings, error) {
	settings := record.Settings{
		Trajectory: opts.Trajectory,
		InferUse:   opts.InferUse,
		System:     s.profile.Name,
		Gamma:      s.gamma(),
		OnImage:    opts.OnImage,
	}
	var err error
	if w != nil {
		settings.Format = cmp.Or(opts.Format, OutputMRD)
		settings.Prediction, err = s.prediction(&opts.Options, target)
	}
	return settings, err
}

// Scan plays the run on the MaRCoS console of the profile, and writes what that receives to w. It checks
// the whole run before it connects. After a failure it brings the outputs to rest, as [Rest] does.
//
// Nothing can stop a program that the console has begun. Cancelling ctx starts no further
// one, and Scan returns when the current one has ended.
func (s *Sequence) Scan(ctx context.Context, w io.Writer, opts ScanOptions) error {
	defer queueOf(&opts.Options).Close()
	recording, err := s.recording(w, &opts.DataOptions, output.ForMaRCoS)
	if err != nil {
		return err
	}
	settings := scan.Settings{
		Settings: recording,
		Connection: scan.Connection{
			Address:  opts.Server,
			Timeout:  opts.Timeout,
			GiveUp:   opts.GiveUp,
			RampSlew: s.rampSlews().Cautious / s.gamma(),
		},
		Init:         opts.Init,
		Split:        opts.Split,
		HasSlewLimit: s.profile.Limits.Slew > 0,
		OnProgress:   opts.OnProgress,
	}
	if err := settings.Validate(); err != nil {
		return err
	}

	opts.OnProgress = nil // progress is told as the console plays, and not as the run is compiled
	onConsole := forSamples(output.ForMaRCoS)
	onConsole.checksFirst = true
	request, err := s.prepare(ctx, &opts.Options, onConsole)
	if err != nil {
		return s.withAdvice(err, request)
	}
	return scan.Run(w, request, settings)
}

// RestOptions say which console is brought to rest, and how.
type RestOptions struct {
	Server    string        // host:port
	NoShims   bool          // take the gradients to zero, and not to their shims
	Timeout   time.Duration // for the server's answer; 0 is a minute
	OnWarning func(*Error)  // may be nil
}

// Rest shuts the gates of the MaRCoS console of a profile, switches its RF off, takes
// its gradients to their shims, and empties its receivers' FIFOs.
func Rest(ctx context.Context, profile *system.Profile, opts RestOptions) error {
	profile = cmp.Or(profile, new(system.Profile))
	if err := profile.Validate(); err != nil {
		return diag.Errorf(pulseq.KindProfile, "%v", err)
	}
	console, err := marcos.NewIdle(profile.MaRCoS)
	if err != nil {
		return diag.Errorf(pulseq.KindOption, "%v", err)
	}
	inTesla := check.Scanner{Limits: profile.Limits, Gamma: 1}
	to := scan.Connection{Address: opts.Server, Timeout: opts.Timeout, RampSlew: inTesla.RampSlews().Cautious}
	if err := to.Validate(); err != nil {
		return err
	}
	return scan.Rest(ctx, console, to, !opts.NoShims, &diag.Log{OnWarning: opts.OnWarning})
}

// JoinData writes what Scan would, from the samples in a NumPy array (npy) called name.
// That holds complex numbers, as channels by samples, or in any other shape of which only one reading fits the run.
func (s *Sequence) JoinData(
	ctx context.Context, w io.Writer, name string, array *io.SectionReader, opts JoinOptions,
) error {
	samples, err := npy.OpenArray(array)
	if err != nil {
		return diag.InputError(name, err)
	}
	joining := forData
	joining.needsDrive = !opts.Demodulated && slices.ContainsFunc(s.profile.Hardware.EddyCurrents,
		func(e system.EddyCurrent) bool { return e.To == "b0" })
	job, err := s.prepare(ctx, &opts.Options, joining)
	if err != nil {
		return err
	}
	settings, err := s.recording(w, &opts.DataOptions, output.ForAnalysis)
	if err != nil {
		return err
	}
	settings.IsDemodulated = opts.Demodulated
	recorder, err := record.New(job.Job, settings)
	if err != nil {
		return err
	}
	defer recorder.Close()
	return recorder.Join(w, name, samples)
}
