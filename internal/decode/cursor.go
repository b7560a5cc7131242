package decode

import (
	"errors"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Cursor decodes the blocks of a sequence in file order, and stores none. What is wrong
// with a block goes to the log. If that lets the run go on, the block comes without the
// faulty event. A cursor belongs to one goroutine.
type Cursor struct {
	// KeepsGoing makes a fault that spoils only one block a warning, whatever the log does with errors.
	KeepsGoing bool

	// fixed
	seq        *Sequence
	log        *diag.Log
	maxTiming  int64
	infers     bool // some gradients need their edges
	givesHints bool

	// moving
	rows    rows
	start   Position    // of the last Seek
	index   uint32      // of the last block
	timing  int64       // its second column
	elapsed pulseq.Time // the stored durations so far
	leftAt  [3]float64  // the value of each axis at the end of the last block

	// kept for speed
	completer library.Completer
	reported  library.Notes // warnings that the log need not hear again
	tails     tails
	lookAhead lookAhead
}

// NewCursor returns a cursor before the first block.
func (s *Sequence) NewCursor(log *diag.Log) *Cursor {
	c := &Cursor{
		seq:        s,
		log:        log,
		maxTiming:  int64(schema.MaxDuration / s.Rasters.Block),
		infers:     s.LacksEdges,
		givesHints: true,
		rows:       rows{reader: newRowReader(&s.Library)},
		completer:  s.NewCompleter(),
	}
	c.Seek(Position{}, EndOfFile)
	return c
}

// NewSideCursor returns a cursor for a look aside. It tells nobody of faults, and starts
// no cursor of its own: it infers no edges, and gives no hints.
func (s *Sequence) NewSideCursor() *Cursor {
	c := s.NewCursor(&diag.Log{KeepGoing: true, IsQuiet: true})
	c.infers = false
	c.givesHints = false
	return c
}

// Next fills b. It returns false after the last block, or if the log has an error.
func (c *Cursor) Next(b *Block) bool {
	row := c.rows.peek()
	if row == nil || c.index == schema.MaxBlocks {
		c.stop(row != nil)
		return false
	}
	c.rows.taken++
	c.index++
	c.timing = library.TimingOf(row)
	b.start(c.index, row)
	if c.seq.Shapes.Samples > schema.MaxShapeSamples && !c.checkShapeSamples(b) {
		return false
	}

	var notes library.Notes
	if c.seq.Dialect.StoresDurations {
		notes = c.lookUpEvents(b)
		c.takeDuration(b)
	} else {
		delay := c.lookUpDelay(b)
		notes = c.lookUpEvents(b)
		c.deriveDuration(b, max(delay, b.Busy))
	}
	b.Row.Duration = b.Duration
	b.InPPM = notes&library.InPPM != 0
	c.elapsed = min(c.elapsed+b.Duration, schema.MaxDuration)

	if c.infers {
		c.inferEdges(b)
	}
	if fresh := notes &^ c.reported; fresh != 0 {
		c.reportNotes(b, fresh)
	}
	return c.log.Err() == nil
}

// start makes b the block of a row, before its events are looked up.
func (b *Block) start(index uint32, row *library.BlockRow) {
	b.Index = index
	b.offset = row.Offset
	b.Row.RF = pulseq.ID(row.Columns[library.RFColumn])
	b.Row.Gradients[0] = pulseq.ID(row.Columns[library.GXColumn])
	b.Row.Gradients[1] = pulseq.ID(row.Columns[library.GYColumn])
	b.Row.Gradients[2] = pulseq.ID(row.Columns[library.GZColumn])
	b.Row.ADC = pulseq.ID(row.Columns[library.ADCColumn])
	b.Row.Extensions = pulseq.ID(row.Columns[library.ExtensionsColumn])
	b.IsFaulty = false
	b.Lead = 0
	b.Busy = 0
	b.ShapeSamples = 0
}

// stop is for a cursor that gives no further block.
func (c *Cursor) stop(hasMoreRows bool) {
	err := c.rows.err
	fault, isOfRow := errors.AsType[*pulseq.Error](err)
	switch {
	case isOfRow:
		c.log.Stop(c.locate(c.index+1, fault))
	case err != nil:
		c.log.Stop(c.seq.Source.Explain(err))
	case hasMoreRows:
		c.log.Stop(c.seq.Errorf(pulseq.KindLimit,
			"the file has more than the limit of %d blocks", int64(schema.MaxBlocks)))
	case c.rows.wanted.End != EndOfFile:
	case c.index == 0:
		c.log.Stop(c.seq.Errorf(pulseq.KindSyntax, "the file has no blocks, and a sequence needs at least one%s",
			c.seq.CutHint()))
	default:
		c.checkTotalDuration()
	}
}

func (c *Cursor) takeDuration(b *Block) {
	if c.timing > c.maxTiming {
		b.Duration = b.Busy
		c.fail(b, pulseq.KindLimit, "the block's duration is longer than the limit of %v", schema.MaxDuration)
		return
	}
	b.Duration = pulseq.Time(c.timing) * c.seq.Rasters.Block
	if b.Busy > b.Duration {
		c.reportOverrun(b)
	}
}

func (c *Cursor) deriveDuration(b *Block, end pulseq.Time) {
	raster := c.seq.Rasters.Block
	b.Duration = (end + raster - 1) / raster * raster
	if b.Duration != end && c.log.Tally(pulseq.KindRoundedDuration) {
		c.warn(b, pulseq.KindRoundedDuration, "the block's %v are rounded up to %v, a multiple of the block raster",
			end, b.Duration)
	}
}

// checkShapeSamples checks the shapes of a row against the limit, before any of them is
// expanded, and reports whether they fit.
func (c *Cursor) checkShapeSamples(b *Block) bool {
	s := c.seq
	events := Block{RF: s.RF.Get(b.Row.RF), ADC: s.ADC.Get(b.Row.ADC)}
	for axis, id := range b.Row.Gradients {
		events.Gradients[axis].Shaped = s.Gradients.Get(id)
	}
	var room [shape.MaxPerBlock]pulseq.ID
	total := 0
	for _, id := range events.ShapeIDs(&room) {
		if found := s.Shapes.Get(id); found != nil {
			total += int(found.Len)
		}
	}

	if total > schema.MaxShapeSamples {
		c.log.Stop(s.ErrorAt(b.Place, pulseq.KindLimit, "the block's shapes have %d samples, past the limit of %d",
			total, schema.MaxShapeSamples))
		return false
	}
	return true
}
