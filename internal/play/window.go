package play

import (
	"context"
	"math"

	"github.com/pqrun/pqrun/internal/position"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Window is the part of a run that is wanted: the times [From, To), of the
// blocks from First to Last the first time that they play.
type Window struct {
	From, To    pulseq.Time
	First, Last uint32
}

// Everything is the window of a whole run.
var Everything = Window{To: math.MaxInt64, Last: math.MaxUint32}

func (w Window) byBlocks() bool { return w.First != Everything.First || w.Last != Everything.Last }

// Touches reports whether a part of b is in the window, in whichever pass.
func (w Window) Touches(b *timeline.Block) bool {
	return w.First <= b.Index && b.Index <= w.Last && b.Start < w.To && (b.Start >= w.From || b.Start+max(b.Duration, b.Busy) > w.From)
}

func (r *Run) locate(b *timeline.Block) (inside, past bool) {
	if inside = r.Window.Touches(b); r.Window.byBlocks() {
		return inside, r.entered && (!inside || b.Pass != r.pass)
	}
	return inside, b.Start >= r.Window.To
}

func (r *Run) emptyWindow() error {
	if w := r.Window; w.byBlocks() {
		return r.Seq.Errorf(diag.Option, "the run plays no block from %d on that is in the range asked for", w.First)
	}
	return r.Seq.Errorf(diag.Option, "the window starts at %v, and the run ends at %v", r.Window.From, r.Now())
}

// Span returns the times of the window, and an error if it has no block. Its
// end is that of Everything if it is open.
func (p Plan) Span(ctx context.Context) (from, to pulseq.Time, err error) {
	if p.Window == Everything {
		return p.Window.From, p.Window.To, nil
	}
	p.Position, p.Progress = position.Options{}, nil
	run := p.Start(ctx, new(diag.Log))
	var b timeline.Block
	if !run.Next(&b) || !p.Window.byBlocks() {
		return p.Window.From, p.Window.To, run.Log.Err()
	}
	for from, to = b.Start, b.End(); run.Next(&b); {
		to = b.End()
	}
	return from, to, run.Log.Err()
}
