package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// addTaps makes the gradient outputs play the drive of the plan.
func (c *Card) addTaps() {
	period := pulseq.Time(c.grid.Period()) + 1
	c.restDelay = math.MinInt64
	for i := range c.outputs {
		o := &c.outputs[i]
		if !o.source.IsGradient() {
			continue
		}
		axis := int(o.source.Kind)
		tap := raster.Tap{
			Output: c.plan.Drive.Output(axis, 0, o.FullScale*c.Gamma),
			Axis:   axis,
			Delay:  c.delayOf(o, o.source),
		}
		if c.Type == system.Int16 {
			tap.Step = math.Abs(1 / float64(o.gain))
		}
		c.taps = append(c.taps, tap)
		o.rest = c.restOf(o, &tap)

		// A corner of a gradient can change the samples on both of its sides.
		c.leastDelay = min(c.leastDelay, tap.Delay-period)
		c.latest = max(c.latest, tap.Delay+period)
		c.restDelay = max(c.restDelay, tap.Delay+2*period)
	}
}

// restOf returns what sampleOf gives for an output that plays only its shim.
func (c *Card) restOf(o *output, tap *raster.Tap) float64 {
	drive := []float32{0}
	tap.Convert(drive)
	if c.Type != system.Int16 {
		return float64(drive[0] * o.gain)
	}
	word := []int16{0}
	kernel.Quantize(word, drive, o.gain, 0)
	if o.Gate != "" {
		word[0] &^= 1
	}
	return float64(word[0])
}

// newTails returns nil if no output has any.
func (c *Card) newTails() *raster.Tails {
	if c.taps == nil {
		return nil
	}
	return raster.NewTails(c.plan.Drive, c.taps)
}

// A tailedRun gives the blocks of a run, and then its tail.
type tailedRun struct {
	*timeline.Run
	tails *raster.Tails // nil once the tail has been given
}

func (r *tailedRun) Next(b *timeline.Block) bool {
	if r.Run.Next(b) {
		return true
	}
	if r.tails == nil {
		return false
	}
	r.BeginTail(b)
	r.tails.Shorten(b)
	r.tails = nil
	return true
}

// drives follows the run for all taps at once, since they have most of their work in common.
type drives struct {
	sampler *raster.DriveSampler
	blocks  blockSource
	log     *diag.Log
	block   timeline.Block
	values  []float32
}

func (c *Card) newDrives(blocks blockSource, log *diag.Log) *drives {
	sampler := raster.NewDriveSampler(c.plan.Seq, c.plan.Drive, c.grid, c.taps, pageCells)
	return &drives{sampler: sampler, blocks: blocks, log: log, values: make([]float32, pageCells)}
}

// A drive is the signal of one tap.
type drive struct {
	*drives
	tap int
}

func (d drive) fill(start int64) []float32 {
	d.sampler.Turn(start)
	for !d.sampler.Paint() && d.log.Err() == nil && d.blocks.Next(&d.block) {
		d.log.Stop(d.sampler.Begin(&d.block))
	}
	d.sampler.Read(d.values, d.tap, start)
	return d.values
}
