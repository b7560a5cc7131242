package decode

import (
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Cursor decodes the blocks of a sequence in file order, and stores none. What
// is wrong with a block goes to the log. If that lets the run go on, the block
// comes without the faulty event.
type Cursor struct {
	completer
	log   *diag.Log
	rows  rowReader
	tails map[pulseq.ID]*foldedTail

	index     uint32
	leftAt    [3]float64 // the value of each axis at the end of the previous block
	maxTiming int64
	told      notes // warnings that the log need not hear again
	tailCount int

	timing     int64       // the second column of the last row
	elapsed    pulseq.Time // the stored durations so far
	scout      *scout      // nil until it is needed
	infers     bool        // some gradients need their edges
	givesHints bool
}

// NewCursor returns a cursor before the first block.
func (s *Sequence) NewCursor(log *diag.Log) *Cursor {
	c := &Cursor{log: log, told: inPPM, maxTiming: int64(MaxDuration / s.Rasters.Block)}
	c.seq, c.rows.seq = s, s
	c.infers = s.lacksEdges
	c.givesHints = true
	c.Rewind()
	return c
}

// Rewind goes back to before the first block.
func (c *Cursor) Rewind() {
	c.rows.rewind()
	c.index, c.leftAt = 0, [3]float64{}
	c.elapsed = 0
	if c.scout != nil {
		c.scout.cursor.Rewind()
	}
}

// Next fills b. It returns false after the last block, or if the log has an error.
func (c *Cursor) Next(b *Block) bool {
	b.Index = c.index + 1
	timing, ok, err := c.rows.next(b)
	if !ok || c.index == maxBlocks {
		c.stop(ok, err)
		return false
	}
	if c.index++; c.seq.shapeTotal > MaxShapeSamples && !c.shapesFit(b) {
		return false
	}
	c.timing = timing
	b.Lead, b.Busy, b.ShapeSamples = 0, 0, 0
	delay := pulseq.Time(0)
	if !c.seq.storesDurations() {
		delay = c.lookUpDelay(b, timing)
	}
	earned := c.lookUpRF(b) | c.lookUpADC(b)
	earned |= c.lookUpGradient(b, 0) | c.lookUpGradient(b, 1) | c.lookUpGradient(b, 2)
	b.InPPM = earned&inPPM != 0
	c.lookUpExtensions(b)
	if b.Any {
		earned |= c.extensionNotes(b)
	}
	switch {
	case !c.seq.storesDurations():
		c.deriveDuration(b, max(delay, b.Busy))
	case timing > c.maxTiming:
		b.Duration = b.Busy
		c.fail(b, diag.Limit, "the block's duration is longer than the limit of %v", MaxDuration)
	default:
		if b.Duration = pulseq.Time(timing) * c.seq.Rasters.Block; b.Busy > b.Duration {
			c.reportOverrun(b)
		}
	}
	b.Row.Duration = b.Duration
	c.elapsed = min(c.elapsed+b.Duration, MaxDuration)
	if c.infers {
		c.inferEdges(b)
	}
	if earned&^c.told != 0 {
		c.reportNotes(b, earned&^c.told)
	}
	return c.log.Err() == nil
}

func (c *Cursor) stop(tooMany bool, err error) {
	switch {
	case err != nil:
		c.log.Stop(c.seq.readError(err))
	case tooMany:
		c.log.Stop(c.seq.Errorf(diag.Limit, "the file has more than the limit of %d blocks", int64(maxBlocks)))
	case c.index == 0:
		c.log.Stop(c.seq.Errorf(diag.Syntax, "the file has no blocks, and a sequence needs at least one%s", c.seq.lostEnd(c.seq.Shapes.Len() == 0)))
	default:
		c.checkTotalDuration()
	}
}

func (c *Cursor) lookUpDelay(b *Block, id int64) pulseq.Time {
	if id == 0 {
		return 0
	}
	delay := c.seq.delays.Get(pulseq.ID(id))
	if delay == nil || id != int64(pulseq.ID(id)) {
		c.missingDelay(b, id)
		return 0
	}
	if c.seq.delayComesFirst() {
		b.Lead = *delay
	}
	return *delay
}

func (c *Cursor) deriveDuration(b *Block, end pulseq.Time) {
	raster := c.seq.Rasters.Block
	if b.Duration = (end + raster - 1) / raster * raster; b.Duration != end && !c.log.Repeat(diag.RoundedDuration) {
		c.log.Warn(c.seq.BlockErrorf(b, diag.RoundedDuration, "the block's %v are rounded up to %v, a multiple of the block raster", end, b.Duration))
	}
}

func (c *Cursor) lookUpRF(b *Block) notes {
	if b.RF = nil; b.Row.RF == 0 {
		return 0
	}
	e := c.seq.RF.Get(b.Row.RF)
	if e == nil {
		c.missing(b, "RF event", int64(b.Row.RF), c.seq.RF.Len())
		return 0
	}
	if !e.done.Load() {
		c.once(&e.derived, func() *pulseq.Error { return c.completeRF(e) })
	}
	if e.fault != nil {
		c.report(b, e.fault)
		return 0
	}
	b.RF, b.Busy = e, max(b.Busy, b.Lead+e.Delay+e.Duration)
	b.ShapeSamples += e.shapeSamples
	return e.notes
}

func (c *Cursor) lookUpADC(b *Block) notes {
	if b.ADC = nil; b.Row.ADC == 0 {
		return 0
	}
	e := c.seq.ADC.Get(b.Row.ADC)
	if e == nil {
		c.missing(b, "ADC event", int64(b.Row.ADC), c.seq.ADC.Len())
		return 0
	}
	if !e.done.Load() {
		c.once(&e.derived, func() *pulseq.Error { return c.completeADC(e) })
	}
	if e.fault != nil {
		c.report(b, e.fault)
		return 0
	}
	b.ADC, b.Busy = e, max(b.Busy, b.Lead+e.Delay+e.Duration())
	b.ShapeSamples += e.shapeSamples
	return e.notes
}

func (c *Cursor) lookUpGradient(b *Block, axis int) notes {
	id, g := b.Row.Gradients[axis], &b.Gradients[axis]
	if id == 0 {
		*g = Gradient{}
		return 0
	}
	e := c.seq.Trapezoids.Get(id)
	if e == nil {
		return c.lookUpShaped(b, axis)
	}
	t := &c.seq.timings[e.timing]
	start := b.Lead + t.Delay
	end := start + t.Rise + t.Flat + t.Fall
	g.Amplitude, g.Start, g.End, g.First, g.Last = e.Amplitude, start, end, 0, 0
	b.Busy = max(b.Busy, end)
	g.Trapezoid, g.Shaped = t, nil
	return e.notes
}

func (c *Cursor) lookUpShaped(b *Block, axis int) notes {
	id, g := b.Row.Gradients[axis], &b.Gradients[axis]
	*g = Gradient{}
	e := c.seq.Gradients.Get(id)
	if e == nil {
		c.missing(b, "gradient", int64(id), c.seq.Trapezoids.Len()+c.seq.Gradients.Len())
		return 0
	}
	if !e.done.Load() {
		c.once(&e.derived, func() *pulseq.Error { return c.completeGradient(e) })
	}
	if e.fault != nil {
		c.report(b, e.fault)
		return 0
	}
	g.Shaped, g.Amplitude, g.Start, g.End = e, e.Amplitude, b.Lead+e.Delay+e.Begin, b.Lead+e.Delay+e.Duration
	switch {
	case e.Times > 0:
		g.First, g.Last = e.head().points[0], e.tail().points[0]
	case !e.EdgesInferred:
		g.First, g.Last = e.First, e.Last
	}
	b.Busy = max(b.Busy, b.Lead+e.Delay+e.needs)
	if e.needs < e.Duration && c.timing <= c.maxTiming {
		b.Busy = max(b.Busy, min(g.End, pulseq.Time(c.timing)*c.seq.Rasters.Block))
	}
	b.ShapeSamples += e.shapeSamples
	return e.notes
}

// shapesFit holds the shapes of a row against the limit, before any of them is expanded.
func (c *Cursor) shapesFit(b *Block) bool {
	s := c.seq
	events := Block{RF: s.RF.Get(b.Row.RF), ADC: s.ADC.Get(b.Row.ADC)}
	for axis, id := range b.Row.Gradients {
		events.Gradients[axis].Shaped = s.Gradients.Get(id)
	}
	total := 0
	for _, id := range events.shapeIDs(new([blockShapes]pulseq.ID)) {
		if shape := s.Shapes.Get(id); shape != nil {
			total += int(shape.Len)
		}
	}
	if total > MaxShapeSamples {
		c.log.Stop(s.BlockErrorf(b, diag.Limit, "the block's shapes have %d samples, past the limit of %d", total, MaxShapeSamples))
	}
	return total <= MaxShapeSamples
}
