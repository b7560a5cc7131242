package timeline

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Window is the part of a run that is wanted: the times [From, To), of the blocks from
// First to Last the first time that they play.
type Window struct {
	From, To    pulseq.Time
	First, Last uint32
}

// Everything is the window of a whole run.
var Everything = Window{To: math.MaxInt64, Last: math.MaxUint32}

func (w Window) isByBlocks() bool { return w.First != Everything.First || w.Last != Everything.Last }

// IsByTimes reports whether the window may cut through a block.
func (w Window) IsByTimes() bool { return w.From != Everything.From || w.To != Everything.To }

// Touches reports whether a part of b is in the window, in whichever pass.
func (w Window) Touches(b *Block) bool {
	if b.Index < w.First || b.Index > w.Last || b.Start >= w.To {
		return false
	}
	return b.Start >= w.From || b.Start+max(b.Duration, b.Busy) > w.From
}

// A Span is the times of a window. To equals Everything.To if it is open.
type Span struct{ From, To pulseq.Time }

// Where says how a block lies to a window.
type Where int

// The places of a block.
const (
	Before Where = iota
	Inside
	Past
)

// A WindowTracker follows the blocks of a run through a window.
type WindowTracker struct {
	Window
	hasEntered bool
	pass       uint32 // of the first block in the window
	blocks     Span   // of the blocks in the window so far
}

// HasEntered reports whether a block has been inside the window.
func (t *WindowTracker) HasEntered() bool { return t.hasEntered }

// IsLeftBy reports whether the next block lies past the window. It needs only the start and the pass of the block.
func (t *WindowTracker) IsLeftBy(b *Block) bool {
	if t.isByBlocks() {
		return t.hasEntered && (b.Index > t.Last || b.Pass != t.pass)
	}
	return b.Start >= t.To
}

// Follow takes the next block, which has not left the window. The ramp down after a window belongs to the window.
func (t *WindowTracker) Follow(b *Block) Where {
	if isRampAfter := t.hasEntered && b.Ending == RampDown; !isRampAfter && !t.Touches(b) {
		return Before
	}
	if !t.hasEntered {
		t.hasEntered = true
		t.pass = b.Pass
		t.blocks.From = b.Start
	}
	t.blocks.To = b.End()
	return Inside
}

// Span returns the times of the window, as far as it has been followed.
func (t *WindowTracker) Span() Span {
	if t.isByBlocks() {
		return t.blocks
	}
	return Span{From: t.From, To: t.To}
}

// checkEntered returns an error if the window holds nothing of a run that has reached a time.
func (t *WindowTracker) checkEntered(seq *decode.Sequence, end pulseq.Time) error {
	switch {
	case t.hasEntered || t.Window == Everything:
		return nil
	case t.isByBlocks():
		return seq.Errorf(pulseq.KindOption,
			"the run plays no block from %d on that is in the range asked for", t.First)
	}
	return seq.Errorf(pulseq.KindOption, "the window starts at %v, and the run ends at %v", t.From, end)
}
