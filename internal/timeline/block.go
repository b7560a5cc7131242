package timeline

import (
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Block is a block as it is played.
type Block struct {
	decode.Block // its Duration is resolved; Row keeps the stored one

	Start    pulseq.Time
	Pass     uint32
	Changes  []library.LabelChange // the labels that differ from the previous block's, by number
	Larmor   float64               // for the ppm terms
	DelaySet bool                  // the soft delay has been given a value
	RFScale  float64               // by which the operator multiplies the pulse
	Ending   Ending
	Switches

	// Transform turns the block's own axes into the physical ones; nil if they are the same.
	Transform *space.Matrix
	matrix    space.Matrix // room for one that positioning makes

	// Pose is the rotation by which a pose has turned the block; nil for none. It is a part of Transform.
	Pose *space.Matrix

	Shifted bool         // the pulse and the readout get the phase of the shift
	Shift   [3]float64   // m, along the block's own axes
	Phase   kernel.Angle // the phase that the shift has gathered by the block's start

	Eddies Eddies // only in a run that has a corrector
}

// An Ending says what a block has to do with the early end of a steered run.
type Ending uint8

// The endings.
const (
	NotAnEnding Ending = iota
	CutShort           // the block ends with the window, and its events with it
	RampDown           // the block is not in the file, and takes the gradients to zero
	Tail               // the block is not in the file either, and lasts while the eddy currents die away
)

// CutAt ends the block at a time of the run that lies within it.
func (b *Block) CutAt(t pulseq.Time) {
	b.Duration = t - b.Start
	b.Ending = CutShort
}

// Switches are the labels that switch positioning off, and a pose on.
type Switches struct{ NoRotation, NoShift, NoScale, FollowsPose bool }

// End returns when the block ends.
func (b *Block) End() pulseq.Time { return b.Start + b.Duration }

// Transmit is [decode.Block.Transmit] with the operator's scale.
func (b *Block) Transmit(channel int) (pulse int, weight complex128) {
	pulse, weight = b.Block.Transmit(channel)
	if b.RFScale != 1 {
		weight *= complex(b.RFScale, 0)
	}
	return pulse, weight
}

// CopyTo makes another block like b, with lists of its own.
func (b *Block) CopyTo(other *Block) {
	own := *other
	*other = *b
	other.Sets = append(own.Sets[:0], b.Sets...)
	other.Incs = append(own.Incs[:0], b.Incs...)
	other.Triggers = append(own.Triggers[:0], b.Triggers...)
	other.Changes = append(own.Changes[:0], b.Changes...)
	other.Eddies.Before = append(own.Eddies.Before[:0], b.Eddies.Before...)
	other.Eddies.After = append(own.Eddies.After[:0], b.Eddies.After...)
	if b.Transform == &b.matrix {
		other.Transform = &other.matrix
	}
}

// MakeRamp gives an empty block gradients that fall from some values to zero.
func (b *Block) MakeRamp(values [3]float64, duration pulseq.Time) {
	b.Ending = RampDown
	b.Duration = duration
	b.Row.Duration = duration
	b.Busy = duration
	timing := &library.Timing{Fall: duration}
	for axis, value := range values {
		if value != 0 {
			b.Gradients[axis] = decode.Gradient{Trapezoid: timing, Amplitude: value, End: duration}
		}
	}
}

// MakeTail makes b the silence after another block, for as long as anything is left of the eddy currents.
func (b *Block) MakeTail(last *Block, drive *hardware.Drive) {
	eddies := Eddies{Before: slices.Clone(last.Eddies.After), Strongest: last.Eddies.Strongest}
	*b = Block{Start: last.End(), Pass: last.Pass, Ending: Tail, Eddies: eddies}
	b.Place = last.Place
	b.Duration = min(pulseq.Time(drive.Inverse.Lifetime()), max(0, schema.MaxDuration-b.Start))
}

// HasPlainTrapezoids reports whether all gradients of b are trapezoids that play whole, on their own axes.
func (b *Block) HasPlainTrapezoids() bool {
	for axis := range b.Gradients {
		if g := &b.Gradients[axis]; g.Shaped != nil || g.End > b.Duration || g.LastsNoTime() {
			return false
		}
	}
	return b.Transform == nil
}
