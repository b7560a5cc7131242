package timeline

import (
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Eddies is all that the drive in a block depends on of the blocks before it. So whoever has
// a block can work out its drive, in any lane and in any window.
type Eddies struct {
	Before, After hardware.State // empty if the hardware has no memory
	Strongest     float64        // Hz/m: the strongest gradient of the run, up to the end of the block

	// Reach bounds the size of each current in the block, in Hz/m. It is known only if the hardware has a memory.
	Reach    [3]float64
	HasReach bool
}

// IsSurelyWithin reports whether the reach alone proves that each current keeps to an interval.
func (e *Eddies) IsSurelyWithin(intervals *[3]hardware.Interval) bool {
	for axis, reach := range &e.Reach {
		if !intervals[axis].Holds(hardware.Interval{Least: -reach, Greatest: reach}) {
			return false
		}
	}
	return e.HasReach
}

// An EddyMeter follows the eddy currents through a block, which the timeline cannot.
type EddyMeter interface {
	// Advance sets the state after b from that before it, raises Strongest, and sets Reach.
	Advance(b *Block) error
}

// A Corrector is the stage that gives each block the state of the eddy currents. It remembers only the
// blocks that are played, so a ramp down goes on from the block before one that a guard has refused.
type Corrector struct {
	log   *diag.Log
	meter EddyMeter // nil if the hardware has no memory
	drive *hardware.Drive
	rests []pulseq.Time
	last  Block // only its place, its times and its eddy currents
}

// NewCorrector returns a corrector at rest.
func (p *Plan) NewCorrector(log *diag.Log) *Corrector {
	c := &Corrector{log: log, drive: p.Drive, rests: p.Rests}
	if p.hasEddies() {
		c.meter = p.NewEddyMeter()
	}
	return c
}

func (p *Plan) hasEddies() bool { return p.Drive != nil && p.Drive.Inverse.HasMemory() }

// Block sets the eddy currents of b.
func (c *Corrector) Block(b *Block) {
	if c.meter == nil {
		return
	}
	if _, isAfterRest := slices.BinarySearch(c.rests, b.Start); isAfterRest {
		c.Settle()
	}
	b.Eddies.Before = append(b.Eddies.Before[:0], c.last.Eddies.After...)
	b.Eddies.Strongest = c.last.Eddies.Strongest
	c.advance(b)
}

func (c *Corrector) advance(b *Block) {
	if c.meter != nil {
		c.log.Stop(c.meter.Advance(b))
	}
}

// Played makes the end of b the place from which c goes on.
func (c *Corrector) Played(b *Block) {
	last := &c.last
	last.Place, last.Pass, last.Start, last.Duration = b.Place, b.Pass, b.Start, b.Duration
	last.Eddies.After = append(last.Eddies.After[:0], b.Eddies.After...)
	last.Eddies.Strongest = b.Eddies.Strongest
}

// Settle lets the eddy currents die away, as they do in a pause.
func (c *Corrector) Settle() { clear(c.last.Eddies.After) }

// BeginTail makes b the silence after the last block.
func (c *Corrector) BeginTail(b *Block) { b.MakeTail(&c.last, c.drive) }

// End does nothing.
func (c *Corrector) End() {}

// CopyFrom gives c all that another corrector remembers.
func (c *Corrector) CopyFrom(other Stage) { c.Played(&other.(*Corrector).last) }
