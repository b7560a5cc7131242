package timeline

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/space"
)

// A Position says where the field of view goes. Gradients are scaled and then turned,
// after a block's own rotation. The zero Position leaves them alone.
type Position struct {
	Scale    *[3]float64
	Rotation *space.Matrix
	Shift    [3]float64 // m, before the rotation

	// NewMeter is needed with a shift.
	NewMeter func() Meter
}

// A Meter integrates gradients, which the timeline cannot.
type Meter interface {
	// TurnsAtEnd returns the phase that the shift has gathered by the end of b.
	TurnsAtEnd(b *Block) (float64, error)
}

func (p *Position) hasShift() bool { return p.Shift != [3]float64{} }

// A placer positions the blocks of a run, all of them and in order.
type placer struct {
	Position
	centre [3]float64 // m: the place in the magnet that the shift names
	meter  Meter      // nil without a shift
	turns  float64
}

// newPlacer returns nil if there is nothing to do.
func newPlacer(position Position) *placer {
	if position.Scale == nil && position.Rotation == nil && !position.hasShift() {
		return nil
	}
	p := &placer{Position: position, centre: position.Shift}
	if p.Rotation != nil {
		p.centre = p.Rotation.Apply(p.Shift)
	}
	if p.hasShift() {
		p.meter = p.NewMeter()
	}
	return p
}

// place sets the transform and the shift of b.
func (p *placer) place(b *Block) error {
	b.matrix = space.Identity
	if b.Transform != nil {
		b.matrix = *b.Transform
	}
	if p.Scale != nil && !b.NoScale {
		b.matrix.Scale(*p.Scale)
	}
	if p.Rotation != nil && !b.NoRotation {
		b.matrix = p.Rotation.Times(&b.matrix)
	}

	b.Transform = &b.matrix
	if b.matrix == space.Identity {
		b.Transform = nil
	}
	if p.meter == nil {
		return nil
	}
	return p.shift(b)
}

// shift follows the phase of a spin at the new centre. That spin feels the physical
// gradients, in blocks under NOPOS too, so those count towards later ones.
func (p *placer) shift(b *Block) error {
	b.Shift = b.matrix.ApplyTransposed(p.centre)
	b.Shifted = !b.NoShift
	b.Turns = p.turns

	turns, err := p.meter.TurnsAtEnd(b)
	p.turns = turns - math.RoundToEven(turns)
	return err
}
