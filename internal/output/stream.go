package output

import (
	"cmp"
	"io"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/interp/stream"
)

func writeStream(w io.Writer, r *Request) (lanes.Result, error) {
	header, err := r.Header.MarshalBinary()
	if err != nil {
		return lanes.Result{}, err
	}
	return r.send(w, header, cores.Count())
}

// SendFrames hands on the frames of the stream, on the caller's goroutine. An error of
// visit ends the run, and is returned.
func (r *Request) SendFrames(visit func(*stream.Frame) error) error {
	visitor := &frameVisitor{visit: visit}
	_, err := r.send(visitor, nil, 1)
	return cmp.Or(visitor.err, err)
}

func (r *Request) send(w io.Writer, header []byte, laneCount int) (lanes.Result, error) {
	v, err := r.viewOf(raster.AllTracks)
	if err != nil {
		return lanes.Result{}, err
	}
	if r.Live != nil {
		return r.writeLiveStream(w, header, v)
	}
	return lanes.Write(w, header, r.StartWindow(v.blocks), v.samples, laneCount)
}
