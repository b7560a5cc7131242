package live

import (
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A change is tried before it is accepted. The trial is a second run with the same guards. It takes over
// all that the real run's stages remember, applies the change, and plays what would follow. The real run is
// not touched, so a change that breaks a limit can be refused and the run goes on as it was.
//
// A trial holds up the output, so it is short. It is measured in blocks and not by the wall clock, so that
// a record gives the same verdicts again. What it cannot foresee is still caught: the real run's guards see
// every block before it is sent.
const (
	leastRepetitions    = 2
	leastWork, mostWork = 64, 2048 // plain blocks
	samplesInABlock     = 64       // of shapes, that are as much work as a plain block
	// It then follows the heating alone, which costs far less. A soft delay is the command that most
	// often breaks a limit on SAR or gradient rms, so there it looks further ahead.
	blocksOfHeating, moreBlocksOfHeating = 4096, 16384
)

type trial struct {
	steerer *steerer
	log     diag.Log
	run     *timeline.Run
	checker *check.Checker // may be nil
	block   timeline.Block
}

func newTrial(s *steerer) *trial {
	t := &trial{steerer: s}
	plan := s.run.Whole()
	plan.Position.NewMeter = nil // no limit depends on a phase
	t.run = plan.StartAs(s.ctx, timeline.Trial, &t.log, s.Guards)
	t.checker = check.CheckerOf(t.run)
	return t
}

// begin puts the trial where the real run stands, which has peeked at the next block.
func (t *trial) begin(next *timeline.Block) {
	t.log = diag.Log{IsQuiet: true}
	t.run.CopyFrom(t.steerer.run)
	next.CopyTo(&t.block)
}

// play returns the first fault after some commands, which come before the next block.
func (t *trial) play(next *timeline.Block, commands []*parsedCommand) error {
	t.begin(next)
	for _, c := range commands {
		c.applyTo(t.run)
	}
	if hasMore := t.playBlocks(); hasMore && t.checker != nil {
		t.playHeating(lookahead(t.checker.HeatingLimits(), commands))
	}
	return t.log.Err()
}

// playBlocks starts with the block from Peek, and reports whether it leaves another.
func (t *trial) playBlocks() bool {
	b := &t.block
	repetitions := 0
	for work := 0; work < mostWork && (work < leastWork || repetitions < leastRepetitions); {
		t.run.Play(b)
		work += 1 + b.ShapeSamplesOfGradients()/samplesInABlock
		if !t.run.Peek(b) {
			return false
		}
		if t.steerer.rules.repetitions.BeginsWith(b, t.steerer.waves) {
			repetitions++
		}
	}
	return true
}

// lookahead returns for how many blocks a trial must follow the heating. Soft delays
// change all of it. A pose only moves the heating of the gradients between the axes.
func lookahead(limits check.HeatingLimits, commands []*parsedCommand) int {
	setsDelay := slices.ContainsFunc(commands, func(c *parsedCommand) bool { return len(c.Set) > 0 })
	switch {
	case setsDelay && (limits.SAR || limits.GradientRMS):
		return moreBlocksOfHeating
	case setsDelay && limits.B1RMS || limits.GradientRMS:
		return blocksOfHeating
	}
	return 0
}

func (t *trial) playHeating(blocks int) {
	b := &t.block
	for range blocks {
		t.run.PlayWithoutStages(b)
		t.checker.CheckHeating(b)
		if !t.run.Peek(b) {
			return
		}
	}
}

// safeSlewAt returns the slew rate that the nerves can take at a time within the next block.
func (t *trial) safeSlewAt(next *timeline.Block, at pulseq.Time) float64 {
	t.begin(next)
	b := &t.block
	b.RF, b.ADC, b.SoftDelay = nil, nil, nil
	b.CutAt(at)
	t.run.Play(b)
	return t.checker.SafeSlew()
}
