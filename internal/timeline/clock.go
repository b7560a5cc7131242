package timeline

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A clock gives the blocks of all passes their times and their labels.
type clock struct {
	// fixed
	plan    *Plan
	log     *diag.Log
	delays  Delays
	rfScale float64
	offGrid bool // blocks can start between the cells of the gradient raster
	// skipsMiddle leaves out the passes between the second and the last, which are like the
	// second. They still take their time.
	skipsMiddle bool

	// moving
	cursor           *decode.Cursor
	labels           labels
	now              pulseq.Time
	pass             int
	passStart        pulseq.Time
	phase, passPhase kernel.Angle // of the shift: now, and at the start of the pass
	hasPlayed        bool         // a block of this pass
	skipping         bool         // ONCE leaves the blocks out
	switches         Switches
	until            limit
	isPartOfPass     bool // the clock was moved into it, and does not know its start
}

// init puts c before the first block. Faults of the plan go to the log.
func (c *clock) init(plan *Plan, log *diag.Log) {
	rasters := plan.Seq.Rasters
	*c = clock{
		plan:    plan,
		log:     log,
		rfScale: plan.rfScale(),
		offGrid: rasters.Block%rasters.Gradient != 0,
		cursor:  plan.Seq.NewCursor(log),
		labels:  newLabels(plan),
	}
	c.cursor.KeepsGoing = plan.KeepsGoing
	c.until = c.endOfRun()
	c.followLabels()

	delays, err := resolveDelays(plan.Seq, plan.SoftDelays)
	c.delays = delays
	log.Stop(err)
}

// next fills b. It returns false after the last block, or if the log has an error.
func (c *clock) next(b *Block) bool {
	if !c.advance(b) {
		return false
	}
	c.place(b)
	return c.log.Err() == nil
}

// advance decodes the next block that is played, and applies the labels up to it.
func (c *clock) advance(b *Block) bool {
	for c.log.Err() == nil {
		c.log.Now = c.now
		if !c.cursor.Next(&b.Block) {
			if c.log.Err() != nil || !c.startNextPass() {
				break
			}
			continue
		}

		if b.Any && len(b.Sets)+len(b.Incs) > 0 {
			c.failOnOverflow(b, c.labels.apply(&b.Extensions))
			c.followLabels()
		}
		if !c.skipping {
			b.Start = c.now
			b.Pass = uint32(c.pass)
			return c.log.Err() == nil
		}
	}
	return false
}

func (c *clock) followLabels() {
	values := c.labels.values
	c.skipping = !c.playsInThisPass(values[schema.Once])
	c.switches = Switches{
		NoRotation: values[schema.NoRotation] != 0,
		NoShift:    values[schema.NoShift] != 0,
		NoScale:    values[schema.NoScale] != 0,

		FollowsPose: values[schema.MotionCorrection] != 0 || c.plan.PoseMovesAll,
	}
}

// The values of ONCE. Any other means the last pass only.
const (
	everyPass     = 0
	firstPassOnly = 1
)

func (c *clock) playsInThisPass(once int32) bool {
	switch once {
	case everyPass:
		return true
	case firstPassOnly:
		return c.pass == 0
	default:
		return c.pass == c.lastPass()
	}
}

func (c *clock) lastPass() int { return c.plan.Repeats - 1 }

// startNextPass reports whether there is one.
func (c *clock) startNextPass() bool {
	if c.pass >= c.until.pass {
		return false
	}
	if c.pass > 0 && !c.isPartOfPass {
		c.passOverMiddle()
	}
	c.pass++
	c.passStart = c.now
	c.passPhase = c.phase
	c.hasPlayed = false
	c.isPartOfPass = false
	c.cursor.Seek(decode.Position{}, c.endOfPass())
	c.labels.restart(c.pass)
	c.followLabels()
	return c.log.Err() == nil
}

// passOverMiddle follows a pass that is like all the rest before the last. It makes sure
// that those fit the clock, and leaves them out if nobody needs their blocks.
func (c *clock) passOverMiddle() {
	middlePasses := pulseq.Time(c.lastPass() - c.pass - 1)
	length := c.now - c.passStart
	leavesGrid := c.pass == 1 && length%c.plan.Seq.Rasters.Gradient != 0 // the third pass then has a warning
	switch {
	case middlePasses == 0:
	case length > (schema.MaxDuration-c.now)/middlePasses:
		c.log.Stop(c.plan.Seq.Errorf(pulseq.KindLimit, "%d repeats make the run longer than the limit of %v",
			c.plan.Repeats, schema.MaxDuration))
	case c.skipsMiddle && !leavesGrid || !c.hasPlayed:
		c.pass = c.lastPass() - 1
		c.now += middlePasses * length
		c.phase += kernel.Angle(middlePasses) * (c.phase - c.passPhase)
	}
}

// place completes the block from advance, and moves the clock past it.
func (c *clock) place(b *Block) {
	b.Ending = NotAnEnding
	b.Larmor = c.plan.Larmor
	b.RFScale = c.rfScale
	b.Switches = c.switches
	b.Shifted = false
	b.DelaySet = false
	c.hasPlayed = true

	if b.SoftDelay != nil && len(c.delays) > 0 {
		c.applyDelay(b)
	}
	if max(b.Duration, b.Busy) > schema.MaxDuration-c.now {
		c.stopAt(b, pulseq.KindLimit, "the run's duration grows longer than the limit of %v", schema.MaxDuration)
		return
	}
	c.now += b.Duration

	b.Changes = b.Changes[:0]
	if len(c.labels.touched) > 0 {
		c.failOnOverflow(b, c.labels.announce(&b.Changes))
	}
	b.Transform = nil
	if b.Rotation != nil {
		b.Transform = &b.Rotation.Matrix
	}
	if b.InPPM && b.Larmor == 0 {
		c.doWithoutField(b)
	}
	if c.offGrid {
		c.warnIfOffGrid(b)
	}
}

func (c *clock) stopAt(b *Block, kind, message string, args ...any) {
	c.log.Stop(c.plan.Seq.ErrorAt(b.Place, kind, message, args...))
}

func (c *clock) failOnOverflow(b *Block, label uint32) {
	if label != noLabel {
		c.stopAt(b, pulseq.KindLimit, "the label %s overflows the limit of 32 bits", c.labels.names[label-1])
	}
}

func (c *clock) warnIfOffGrid(b *Block) {
	seq := c.plan.Seq
	if b.HasGradients() && b.Start%seq.Rasters.Gradient != 0 && c.log.Tally(pulseq.KindGradientRaster) {
		c.log.Warn(seq.ErrorAt(b.Place, pulseq.KindGradientRaster,
			"the block has gradients and starts at %v, off the gradient raster of %v; it plays as stated",
			b.Start, seq.Rasters.Gradient))
	}
}

func (c *clock) doWithoutField(b *Block) {
	const cause = "the block has offsets in ppm, which depend on the field strength"
	const assumedField = 1.5 // T, as in the reference toolbox
	if c.plan.WithoutField == IgnoreField {
		return
	}
	b.Larmor = assumedField * unit.Gamma
	if !c.log.Tally(pulseq.KindNoField) {
		return
	}

	seq := c.plan.Seq
	if c.plan.WithoutField == AssumeField {
		c.log.Warn(seq.ErrorAt(b.Place, pulseq.KindNoField, cause+"; assuming 1.5 T: give %v for another",
			option.Field))
	} else {
		c.log.Fail(seq.ErrorAt(b.Place, pulseq.KindNoField, cause+": give %v", option.Field))
	}
}
