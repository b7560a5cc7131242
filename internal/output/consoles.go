package output

import (
	"io"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/timeline"
)

// writeRaw writes the interleaved samples that a card takes.
func writeRaw(w io.Writer, r *Request) (lanes.Result, error) {
	span, err := r.Span() // which also refuses a window that holds nothing
	if err != nil {
		return lanes.Result{}, err
	}
	// The blocks around a window reach into it, with a delay or the lead of a gate.
	if r.Live == nil {
		return r.Card.Write(w, span, r.StartWindow(timeline.Everything), cores.Count())
	}
	window := timeline.Everything
	if r.Live.EndsAtRest {
		window = r.Window
	}
	pacer := live.NewPacer(w, r.Live.Lead)
	out := r.Card.NewLive(pacer, r.Live.EndsAtRest)
	return out.Write(r.Live.Send(r.Job, window, pacer, out))
}

// writeMaRCoS writes the instructions that a MaRCoS server takes.
func writeMaRCoS(w io.Writer, r *Request) (lanes.Result, error) {
	p, err := r.Console.NewSplitter(r.Start(), nil).Next(w)
	totals := framing.Totals{Blocks: p.Blocks, Samples: p.Words(), Bytes: p.Words() * marcos.WordSize}
	return lanes.Result{Totals: totals, Reached: p.To}, err
}
