package interp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// The formats of output. [Sequence.RenderAs] takes the first six, [Sequence.WriteKSpaceAs] takes
// OutputNPY, OutputMAT and OutputCSV, and [DataOptions] take OutputMRD, OutputHDF5 and OutputNPZ.
const (
	OutputStream = "stream" // the waveform stream
	OutputRaw    = "raw"    // interleaved samples for the card of the profile
	OutputMaRCoS = "marcos" // a program for the MaRCoS console of the profile
	OutputNPZ    = "npz"    // a NumPy archive
	OutputMAT    = "mat"    // a MAT-file
	OutputCSV    = "csv"    // a table
	OutputNPY    = "npy"    // a NumPy array
	OutputMRD    = "mrd"    // an ISMRMRD stream
	OutputHDF5   = "h5"     // an ISMRMRD file in HDF5
)

// A Summary says how much a render wrote.
type Summary struct {
	Blocks   int64
	Samples  int64 // on all channels together; for MaRCoS, instructions
	Bytes    int64
	Duration pulseq.Time // of the run, up to the end of the last block rendered
}

// Render writes the waveform stream to w. Unless opts.NoPreflight is set, it
// writes nothing before the whole run has been checked, against the profile's
// limits too. A run that fails or is cancelled later ends with an abort frame.
func (s *Sequence) Render(ctx context.Context, w io.Writer, opts Options) (Summary, error) {
	return s.RenderAs(ctx, w, OutputStream, opts)
}

// RenderRaw is Render for a card: it writes the outputs of raw interleaved,
// without a header or gaps. A value past an output's full scale is an error.
//
// Raw output has no frame that could say that it is whole: only the error does.
func (s *Sequence) RenderRaw(ctx context.Context, w io.Writer, raw system.Raw, opts Options) (Summary, error) {
	onCard := *s
	onCard.profile.Raw = raw
	return onCard.RenderAs(ctx, w, OutputRaw, opts)
}

// RenderNPZ is Render for numpy.load. docs/formats.md lists the arrays.
func (s *Sequence) RenderNPZ(ctx context.Context, w io.Writer, opts Options) (Summary, error) {
	return s.RenderAs(ctx, w, OutputNPZ, opts)
}

// RenderCSV is Render for tables. docs/formats.md lists the columns.
func (s *Sequence) RenderCSV(ctx context.Context, w io.Writer, opts Options) (Summary, error) {
	return s.RenderAs(ctx, w, OutputCSV, opts)
}

// RenderAs is Render in one of the formats, such as [OutputMAT]. Raw output is the profile's.
func (s *Sequence) RenderAs(ctx context.Context, w io.Writer, format string, opts Options) (Summary, error) {
	defer queueOf(&opts).Close()
	f, err := output.ForSamples().Named(format)
	if err != nil {
		return Summary{}, diag.Errorf(pulseq.KindOption, "%v", err)
	}
	p := forSamples(f.Target)
	p.hasLayouts = f.HasLayouts
	p.ignoresField = opts.Corners // which have no frequencies or phases
	request, err := s.prepare(ctx, &opts, p)
	if err != nil {
		return Summary{}, s.withAdvice(err, request)
	}
	result, err := f.WriteSamples(w, request)
	err = withCause(ctx, s.withAdvice(err, request))
	return Summary{Blocks: result.Blocks, Samples: result.Samples, Bytes: result.Bytes, Duration: result.Reached}, err
}

// Frames ranges over the frames that Render writes. A frame and its slices are
// good until the next one. A whole run ends with an End frame; any other ends
// with an error, after an Abort frame if frames had begun.
func (s *Sequence) Frames(ctx context.Context, opts Options) iter.Seq2[*stream.Frame, error] {
	return func(yield func(*stream.Frame, error) bool) {
		err := s.visitFrames(ctx, opts, func(f *stream.Frame) error {
			if !yield(f, nil) {
				return errBreak
			}
			return nil
		})
		if err != nil && !errors.Is(err, errBreak) {
			yield(nil, err)
		}
	}
}

func (s *Sequence) visitFrames(ctx context.Context, opts Options, visit func(*stream.Frame) error) error {
	defer queueOf(&opts).Close()
	request, err := s.prepare(ctx, &opts, forSamples(output.ForDriver))
	if err != nil {
		return s.withAdvice(err, request)
	}
	return withCause(ctx, s.withAdvice(request.SendFrames(visit), request))
}

// withCause adds the cause of a cancellation to the error of the stop that it has led to.
func withCause(ctx context.Context, err error) error {
	if errors.Is(err, ErrStopped) && ctx.Err() != nil {
		return fmt.Errorf("%w: %w", err, context.Cause(ctx))
	}
	return err
}

// Header returns the header of the stream that opts give. It names the labels of the frames.
func (s *Sequence) Header(opts Options) (*stream.Header, error) {
	plan, err := s.plan(&opts)
	if err != nil {
		return nil, err
	}
	return headerOf(&plan, &opts), nil
}

func headerOf(plan *timeline.Plan, opts *Options) *stream.Header {
	h := &stream.Header{
		Labels:      slices.Clone(plan.LabelNames()),
		Units:       map[string]string{"time": "ps", "gradient": "Hz/m", "rf": "Hz", "adc": "rad"},
		Rasters:     plan.Seq.Rasters,
		Version:     plan.Seq.Version.String(),
		Definitions: slices.Clone(plan.Seq.Definitions),
		Larmor:      plan.Larmor,
		Repeats:     plan.Repeats,
		RepeatLabel: opts.RepeatLabel,
		SoftDelays:  opts.SoftDelays,
		RFScale:     opts.RFScale,
		Drive:       opts.Drive,
	}
	if opts.Drive && opts.Shim != [3]float64{} {
		h.Shim = &opts.Shim
	}
	if opts.Window != (stream.Window{}) {
		h.Window = &opts.Window
	}
	if opts.FOV != (stream.FOV{}) {
		h.FOV = &opts.FOV
	}
	return h
}
