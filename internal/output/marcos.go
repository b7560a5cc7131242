package output

import (
	"io"

	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
)

// Console returns the MaRCoS console that is to play the request, once the run is ready.
func (r *Request) Console() (*marcos.Console, error) {
	console, err := marcos.New(&r.Plan, r.MaRCoS, r.Gamma)
	switch {
	case err != nil:
		return nil, diag.Errorf(diag.Option, "%v", err)
	case r.NoModulate:
		return nil, diag.Errorf(diag.Option, "MaRCoS plays the offsets in its samples: leave out --no-modulate")
	case r.Window.IsByTimes():
		return nil, diag.Errorf(diag.Option, "MaRCoS plays whole blocks: give the window with --blocks")
	}
	return console, r.Ready()
}

// writeMaRCoS writes the instructions that a MaRCoS server takes.
func writeMaRCoS(w io.Writer, r *Request) (lanes.Result, error) {
	console, err := r.Console()
	if err == nil && !r.NoPreflight { // only compiling shows all that the console cannot play
		_, err = r.compile(console, io.Discard)
	}
	if err != nil {
		return lanes.Result{}, err
	}
	return r.compile(console, w)
}

func (r *Request) compile(console *marcos.Console, w io.Writer) (result lanes.Result, err error) {
	compiler := console.NewCompiler(r.Ctx, w, r.Log)
	run := r.Start()
	var b timeline.Block
	for r.Log.Err() == nil && run.Next(&b) {
		compiler.Block(&b)
		result.Blocks++
		result.Reached = b.End()
	}
	if err := r.Finish(); err != nil { // a program with a fault gets no end
		return result, err
	}

	compiler.End()
	result.Samples = compiler.Words()
	result.Bytes = compiler.Words() * marcos.WordSize
	return result, r.Log.Err()
}
