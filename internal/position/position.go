// Package position places the field of view: it scales and then turns blocks after
// their own rotation, and follows the phase of a spin at the shifted centre.
package position

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// Options say where the field of view goes. The zero Options leave it alone.
type Options struct {
	Scale    *[3]float64
	Shift    [3]float64 // m
	Rotation *decode.Matrix
}

var identity = decode.Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// A Placer positions the blocks of a run, all of them and in order.
type Placer struct {
	Options
	waves  *wave.Waves // nil without a shift
	centre [3]float64  // m: the place in the magnet that the shift names
	turns  float64
}

// New returns a placer, or nil if there is nothing to do.
func New(seq *decode.Sequence, opts Options) *Placer {
	if opts == (Options{}) {
		return nil
	}
	p := &Placer{Options: opts}
	if opts.Shift != [3]float64{} {
		p.waves = wave.New(seq)
	}
	p.centre = opts.Shift
	if opts.Rotation != nil {
		p.centre = opts.Rotation.Apply(opts.Shift)
	}
	return p
}

// Place sets the transform and the placement of b.
func (p *Placer) Place(b *timeline.Block) error {
	if b.Matrix = identity; b.Transform != nil {
		b.Matrix = *b.Transform
	}
	if p.Scale != nil && !b.NoScale {
		for row, factor := range p.Scale {
			for column := range b.Matrix[row] {
				b.Matrix[row][column] *= factor
			}
		}
	}
	if p.Rotation != nil && !b.NoRotation {
		b.Matrix = p.Rotation.Times(&b.Matrix)
	}
	if p.waves != nil {
		if err := p.shift(b); err != nil {
			return err
		}
	}
	if b.Transform = &b.Matrix; b.Matrix == identity {
		b.Transform = nil
	}
	return nil
}

// shift follows the phase of a spin at the new centre. That spin feels the
// physical gradients, in blocks under NOPOS too, so those count towards later ones.
func (p *Placer) shift(b *timeline.Block) error {
	for axis := range b.Shift {
		b.Shift[axis] = p.centre[0]*b.Matrix[0][axis] + p.centre[1]*b.Matrix[1][axis] + p.centre[2]*b.Matrix[2][axis]
	}
	b.Shifted, b.Turns = !b.NoShift, p.turns
	if err := p.waves.LoadGradients(b); err != nil {
		return err
	}
	var moments wave.Moments
	moments.Begin(p.waves)
	p.turns = moments.ShiftTurns(float64(b.Duration))
	p.turns -= math.RoundToEven(p.turns)
	return nil
}
