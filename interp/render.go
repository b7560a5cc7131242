package interp

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"runtime"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// A Summary says how much a render wrote.
type Summary struct {
	Blocks   int64
	Samples  int64 // on all channels together
	Bytes    int64
	Duration pulseq.Time // of the run, up to the end of the last block rendered
}

// Render writes the waveform stream to w. Unless opts.NoPreflight is set, it
// writes nothing before the whole run has been checked, against the profile's
// limits too. A run that fails or is cancelled later ends with an abort frame.
func (s *Sequence) Render(ctx context.Context, w io.Writer, opts Options) (Summary, error) {
	j, err := s.newOutputJob(ctx, &opts)
	if err != nil {
		return Summary{}, err
	}
	header, err := j.header().MarshalBinary()
	if err != nil {
		return Summary{}, err
	}
	// The team comes first, so that any collection that its memory sets off is over before frames flow.
	team := lanes.New(s.seq, j.rasterOptions(raster.AllTracks), min(2, runtime.GOMAXPROCS(0)))
	if err := j.ready(); err != nil {
		return Summary{}, err
	}
	totals, reached, err := team.Write(ctx, w, header, j.start())
	return Summary{totals.Blocks, totals.Samples, totals.Bytes, reached}, err
}

// Frames ranges over the frames that Render writes. A frame and its slices are
// good until the next one. A whole run ends with an End frame; any other ends
// with an error, after an Abort frame if frames had begun.
func (s *Sequence) Frames(ctx context.Context, opts Options) iter.Seq2[*stream.Frame, error] {
	return func(yield func(*stream.Frame, error) bool) {
		j, err := s.newOutputJob(ctx, &opts)
		if err == nil {
			err = j.ready()
		}
		if err == nil {
			_, err = j.frames(raster.AllTracks, func(f *stream.Frame) error {
				if !yield(f, nil) {
					return errBreak
				}
				return nil
			})
		}
		if err != nil && !errors.Is(err, errBreak) {
			yield(nil, err)
		}
	}
}

// Header returns the header of the stream that opts give. It names the labels of the frames.
func (s *Sequence) Header(opts Options) (*stream.Header, error) {
	j, err := s.newJob(context.Background(), &opts)
	if err != nil {
		return nil, err
	}
	return j.header(), nil
}

func (j *job) header() *stream.Header {
	h := &stream.Header{
		Labels:  append([]string(nil), timeline.LabelNames(j.Seq, j.opts.RepeatLabel)...),
		Units:   map[string]string{"time": "ps", "gradient": "Hz/m", "rf": "Hz", "adc": "rad"},
		Rasters: j.Seq.Rasters, Version: j.Seq.Version.String(), Definitions: append([]pulseq.Definition(nil), j.Seq.Definitions...),
		Larmor: j.Timeline.Larmor, Repeats: j.Timeline.Repeats, RepeatLabel: j.opts.RepeatLabel, SoftDelays: j.opts.SoftDelays,
	}
	if j.opts.Window != (stream.Window{}) {
		h.Window = &j.opts.Window
	}
	if j.opts.FOV != (stream.FOV{}) {
		h.FOV = &j.opts.FOV
	}
	return h
}

func (j *job) rasterOptions(tracks raster.Tracks) raster.Options {
	return raster.Options{Tracks: tracks, From: j.Window.From, To: j.Window.To, NoModulate: j.opts.NoModulate}
}

var errBreak = errors.New("the caller left the loop")

// frames renders some tracks on the caller's goroutine. An error of visit ends the run, and is returned.
func (j *job) frames(tracks raster.Tracks, visit func(*stream.Frame) error) (Summary, error) {
	sink := &frameSink{visit: visit}
	totals, reached, err := lanes.New(j.Seq, j.rasterOptions(tracks), 1).Write(j.ctx, sink, nil, j.start())
	return Summary{totals.Blocks, totals.Samples, totals.Bytes, reached}, cmp.Or(sink.err, err)
}

// A frameSink takes whole frames, and hands them on where they lie.
type frameSink struct {
	visit func(*stream.Frame) error
	frame stream.Frame
	err   error
}

func (s *frameSink) Write(b []byte) (int, error) {
	for rest, n := b, 0; len(rest) > 0 && s.err == nil; rest = rest[n:] {
		if n, s.err = s.frame.Decode(rest); s.err == nil {
			s.err = s.visit(&s.frame)
		}
	}
	return len(b), s.err
}
