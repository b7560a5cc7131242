package timeline

import (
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
