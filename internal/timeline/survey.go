package timeline

import (
	"context"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The survey is the parallel preflight: it finds the faults of a run, and makes the index.
//
// A block depends on the earlier blocks only through a little state: the time, the labels, the phase of
// the shift, and the values at which the gradients were left.
// So the rows are cut into parts, and lanes summarise the parts side by side,
// each as if the run began with it. Such a summary is a guess. One clock then goes through the parts in
// order. Where the real state at the start of a part cannot change what the part does, the guess holds: the
// clock adds the summary to its state, and leaps over the part. It plays any other part itself.
//
// The invariant is that a guess is taken only if it has nothing new to tell. Every warning and every error
// therefore comes from that one clock, in the order of the blocks, however many lanes there are.

const (
	mostParts = 256
	leastPart = 2 << 10 // bytes
	// A smaller file is surveyed before a second lane would have warmed up.
	leastForLanes = 128 << 10
)

// survey plays a plan without samples, and without its window.
func survey(ctx context.Context, plan *Plan) (*Index, error) {
	log := new(diag.Log)
	s := surveyor{marker: newMarker(ctx, plan, log), ends: plan.Seq.Cut(mostParts, leastPart)}
	s.skipsMiddle = true

	index := &Index{repeats: plan.Repeats}
	for more := log.Err() == nil; more; more = s.startNextPass() {
		pass := s.surveyPass()
		if log.Err() != nil {
			break
		}
		index.add(s.pass, pass)
	}
	index.duration = s.now
	index.warnings = log.Entries
	return index, log.Err()
}

func newMarker(ctx context.Context, plan *Plan, log *diag.Log) *marker {
	m := &marker{clock: new(clock), ctx: ctx}
	m.init(plan, log)
	m.placer.init(plan.Position, m.clock)
	return m
}

type surveyor struct {
	*marker
	ends    []int64 // of the parts
	guesses []part
}

// surveyPass plays the pass that the clock is at the start of.
func (s *surveyor) surveyPass() (p passIndex) {
	if s.guesses == nil || setsOnce(s.plan.Seq) { // else all passes are alike
		s.guessAll()
	}
	p.start = s.now
	here := s.checkpoint(nil)
	here.Offset = 0
	for i, end := range s.ends {
		summary := s.guesses[i]
		if s.guessHolds(&summary, &here) {
			summary.origin = here
		} else {
			summary = s.summarise(s.pass, &here, end)
		}
		if s.log.Err() != nil {
			return p
		}

		s.restore(s.pass, &summary.origin, &summary.end, limit{pass: s.pass, offset: end})
		here = s.checkpoint(nil)
		s.hasPlayed = s.hasPlayed || summary.hasPlayed
		p.add(summary)
		if s.plan.Progress != nil {
			s.plan.Progress(s.now)
		}
	}

	// The cursor has yet to see the end of the file.
	s.restore(s.pass, &checkpoint{}, &here, limit{pass: s.pass, offset: decode.EndOfFile})
	s.next(&s.block)
	s.until = s.endOfRun()
	p.duration = s.now - p.start
	p.phase = s.phase - s.passPhase
	return p
}

func setsOnce(seq *decode.Sequence) bool {
	isOnce := func(row library.LabelChange) bool { return row.Label == schema.Once }
	return slices.ContainsFunc(seq.LabelSets.Rows(), isOnce) || slices.ContainsFunc(seq.LabelIncs.Rows(), isOnce)
}

// guessAll makes the guesses of the current pass, up to the first that meets an error.
func (s *surveyor) guessAll() {
	s.guesses = make([]part, len(s.ends))
	seq := s.plan.Seq
	lanes := min(cores.Count(), len(s.ends))
	if lanes < 2 || seq.Source.Size < leastForLanes {
		return
	}

	var numbers cores.Numbers
	cores.Run(lanes, seq.Verifier.Done(), func(int) {
		m := newMarker(s.ctx, s.plan, &diag.Log{IsQuiet: true})
		for {
			i, ok := numbers.Take(int64(len(s.ends)))
			if !ok {
				return
			}
			s.guesses[i] = s.guess(m, i)
			if !s.guesses[i].isGuess {
				numbers.Stop()
			}
		}
	})
}

func (s *surveyor) guess(m *marker, i int64) part {
	var from checkpoint
	if i > 0 {
		from.Offset = s.ends[i-1]
	}
	m.log.Entries = m.log.Entries[:0]
	p := m.summarise(s.pass, &from, s.ends[i])
	p.isGuess = m.log.Err() == nil
	for _, entry := range m.log.Entries {
		p.warnings = append(p.warnings, entry.Error.Kind)
	}
	return p
}

// guessHolds reports whether a part that really starts at a checkpoint plays as was guessed, with
// nothing new to tell.
func (s *surveyor) guessHolds(guess *part, from *checkpoint) bool {
	isNew := func(kind string) bool { return !s.log.Has(kind) }
	if !guess.isGuess || slices.ContainsFunc(guess.warnings, isNew) {
		return false
	}

	carriesEdges := from.LeftAt != [3]float64{}
	startsOffGrid := from.now%s.plan.Seq.Rasters.Gradient != 0 && isNew(pulseq.KindGradientRaster)
	nearsTheEnd := from.now+guess.end.now > schema.MaxDuration/2 ||
		int64(from.Blocks)+int64(guess.end.Blocks) >= schema.MaxBlocks
	return !carriesEdges && !startsOffGrid && !nearsTheEnd && s.labelsHold(guess, from)
}

func (s *surveyor) labelsHold(guess *part, from *checkpoint) bool {
	for _, l := range from.labels {
		size := max(int64(l.value), -int64(l.value))
		mayOverflow := !fitsLabel(size + guess.largestLabel + int64(s.pass))
		maySkip := l.label == schema.Once && l.value != everyPass && s.plan.Repeats > 1
		isSwitch := l.label == schema.NoRotation || l.label == schema.NoScale
		changesPhase := isSwitch && l.value != 0 && s.plan.Position.hasShift()
		if mayOverflow || maySkip || changesPhase {
			return false
		}
	}
	return true
}
