package output

import (
	"io"

	"github.com/pqrun/pqrun/internal/output/card"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/diag"
)

func writeRaw(w io.Writer, r *Request) (lanes.Result, error) {
	c, err := card.New(r.Plan, r.Raw, r.Gamma, r.NoModulate)
	if err != nil {
		return lanes.Result{}, diag.Errorf(diag.Option, "%v", err)
	}
	r.Guards = append(r.Guards, c.Guard(r.Log))
	if err := r.Ready(); err != nil {
		return lanes.Result{}, err
	}
	span, err := r.Span()
	if err != nil {
		return lanes.Result{}, err
	}
	return c.Write(w, span, r.StartWhole(), cores.Count())
}
