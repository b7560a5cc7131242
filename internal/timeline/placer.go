package timeline

import (
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/space"
)

// A shift of the field of view gives pulses and readouts the phase of a spin at the shifted centre. That spin
// feels the physical gradients of every block, so blocks under NOPOS count towards later ones too. Each block
// adds a step to the phase that depends on that block alone. The steps are whole numbers, which add up exactly
// in any order. So the phase is a part of every checkpoint, and lanes and windows get the bits of the whole run.

// A placer is the stage that positions the blocks of a run. It remembers the pose.
type placer struct {
	Position
	clock *clock // which keeps the phase at the centre
	meter Meter  // nil until there is a shift

	centre       [3]float64 // m, in the magnet: where the position puts it
	posedCentre  [3]float64 // where the pose has moved it to
	poseRotation *space.Matrix
	posePhase    kernel.Angle // by which the phase at posedCentre is ahead

	// unrotated are the placements of blocks without a rotation of their own, by their switches.
	unrotated [8]*placement
}

// A placement is how a block lies in the magnet.
type placement struct {
	transform         *space.Matrix // nil for the identity
	shift, posedShift [3]float64    // of the two centres, along the block's own axes
}

func (p *placer) init(position Position, c *clock) {
	*p = placer{Position: position, clock: c, centre: position.Shift}
	if p.Rotation != nil {
		p.centre = p.Rotation.Apply(p.Shift)
	}
	p.setPose(Pose{})
}

func (p *placer) End() {}

func (p *placer) CopyFrom(other Stage) {
	from := other.(*placer)
	p.posedCentre = from.posedCentre
	p.poseRotation = from.poseRotation
	p.posePhase = from.posePhase
	p.unrotated = from.unrotated
}

func (p *placer) setPose(pose Pose) {
	p.poseRotation = pose.Rotation
	for axis, shift := range pose.Shift {
		p.posedCentre[axis] = p.centre[axis] + shift
	}
	if pose.Rotation != nil {
		p.posedCentre = pose.Rotation.Apply(p.posedCentre)
	}
	if p.meter == nil && p.NewMeter != nil && p.posedCentre != [3]float64{} {
		p.meter = p.NewMeter()
	}
	clear(p.unrotated[:])
}

// Block sets the transform and the shift of b.
func (p *placer) Block(b *Block) {
	var own placement
	at := &own
	if b.Transform == nil {
		at = p.placeUnrotated(b)
	} else {
		b.matrix = *b.Transform
		p.place(at, &b.matrix, b.Switches)
	}
	b.Transform = at.transform
	b.Pose = nil
	if b.FollowsPose && !b.NoRotation {
		b.Pose = p.poseRotation
	}
	if p.meter != nil {
		p.shift(b, at)
	}
}

func (p *placer) placeUnrotated(b *Block) *placement {
	index := 0
	if b.NoScale {
		index |= 1
	}
	if b.NoRotation {
		index |= 2
	}
	if b.FollowsPose {
		index |= 4
	}
	if p.unrotated[index] == nil {
		p.unrotated[index] = new(placement)
		p.place(p.unrotated[index], new(space.Identity), b.Switches)
	}
	return p.unrotated[index]
}

// place turns a block's own rotation into its whole transform, and fills in its placement.
func (p *placer) place(at *placement, matrix *space.Matrix, switches Switches) {
	if p.Scale != nil && !switches.NoScale {
		matrix.Scale(*p.Scale)
	}
	if p.Rotation != nil && !switches.NoRotation {
		*matrix = p.Rotation.Times(matrix)
	}
	if p.poseRotation != nil && switches.FollowsPose && !switches.NoRotation {
		*matrix = p.poseRotation.Times(matrix)
	}
	if *matrix != space.Identity {
		at.transform = matrix
	}
	at.shift = matrix.ApplyTransposed(p.centre)
	at.posedShift = matrix.ApplyTransposed(p.posedCentre)
}

// shift gives b the phase at its start, and adds the step of b to the phase.
func (p *placer) shift(b *Block, at *placement) {
	centre := &p.centre
	b.Shift = at.shift
	b.Phase = p.clock.phase
	if b.FollowsPose {
		centre = &p.posedCentre
		b.Shift = at.posedShift
		b.Phase += p.posePhase
	}
	b.Shifted = !b.NoShift && (b.Phase != 0 || *centre != [3]float64{})
	if !b.HasGradients() {
		return
	}

	area, err := p.meter.Area(b)
	p.clock.log.Stop(err)
	step := phaseOf(&at.shift, &area)
	p.clock.phase += step
	if at.posedShift != at.shift {
		p.posePhase += phaseOf(&at.posedShift, &area) - step
	}
}

// phaseOf returns shift · area. The conversions keep the products from being fused, on any processor.
func phaseOf(shift, area *[3]float64) kernel.Angle {
	return kernel.AngleOf(float64(shift[0]*area[0]) + float64(shift[1]*area[1]) + float64(shift[2]*area[2]))
}
