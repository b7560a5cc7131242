package output

import (
	"cmp"
	"io"
	"iter"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/trajectory"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output/card"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/stream"
)

// A Request is a prepared job whose samples are wanted.
type Request struct {
	*timeline.Job
	Header     *stream.Header
	NoModulate bool
	Layout     Layout

	Live    *live.Steering  // nil unless the run is steered or paced
	Card    *card.Card      // nil unless the format is for one
	Console *marcos.Console // likewise
}

// Frames renders some tracks on the caller's goroutine, as often as it is asked to. An
// error of visit ends the run, and is returned.
func (r *Request) Frames(tracks raster.Tracks, visit func(*stream.Frame) error) (lanes.Result, error) {
	v, err := r.viewOf(tracks)
	if err != nil {
		return lanes.Result{}, err
	}
	visitor := &frameVisitor{visit: visit}
	result, err := lanes.Write(visitor, nil, r.StartWindow(v.blocks), v.samples, 1)
	return result, cmp.Or(visitor.err, err)
}

// A frameVisitor is written whole frames, and hands them on where they lie.
type frameVisitor struct {
	visit func(*stream.Frame) error
	frame stream.Frame
	err   error
}

func (v *frameVisitor) Write(frames []byte) (int, error) {
	for rest := frames; len(rest) > 0 && v.err == nil; {
		var size int
		size, v.err = v.frame.Decode(rest)
		if v.err == nil {
			v.err = v.visit(&v.frame)
		}
		rest = rest[size:]
	}
	return len(frames), v.err
}

// KSpace is the positions of the ADC samples of a run that has been checked.
type KSpace struct {
	Count   int64
	Batches iter.Seq2[*trajectory.Batch, error]
}

const bufferSize = 256 << 10

// writeRows writes a head, and then what appendRows makes of each batch.
func (k KSpace) writeRows(w io.Writer, head []byte, appendRows func([]byte, *trajectory.Batch) []byte) error {
	rows := slices.Clone(head)
	for batch, err := range k.Batches {
		if err != nil {
			return err
		}
		rows = appendRows(rows, batch)
		if len(rows) < bufferSize {
			continue
		}
		if _, err := w.Write(rows); err != nil {
			return err
		}
		rows = rows[:0]
	}
	_, err := w.Write(rows)
	return err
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
