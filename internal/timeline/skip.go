package timeline

import (
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// canSkip reports whether r can do without some of its blocks. A steerer, eddy currents and most guards need all.
func (r *Run) canSkip() bool {
	guards := len(r.stages) - len(r.windowGuards)
	if !r.Position.isNone() {
		guards-- // the placer is none
	}
	if r.corrector != nil && !r.hasEddies() {
		guards-- // nor is a corrector that has nothing to remember
	}
	return r.index != nil && r.Role == AsPlanned && guards == 0
}

// SkipTo moves a run that has just started to the last checkpoint before a time, if it
// can. No block that it leaves out has an event from that time on.
func (r *Run) SkipTo(t pulseq.Time) {
	if r.canSkip() {
		r.skip(r.index.countMarks(func(m *mark) bool { return m.now()+r.index.overrun < t }))
	}
}

func (r *Run) skipToWindow() {
	if !r.Window.isByBlocks() {
		r.SkipTo(r.Window.From)
	} else if r.canSkip() {
		r.skip(r.index.countMarks(func(m *mark) bool { return m.pass == 0 && m.blocks() < r.Window.First }))
	}
}

// SkipLess starts r again from earlier, and reports whether it had left out any blocks.
// Each call goes twice as far back as the one before.
func (r *Run) SkipLess() bool {
	if r.skipped == 0 {
		return false
	}
	r.stepBack = max(1, 2*r.stepBack)
	r.skip(max(0, r.skipped-r.stepBack))
	return true
}

// skip leaves out a number of chunks, and gives their warnings.
func (r *Run) skip(chunks int64) {
	r.skipped = chunks
	r.enter(chunks, r.clock.endOfRun())
	if chunks == 0 {
		return
	}
	for _, warning := range r.index.warnings {
		if warning.Time <= r.Now() {
			r.Log.Warn(warning.Error)
		}
	}
}

// enter moves to the start of a chunk.
func (r *Run) enter(chunk int64, until limit) {
	from := mark{at: new(checkpoint)}
	if chunk > 0 {
		from = r.index.mark(chunk - 1)
	}
	r.clock.restore(from.pass, &from.origin, from.at, until)
	r.clock.hasPlayed = chunk > 0
	r.clock.isPartOfPass = true
	r.window = WindowTracker{Window: r.Window}
	r.isPlain = false
	r.hasEnded = false
}

// Chunks returns the number of chunks in which lanes are to play r, or 0 if they are to share r itself.
func (r *Run) Chunks() int64 {
	if !r.canSkip() || len(r.windowGuards) > 0 || r.Window != Everything || !r.index.hasEvenChunks() {
		return 0
	}
	return r.index.marks() + 1
}

// Fork returns a run for the chunks of r. It has a log of its own, since the preflight has given the warnings.
func (r *Run) Fork() *Run {
	plan := r.Plan
	plan.Progress = nil
	return plan.Start(r.ctx, &diag.Log{IsQuiet: true})
}

// PlayChunk makes r yield the blocks of one chunk. Only the last chunk can be without any.
func (r *Run) PlayChunk(chunk int64) {
	until := r.clock.endOfRun()
	if chunk < r.index.marks() {
		end := r.index.mark(chunk)
		until = limit{pass: end.pass, offset: end.at.Offset}
	}
	r.enter(chunk, until)
	r.window.hasEntered = true // so the first block has only the labels that change
	r.isPlain = len(r.stages) == 0
}
