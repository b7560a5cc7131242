package output

import (
	"cmp"
	"io"
	"iter"
	"slices"

	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// A Request is a job whose samples are wanted. A format calls Ready or ReadyToSend before its first byte.
type Request struct {
	*timeline.Job
	Header     *stream.Header
	NoModulate bool
	Steering   *live.Steering // nil unless the run is steered or paced

	// These are for a card or a console.
	Raw    system.Raw
	MaRCoS *system.MaRCoS
	Gamma  float64
}

// addGuard adds a kind of guard that remembers nothing from block to block.
func (r *Request) addGuard(newGuard func(*diag.Log) timeline.Guard) {
	r.Guards = append(r.Guards, newGuard(r.Log))
	if r.Steering != nil {
		r.Steering.NewGuards = append(r.Steering.NewGuards, newGuard)
	}
}

// Ready checks the run for a format that is whole or nothing.
func (r *Request) Ready() error {
	if r.Steering == nil {
		return r.Job.Ready()
	}
	if err := r.Steering.RefuseLive(); err != nil {
		return err
	}
	broken, err := r.Steering.Rehearse(r.Job)
	if err != nil {
		return err
	}
	return cmp.Or(r.Preflight(), broken)
}

// ReadyToSend is Ready for a format that can be paced, and that can end with a ramp down.
func (r *Request) ReadyToSend() error {
	if r.Steering != nil {
		if _, err := r.Steering.Rehearse(r.Job); err != nil {
			return err
		}
	}
	return r.Job.Ready()
}

func (r *Request) rasterOptions(tracks raster.Tracks) raster.Options {
	return raster.Options{Tracks: tracks, From: r.Window.From, To: r.Window.To, NoModulate: r.NoModulate}
}

// Frames renders some tracks on the caller's goroutine, as often as it is asked to. An
// error of visit ends the run, and is returned.
func (r *Request) Frames(tracks raster.Tracks, visit func(*stream.Frame) error) (lanes.Result, error) {
	visitor := &frameVisitor{visit: visit}
	result, err := lanes.Write(visitor, nil, r.Start(), r.rasterOptions(tracks), 1)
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
	Batches iter.Seq2[[]report.KSample, error]
}

const bufferSize = 256 << 10

// writeRows writes a head, and then what appendRow makes of each sample.
func (k KSpace) writeRows(w io.Writer, head []byte, appendRow func([]byte, *report.KSample) []byte) error {
	rows := slices.Clone(head)
	for samples, err := range k.Batches {
		if err != nil {
			return err
		}
		for i := range samples {
			rows = appendRow(rows, &samples[i])
		}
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
