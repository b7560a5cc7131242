// Package timeline puts blocks on a clock: it plays the passes of a run, skips
// what ONCE leaves out, resolves soft delays and keeps the labels.
package timeline

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Options are the run-time choices that affect the timeline.
type Options struct {
	Repeats     int                    // at least 1
	RepeatLabel string                 // gets the index of the pass added; may be empty
	Values      map[string]pulseq.Time // of soft delays, by hint or number
	Larmor      float64                // Hz; 0 if it is not known
	AssumeField bool                   // without Larmor, ppm terms get 1.5 T and a warning, not an error
}

// A Block is a block as it is played.
type Block struct {
	decode.Block // its Duration is resolved; Row keeps the stored one
	Start        pulseq.Time
	Pass         uint32
	Changes      []decode.LabelChange // the labels that differ from the previous block's, by number
	Larmor       float64              // for the ppm terms
	DelaySet     bool                 // the soft delay has been given a value

	Switches

	// Transform turns the block's axes into the physical ones; nil if they are the same.
	Transform *decode.Matrix
	Placement
}

// Switches are the labels that switch positioning off.
type Switches struct{ NoRotation, NoShift, NoScale bool }

// Placement is what positioning the field of view adds to a block.
type Placement struct {
	Matrix  decode.Matrix // room for a Transform
	Shifted bool
	Shift   [3]float64 // m, along the block's own axes
	Turns   float64    // the phase that the shift has gathered by the block's start
}

// End returns when the block ends.
func (b *Block) End() pulseq.Time { return b.Start + b.Duration }

// A Timeline yields the blocks of a run.
type Timeline struct {
	seq    *decode.Sequence
	opts   Options
	log    *diag.Log
	cursor *decode.Cursor
	labels labels
	delays map[*pulseq.SoftDelay]pulseq.Time // the durations of those that have a value

	now       pulseq.Time
	pass      int
	passStart pulseq.Time
	played    bool // a block of this pass has been played
	offGrid   bool // blocks can start between the cells of the gradient raster
	skim      bool
	skipping  bool // ONCE leaves the blocks out
	switches  Switches
}

// New returns a timeline before its first block. Faults of the options go to the log.
func New(seq *decode.Sequence, opts Options, log *diag.Log) *Timeline {
	t := &Timeline{seq: seq, opts: opts, log: log, cursor: seq.NewCursor(log), offGrid: seq.Rasters.Block%seq.Rasters.Gradient != 0}
	t.labels.init(LabelNames(seq, opts.RepeatLabel), opts.RepeatLabel)
	t.resolveDelays()
	return t
}

// Skim makes the timeline leave out the passes between the second and the last,
// which are like the second. They still take their time.
func (t *Timeline) Skim() { t.skim = true }

// Now returns the end of the last block yielded.
func (t *Timeline) Now() pulseq.Time { return t.now }

// Next fills b. It returns false after the last block, or if the log has an error.
func (t *Timeline) Next(b *Block) bool {
	for t.log.Err() == nil {
		t.log.Now = t.now
		if !t.cursor.Next(&b.Block) {
			if t.log.Err() != nil || !t.nextPass() {
				break
			}
			continue
		}
		if b.Any && len(b.Sets)+len(b.Incs) > 0 {
			t.overflowed(b, t.labels.apply(&b.Extensions))
			t.followLabels()
		}
		if !t.skipping {
			t.place(b)
			return t.log.Err() == nil
		}
	}
	return false
}

func (t *Timeline) followLabels() {
	values := t.labels.values
	once := values[schema.Once]
	t.skipping = once == 1 && t.pass != 0 || once != 0 && once != 1 && t.pass != t.opts.Repeats-1
	t.switches = Switches{values[schema.NoRotation] != 0, values[schema.NoShift] != 0, values[schema.NoScale] != 0}
}

func (t *Timeline) nextPass() bool {
	last := t.opts.Repeats - 1
	if t.pass >= last {
		return false
	}
	if like := pulseq.Time(last - t.pass - 1); t.pass > 0 && like > 0 {
		length := t.now - t.passStart
		if length > (decode.MaxDuration-t.now)/like {
			t.log.Stop(t.seq.Errorf(diag.Limit, "%d repeats make the run longer than the limit of %v", t.opts.Repeats, decode.MaxDuration))
			return false
		}
		if t.skim || !t.played {
			t.pass, t.now = last-1, t.now+like*length
		}
	}
	t.pass, t.passStart, t.played = t.pass+1, t.now, false
	t.cursor.Rewind()
	t.labels.restart(t.pass)
	t.followLabels()
	return true
}

func (t *Timeline) place(b *Block) {
	b.Start, b.Pass, b.Larmor, t.played = t.now, uint32(t.pass), t.opts.Larmor, true
	if b.DelaySet = false; b.SoftDelay != nil && len(t.delays) > 0 {
		t.applyDelay(b)
	}
	if max(b.Duration, b.Busy) > decode.MaxDuration-t.now {
		t.log.Stop(t.seq.BlockErrorf(&b.Block, diag.Limit, "the run's duration grows longer than the limit of %v", decode.MaxDuration))
		return
	}
	t.now += b.Duration

	if b.Changes = b.Changes[:0]; len(t.labels.touched) > 0 {
		var overflow uint32
		b.Changes, overflow = t.labels.changes(b.Changes)
		t.overflowed(b, overflow)
	}
	if b.Switches, b.Shifted = t.switches, false; b.Rotation != nil {
		b.Transform = &b.Rotation.Matrix
	} else if b.Transform != nil {
		b.Transform = nil
	}
	if b.InPPM && b.Larmor == 0 {
		t.assumeField(b)
	}
	if t.offGrid && b.Row.Gradients != [3]pulseq.ID{} && b.Start%t.seq.Rasters.Gradient != 0 && !t.log.Repeat(diag.GradientRaster) {
		t.log.Warn(t.seq.BlockErrorf(&b.Block, diag.GradientRaster,
			"the block has gradients and starts at %v, off the gradient raster of %v; it plays as stated", b.Start, t.seq.Rasters.Gradient))
	}
}

func (t *Timeline) overflowed(b *Block, label uint32) {
	if label != 0 {
		t.log.Stop(t.seq.BlockErrorf(&b.Block, diag.Limit, "the label %s overflows the limit of 32 bits", t.labels.names[label-1]))
	}
}

func (t *Timeline) assumeField(b *Block) {
	const cause = "the block has offsets in ppm, which depend on the field strength"
	b.Larmor = 1.5 * unit.Gamma
	switch {
	case t.log.Repeat(diag.NoField):
	case t.opts.AssumeField:
		t.log.Warn(t.seq.BlockErrorf(&b.Block, diag.NoField, cause+"; assuming 1.5 T: give --b0 or --larmor for another"))
	default:
		t.log.Fail(t.seq.BlockErrorf(&b.Block, diag.NoField, cause+": give --b0 or --larmor"))
	}
}
