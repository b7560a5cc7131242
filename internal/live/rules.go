package live

import (
	"errors"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/timeline"
)

// rules are what a file allows of commands. They are safe for concurrent use.
type rules struct {
	delays      timeline.DelayBounds
	takesPose   bool
	repetitions Repetitions
}

func newRules(plan *timeline.Plan) *rules {
	return &rules{
		delays:      timeline.BoundsOfDelays(plan.Seq),
		takesPose:   plan.PoseMovesAll || raisesPMC(plan.Seq),
		repetitions: FindRepetitions(plan.Seq),
	}
}

func raisesPMC(seq *decode.Sequence) bool {
	raises := func(c library.LabelChange) bool { return c.Label == schema.MotionCorrection && c.Value != 0 }
	hasRow := slices.ContainsFunc(seq.LabelSets.Rows(), raises) || slices.ContainsFunc(seq.LabelIncs.Rows(), raises)
	return hasRow && anyBlock(seq, func(b *timeline.Block) bool {
		return slices.ContainsFunc(b.Sets, raises) || slices.ContainsFunc(b.Incs, raises)
	})
}

func anyBlock(seq *decode.Sequence, is func(*timeline.Block) bool) bool {
	cursor := seq.NewSideCursor()
	var b timeline.Block
	for cursor.Next(&b.Block) {
		if is(&b) {
			return true
		}
	}
	return false
}

// judge returns why an order can never take effect, or completes it.
func (r *rules) judge(o *Order) (err error) {
	if o.Pose != nil && !r.takesPose {
		return errors.New("the file never sets the label PMC, so no block follows a pose: give --pmc all")
	}
	if o.delays == nil && len(o.values) > 0 {
		o.delays, err = r.delays.Resolve(o.values)
	}
	return err
}
