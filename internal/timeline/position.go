package timeline

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/space"
)

// MaxShift is the largest shift of a position or a pose on each axis, in metres.
const MaxShift = 10

// A Position says where the field of view goes. Gradients are scaled and then turned,
// after a block's own rotation. The zero Position leaves them alone.
type Position struct {
	Scale    *[3]float64
	Rotation *space.Matrix
	Shift    [3]float64 // m, before the rotation

	// NewMeter is needed with a shift.
	NewMeter func() Meter
}

// A Pose moves the field of view once more, as a position does, in the blocks that follow it.
type Pose struct {
	Rotation *space.Matrix
	Shift    [3]float64 // m, before the rotation
}

// A Meter integrates gradients, which the timeline cannot.
type Meter interface {
	// Area returns ∫G dt over b, in 1/m along its own axes.
	Area(b *Block) ([3]float64, error)
}

func (p *Position) hasShift() bool { return p.Shift != [3]float64{} }

func (p *Position) isNone() bool { return p.Scale == nil && p.Rotation == nil && !p.hasShift() }

// A spin sits at the place in the magnet that a shift names. It feels the physical
// gradients of every block, so those under NOPOS count towards later ones too.
type spin struct {
	place [3]float64 // m
	turns float64    // the phase that it has gathered
}

func (s *spin) gather(b *Block, area [3]float64) {
	turns := s.turns
	for axis, shift := range b.matrix.ApplyTransposed(s.place) {
		turns += float64(shift * area[axis]) // not fused, on any processor
	}
	s.turns = turns - math.RoundToEven(turns)
}

// A placer is the stage that positions the blocks of a run. It remembers the pose, and the phase of the shift.
type placer struct {
	Position
	log          *diag.Log
	poseRotation *space.Matrix
	resting      spin  // at the centre that the position names
	moving       spin  // which the poses take along
	meter        Meter // nil until there is a shift
}

func (p *placer) init(position Position, log *diag.Log) {
	*p = placer{Position: position, log: log}
	p.resting.place = position.Shift
	if p.Rotation != nil {
		p.resting.place = p.Rotation.Apply(p.Shift)
	}
	p.setPose(Pose{})
}

func (p *placer) End() {}

func (p *placer) CopyFrom(other Stage) {
	from := other.(*placer)
	p.poseRotation, p.resting, p.moving = from.poseRotation, from.resting, from.moving
}

func (p *placer) setPose(pose Pose) {
	p.poseRotation = pose.Rotation
	for axis, shift := range pose.Shift {
		p.moving.place[axis] = p.resting.place[axis] + shift
	}
	if pose.Rotation != nil {
		p.moving.place = pose.Rotation.Apply(p.moving.place)
	}
	if p.meter == nil && p.NewMeter != nil && p.moving.place != [3]float64{} {
		p.meter = p.NewMeter()
	}
}

// Block sets the transform and the shift of b.
func (p *placer) Block(b *Block) {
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
	if p.poseRotation != nil && b.FollowsPose && !b.NoRotation {
		b.matrix = p.poseRotation.Times(&b.matrix)
	}

	b.Transform = &b.matrix
	if b.matrix == space.Identity {
		b.Transform = nil
	}
	if p.meter != nil {
		p.log.Stop(p.shift(b))
	}
}

func (p *placer) shift(b *Block) error {
	followed := p.resting
	if b.FollowsPose {
		followed = p.moving
	}
	b.Shift = b.matrix.ApplyTransposed(followed.place)
	b.Shifted = !b.NoShift && followed != spin{}
	b.Turns = followed.turns

	area, err := p.meter.Area(b)
	p.resting.gather(b, area)
	p.moving.gather(b, area)
	return err
}
