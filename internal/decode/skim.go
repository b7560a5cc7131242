package decode

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Load is how long some blocks last, and about how many bytes their samples take.
type Load struct {
	Duration pulseq.Time
	Work     int64
}

// The work of a block itself, and of a sample.
const blockBytes, realBytes, complexBytes = 64, 4, 8

// gradientWork returns the work of gradients that play for a given time in all.
func (s *Sequence) gradientWork(busy pulseq.Time) int64 {
	const longEnough = 1000 * pulseq.Second // for any batch, and too short to overflow
	return realBytes * int64(float64(min(busy, longEnough))*s.cellsPerPicosecond)
}

// WorkOf returns about how many bytes the samples of a block take. isTurned says that the whole run is
// rotated, so that any gradient may play on all axes.
func (s *Sequence) WorkOf(b *Block, isTurned bool) int64 {
	g := &b.Gradients
	busy := g[0].End - g[0].Start + g[1].End - g[1].Start + g[2].End - g[2].Start
	if isTurned || b.Rotation != nil {
		busy = 3 * min(busy, b.Busy)
	}

	work := blockBytes + s.gradientWork(busy)
	if b.RF != nil {
		work += complexBytes * int64(b.RF.Samples) * int64(max(1, b.TransmitChannels()))
	}
	if b.ADC != nil {
		work += realBytes * b.ADC.Samples
	}
	return work
}

// Skim passes over plain blocks, at a fifth of the cost of Next, as long as their load
// stays below a bound. A plain block has only trapezoids, and pulses and readouts that
// have been met before. It has no extension, and nothing to warn of.
func (c *Cursor) Skim(bound Load) (sum Load) {
	if !c.seq.Dialect.StoresDurations || c.infers || c.seq.Shapes.Samples > schema.MaxShapeSamples {
		return sum
	}
	for row := c.rows.peek(); row != nil && c.index < schema.MaxBlocks; row = c.rows.peek() {
		load, isPlain := c.loadOf(row)
		if !isPlain || load.Work >= bound.Work-sum.Work || load.Duration >= bound.Duration-sum.Duration {
			break
		}
		sum.Duration += load.Duration
		sum.Work += load.Work
		c.rows.taken++
		c.index++
	}
	c.elapsed = min(c.elapsed+sum.Duration, schema.MaxDuration)
	return sum
}

func (c *Cursor) loadOf(row *library.BlockRow) (load Load, isPlain bool) {
	s := c.seq
	timing := library.TimingOf(row)
	if row.Columns[library.ExtensionsColumn] != 0 || timing > c.maxTiming {
		return load, false
	}
	load = Load{Duration: pulseq.Time(timing) * s.Rasters.Block, Work: blockBytes}

	if id := pulseq.ID(row.Columns[library.RFColumn]); id != 0 {
		e := s.RF.GetInOrder(id)
		if e == nil || !e.IsPlain() || e.Shim != nil || e.Delay+e.Duration > load.Duration {
			return load, false
		}
		load.Work += complexBytes * int64(e.Samples) * int64(e.Channels)
	}
	if id := pulseq.ID(row.Columns[library.ADCColumn]); id != 0 {
		e := s.ADC.GetInOrder(id)
		if e == nil || !e.IsPlain() || e.Delay+e.Duration() > load.Duration {
			return load, false
		}
		load.Work += realBytes * e.Samples
	}

	var busy pulseq.Time
	for _, id := range row.Columns[library.GXColumn : library.GZColumn+1] {
		if id == 0 {
			continue
		}
		e := s.Trapezoids.GetInOrder(pulseq.ID(id))
		if e == nil || e.Notes != 0 {
			return load, false
		}
		t := s.TimingOf(e)
		if t.Delay+t.Duration() > load.Duration {
			return load, false
		}
		busy += t.Duration()
	}
	load.Work += s.gradientWork(busy)
	return load, true
}
