package output

import (
	"io"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/cores"
)

func writeStream(w io.Writer, r *Request) (lanes.Result, error) {
	header, err := r.Header.MarshalBinary()
	if err != nil {
		return lanes.Result{}, err
	}
	if err := r.Ready(); err != nil {
		return lanes.Result{}, err
	}
	return lanes.Write(w, header, r.Start(), r.rasterOptions(raster.AllTracks), cores.Count())
}
