// Package repetition finds the blocks at which a sequence begins a repetition.
package repetition

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Mark says which blocks of a file begin a repetition.
type Mark int

// The marks of a repetition. A file has the first that any of its blocks has.
const (
	byLabel Mark = iota
	byExcitation
	byBlock
)

// Find returns the mark of a file. It reads the file as far as it must.
func Find(seq *decode.Sequence) Mark {
	waves := wave.New(seq)
	isPossible := map[Mark]bool{
		byLabel:      slices.ContainsFunc(seq.LabelSets.Rows(), setsTRID),
		byExcitation: seq.RF.Len() > 0,
	}
	for _, r := range []Mark{byLabel, byExcitation} {
		if isPossible[r] && AnyBlock(seq, func(b *timeline.Block) bool { return r.BeginsWith(b, waves) }) {
			return r
		}
	}
	return byBlock
}

func setsTRID(c library.LabelChange) bool { return c.Label == schema.RepetitionID }

// BeginsWith reports whether b begins a repetition. It may make b the current block of waves.
func (r Mark) BeginsWith(b *timeline.Block, waves *wave.Waves) bool {
	switch {
	case r == byLabel:
		return slices.ContainsFunc(b.Sets, setsTRID)
	case r == byBlock:
		return true
	case b.RF == nil:
		return false
	case b.RF.Use != pulseq.Undefined:
		return b.RF.Use == pulseq.Excitation
	}
	effect, err := waves.Effect(b) // playing the block meets any error again
	return err == nil && effect.CouldExcite()
}

// AnyBlock reports whether a file has a block that is as asked.
func AnyBlock(seq *decode.Sequence, is func(*timeline.Block) bool) bool {
	cursor := seq.NewSideCursor()
	var b timeline.Block
	for cursor.Next(&b.Block) {
		if is(&b) {
			return true
		}
	}
	return false
}
