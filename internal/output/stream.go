package output

import (
	"io"
	"runtime"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
)

func writeStream(w io.Writer, r *Request) (lanes.Result, error) {
	const mostLanes = 2
	header, err := r.Header.MarshalBinary()
	if err != nil {
		return lanes.Result{}, err
	}
	// The team comes first, so that any collection that its memory sets off is over before frames flow.
	team := lanes.New(r.Seq, r.rasterOptions(raster.AllTracks), min(mostLanes, runtime.GOMAXPROCS(0)))
	if err := r.Ready(); err != nil {
		return lanes.Result{}, err
	}
	return team.Write(r.Ctx, w, header, r.Start())
}
