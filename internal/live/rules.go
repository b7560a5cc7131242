package live

import (
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/repetition"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
)

// rules are what a file allows of commands. They are safe for concurrent use.
type rules struct {
	delays      timeline.DelayBounds
	takesPose   bool
	repetitions repetition.Mark
}

func newRules(plan *timeline.Plan) *rules {
	return &rules{
		delays:      timeline.BoundsOfDelays(plan.Seq),
		takesPose:   plan.PoseMovesAll || raisesPMC(plan.Seq),
		repetitions: repetition.Find(plan.Seq),
	}
}

func raisesPMC(seq *decode.Sequence) bool {
	raises := func(c library.LabelChange) bool { return c.Label == schema.MotionCorrection && c.Value != 0 }
	hasRow := slices.ContainsFunc(seq.LabelSets.Rows(), raises) || slices.ContainsFunc(seq.LabelIncs.Rows(), raises)
	return hasRow && repetition.AnyBlock(seq, func(b *timeline.Block) bool {
		return slices.ContainsFunc(b.Sets, raises) || slices.ContainsFunc(b.Incs, raises)
	})
}

// judge returns why a command can never take effect, or completes it.
func (r *rules) judge(c *parsedCommand) (err error) {
	if c.Pose != nil && !r.takesPose {
		return fmt.Errorf("the file never sets the label PMC, so no block follows a pose: give %v", option.MovesAll)
	}
	if c.delays == nil && len(c.values) > 0 {
		c.delays, err = r.delays.Resolve(c.values)
	}
	return err
}
