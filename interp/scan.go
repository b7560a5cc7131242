package interp

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/scan"
	"github.com/pqrun/pqrun/internal/scan/record"
	"github.com/pqrun/pqrun/internal/support/diag"
)

// ErrIncomplete is wrapped by the error of a scan that has failed after some readouts.
// What Scan has written is then a sound file of those.
var ErrIncomplete = scan.ErrIncomplete

// DataOptions are Options for received data. A window is by blocks.
type DataOptions struct {
	KSpaceOptions
	Format string // "mrd" or "npz"; empty is "mrd"
}

// ScanOptions say where and how a run is played.
type ScanOptions struct {
	DataOptions
	Server string // host:port
	Init   bool   // initialise the gradient board first
	Split  bool   // cut a run that is too long for one request, at silent gaps between repetitions

	// Timeout is how much longer than its program the server may take. With 0 that is a
	// minute, and has no end if the program waits for a trigger.
	Timeout time.Duration
}

// JoinOptions are DataOptions for samples that another console has received.
type JoinOptions struct {
	DataOptions
	Demodulated bool // that console has taken the receiver's phase out
}

func (s *Sequence) recording(opts *DataOptions) record.Settings {
	return record.Settings{
		Format:   cmp.Or(opts.Format, record.Formats[0].Name),
		InferUse: opts.InferUse,
		System:   s.profile.Name,
		Gamma:    s.gamma(),
	}
}

// Scan plays the run on the MaRCoS console of the profile, and writes what that receives
// to w. It checks the whole run before it connects. Cancelling ctx ends the call, but
// nothing can stop a program that the console has begun.
func (s *Sequence) Scan(ctx context.Context, w io.Writer, opts ScanOptions) error {
	defer queueOf(&opts.Options).Close()
	if opts.Timeout < 0 {
		return diag.Errorf(diag.Option, "the timeout must be positive")
	}
	request, err := s.newRequest(ctx, &opts.Options)
	if err != nil {
		return err
	}
	settings := scan.Settings{
		Settings: s.recording(&opts.DataOptions),
		Address:  opts.Server,
		Init:     opts.Init,
		Split:    opts.Split,
		Timeout:  opts.Timeout,
	}
	return scan.Run(w, request, settings, opts.OnProgress)
}

// JoinData writes what Scan would, from the samples in a NumPy array (npy) called name.
// That holds complex numbers: channels by samples, or samples alone.
func (s *Sequence) JoinData(
	ctx context.Context, w io.Writer, name string, array *io.SectionReader, opts JoinOptions,
) error {
	samples, err := npy.OpenSamples(array)
	if err != nil {
		return diag.InputError(name, err)
	}
	job, err := s.newJob(ctx, &opts.Options)
	if err != nil {
		return err
	}
	job.Begin()
	settings := s.recording(&opts.DataOptions)
	settings.Channels = samples.Channels
	settings.IsDemodulated = opts.Demodulated
	recorder, err := record.New(w, job, settings)
	if err != nil {
		return err
	}
	defer recorder.Close()
	return recorder.RecordAll(name, samples)
}
