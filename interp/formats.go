package interp

import (
	"context"
	"io"

	"github.com/pqrun/pqrun/internal/export"
	"github.com/pqrun/pqrun/internal/output/card"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// RenderRaw is Render for a card: it writes the outputs of raw interleaved,
// without a header or gaps. A value past an output's full scale is an error.
//
// Raw output has no frame that could say that it is whole: only the error does.
func (s *Sequence) RenderRaw(ctx context.Context, w io.Writer, raw system.Raw, opts Options) (Summary, error) {
	j, err := s.newOutputJob(ctx, &opts)
	if err != nil {
		return Summary{}, err
	}
	card, err := card.New(j.Plan, raw, s.gamma(), opts.NoModulate)
	if err != nil {
		return Summary{}, diag.Errorf(diag.Option, "%v", err)
	}
	j.guards = append(j.guards, card.Guard(j.log))
	if err := j.ready(); err != nil {
		return Summary{}, err
	}
	j.Window = play.Everything // the card has the window
	totals, reached, err := card.Write(ctx, w, j.start())
	return Summary{totals.Blocks, totals.Samples, totals.Bytes, reached}, err
}

// RenderNPZ is Render for numpy.load. docs/formats.md lists the arrays.
func (s *Sequence) RenderNPZ(ctx context.Context, w io.Writer, opts Options) (Summary, error) {
	return s.export(ctx, w, &opts, export.NPZ)
}

// RenderCSV is Render for tables. docs/formats.md lists the columns.
func (s *Sequence) RenderCSV(ctx context.Context, w io.Writer, opts Options) (Summary, error) {
	return s.export(ctx, w, &opts, export.CSV)
}

func (s *Sequence) export(ctx context.Context, w io.Writer, opts *Options, write func(io.Writer, *stream.Header, export.Source) error) (Summary, error) {
	j, err := s.newOutputJob(ctx, opts)
	if err == nil {
		err = j.ready()
	}
	if err != nil {
		return Summary{}, err
	}
	var summary Summary
	counted := &countingWriter{w: w}
	err = write(counted, j.header(), func(tracks raster.Tracks, visit func(*stream.Frame) error) error {
		part, err := j.frames(tracks, visit)
		if tracks == raster.AllTracks {
			summary = part
		}
		return err
	})
	summary.Bytes = counted.bytes
	return summary, err
}

type countingWriter struct {
	w     io.Writer
	bytes int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.bytes += int64(n)
	return n, err
}
