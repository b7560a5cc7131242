package output

import (
	"io"

	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output/card"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
)

func writeRaw(w io.Writer, r *Request) (lanes.Result, error) {
	c, err := card.New(r.Plan, r.Raw, r.Gamma, r.NoModulate)
	if err != nil {
		return lanes.Result{}, diag.Errorf(diag.Option, "%v", err)
	}
	r.addGuard(c.Guard)
	if err := r.ReadyToSend(); err != nil {
		return lanes.Result{}, err
	}
	span, err := r.Span()
	if err != nil {
		return lanes.Result{}, err
	}
	if r.Steering == nil {
		return c.Write(w, span, r.StartWhole(), cores.Count())
	}

	pacer := live.NewPacer(w, r.Steering.Lead)
	out := c.NewLive(pacer)
	whole := *r.Job
	whole.Window = timeline.Everything
	return out.Write(span, r.Steering.Start(&whole, pacer, out))
}
