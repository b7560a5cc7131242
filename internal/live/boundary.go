package live

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Repetitions say which blocks of a file begin one.
type Repetitions int

// The marks of a repetition. A file has the first that any of its blocks has.
const (
	byLabel Repetitions = iota
	byExcitation
	byBlock
)

// FindRepetitions reads a file as far as it must.
func FindRepetitions(seq *decode.Sequence) Repetitions {
	waves := wave.New(seq)
	isPossible := map[Repetitions]bool{
		byLabel:      slices.ContainsFunc(seq.LabelSets.Rows(), setsTRID),
		byExcitation: seq.RF.Len() > 0,
	}
	for _, r := range []Repetitions{byLabel, byExcitation} {
		if isPossible[r] && anyBlock(seq, func(b *timeline.Block) bool { return r.BeginsWith(b, waves) }) {
			return r
		}
	}
	return byBlock
}

func setsTRID(c library.LabelChange) bool { return c.Label == schema.RepetitionID }

// BeginsWith reports whether b begins a repetition. It may make b the current block of waves.
func (r Repetitions) BeginsWith(b *timeline.Block, waves *wave.Waves) bool {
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

// leastGradient is in Hz/m. Less is the rounding of a file.
const leastGradient = 1

// startsOn reports whether a gradient is not zero at the very start of b.
func startsOn(b *timeline.Block) bool {
	return b.FirstAxis(func(g *decode.Gradient) bool {
		first := g.First
		if g.Trapezoid != nil && g.Trapezoid.Rise == 0 {
			first = g.Amplitude
		}
		return g.Start == 0 && math.Abs(first) >= leastGradient
	}) >= 0
}

// valuesAtEnd returns the physical gradients at the end of a block that lasts some time.
func valuesAtEnd(b *timeline.Block, waves *wave.Waves) (values [3]float64, err error) {
	reachesEnd := func(g *decode.Gradient) bool {
		endsAtZero := g.End == b.Duration && g.Last == 0 && (g.Trapezoid == nil || g.Trapezoid.Fall > 0)
		return g.End >= b.Duration && !endsAtZero
	}
	if b.FirstAxis(reachesEnd) < 0 {
		return values, nil
	}

	if err := waves.LoadGradients(b); err != nil {
		return values, err
	}
	var segments wave.Segments
	for segments.Begin(waves); segments.Next(); {
		values = segments.To
	}
	return values, nil
}

func largestOf(values [3]float64) float64 { return max(slices.Max(values[:]), -slices.Min(values[:])) }
