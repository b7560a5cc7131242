package output

import (
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A view is the blocks and the samples of a stream.
type view struct {
	blocks  timeline.Window
	samples raster.Options
}

// viewOf returns the view of some tracks. The drive in a window comes from the blocks beside it too.
func (r *Request) viewOf(tracks raster.Tracks) (view, error) {
	v := view{blocks: r.Window}
	v.samples = raster.Options{Tracks: tracks, From: r.Window.From, To: r.Window.To, NoModulate: r.NoModulate}
	if !r.PlaysDrive {
		return v, nil
	}
	span, err := r.Span()
	v.samples.Drive = r.Drive
	v.samples.From, v.samples.To = span.From, span.To
	v.samples.EndsAtRest = r.Live != nil && r.Live.EndsAtRest

	cell := r.Seq.Rasters.Gradient
	v.blocks = timeline.Everything
	v.blocks.From, v.blocks.To = max(0, span.From-cell), span.To
	if span.To < schema.MaxDuration && !v.samples.EndsAtRest {
		v.blocks.To += max(r.Drive.LongestDelay(), r.Drive.RFDelay) + cell
	}
	return v, err
}

// EarlyDriveGuard returns the guard that warns of a drive that would start before its stream does.
func EarlyDriveGuard() timeline.Guard {
	newGuard := func(run *timeline.Run) timeline.Stage { return &earlyDriveGuard{run: run} }
	return timeline.Guard{OfWindow: true, New: newGuard}
}

type earlyDriveGuard struct {
	timeline.NoMemory
	run *timeline.Run
}

func (g *earlyDriveGuard) Block(b *timeline.Block) {
	drive := g.run.Drive
	if b.RF != nil {
		g.check(b, "rf", b.RFStart()-drive.RFDelay)
	}
	if b.Start >= drive.LongestDelay() {
		return
	}
	mixing := new(wave.Weights).Set(b)
	for axis, name := range channel.Axes {
		for own := range b.Gradients {
			if mixing.Has(axis, own) {
				g.check(b, name, b.Gradients[own].Start-drive.Delays[axis])
			}
		}
	}
}

// check takes the time in the block at which the drive of a channel starts.
func (g *earlyDriveGuard) check(b *timeline.Block, name string, start pulseq.Time) {
	if early := -(b.Start + start); early > 0 && g.run.Log.Tally(pulseq.KindOutputLoss) {
		g.run.Log.Warn(g.run.Seq.ErrorAt(b.Place, pulseq.KindOutputLoss,
			"for its amplifier's delay, the drive of %s would "+
				"start %v before the run, and that part is lost: start the sequence with a delay", name, early))
	}
}
