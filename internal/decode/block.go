package decode

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Block is a row of [BLOCKS] with its events looked up and checked. Its times count
// from its own start. Its slices are reused when it is filled again.
type Block struct {
	Place
	Row pulseq.BlockRow

	Duration pulseq.Time
	Lead     pulseq.Time // a delay before all events, in 1.0 and 1.1
	Busy     pulseq.Time // the end of the last event

	RF        *library.RF
	ADC       *library.ADC
	Gradients [3]Gradient
	Extensions

	IsFaulty     bool // it lacks an event, or an event outlasts it; only a cursor that keeps going gives such a block
	InPPM        bool // an offset depends on the field
	ShapeSamples int  // a measure of the work that its shapes are; 0 without any
}

// A Place is where a block stands in its file.
type Place struct {
	Index  uint32 // position among the blocks, from 1
	offset int64
}

// A Gradient is the event on one axis of a block, if Trapezoid or Shaped is set.
type Gradient struct {
	Trapezoid   *library.Timing
	Shaped      *library.ShapedGradient
	Amplitude   float64 // Hz/m
	Start, End  pulseq.Time
	First, Last float64 // Hz/m
}

// Present reports whether the axis has an event.
func (g *Gradient) Present() bool { return g.Trapezoid != nil || g.Shaped != nil }

// HasInferredEdges reports whether the file leaves First and Last unsaid.
func (g *Gradient) HasInferredEdges() bool { return g.Shaped != nil && g.Shaped.HasInferredEdges() }

// Peak returns the largest size of the gradient, in Hz/m.
func (g *Gradient) Peak() float64 {
	if g.Shaped == nil {
		return math.Abs(g.Amplitude)
	}
	return max(g.Shaped.Peak(), math.Abs(g.First), math.Abs(g.Last))
}

// LastsNoTime reports whether the event has an amplitude, and nothing in which to play it.
func (g *Gradient) LastsNoTime() bool { return g.Amplitude != 0 && g.Start == g.End }

// FirstAxis returns the first axis whose gradient is as asked, or -1.
func (b *Block) FirstAxis(is func(*Gradient) bool) int {
	for axis := range b.Gradients {
		if is(&b.Gradients[axis]) {
			return axis
		}
	}
	return -1
}

// HasGradients reports whether the row names an event on any axis.
func (b *Block) HasGradients() bool { return b.Row.Gradients != [3]pulseq.ID{} }

// ShapeSamplesOfGradients is ShapeSamples without the pulse and the readout.
func (b *Block) ShapeSamplesOfGradients() (samples int) {
	for axis := range b.Gradients {
		if g := b.Gradients[axis].Shaped; g != nil {
			samples += g.ShapeSamples
		}
	}
	return samples
}

// RFStart returns when the pulse starts.
func (b *Block) RFStart() pulseq.Time { return b.Lead + b.RF.Delay }

// RFEnd returns when the pulse ends.
func (b *Block) RFEnd() pulseq.Time { return b.RFStart() + b.RF.Duration }

// ADCStart returns when the readout starts.
func (b *Block) ADCStart() pulseq.Time { return b.Lead + b.ADC.Delay }

// ADCEnd returns when the readout ends.
func (b *Block) ADCEnd() pulseq.Time { return b.ADCStart() + b.ADC.Duration() }

// TransmitChannels returns the number of channels of the pulse, or 0 if it is one signal
// for the system's default shim.
func (b *Block) TransmitChannels() int {
	switch {
	case b.Shim != nil:
		return len(b.Shim.Weights)
	case b.RF.Channels > 1:
		return int(b.RF.Channels)
	}
	return 0
}

// Transmit returns what plays on a transmit channel, counted from 0: which of the pulses
// in the shapes, and with what weight.
func (b *Block) Transmit(channel int) (pulse int, weight complex128) {
	weight = complex(b.RF.Amplitude, 0)
	if b.Shim != nil {
		weight *= b.Shim.Weights[channel]
	}
	return min(channel, int(b.RF.Channels)-1), weight
}

// ShapeIDs lists the distinct shapes of b in room.
func (b *Block) ShapeIDs(room *[shape.MaxPerBlock]pulseq.ID) []pulseq.ID {
	ids := room[:0]
	add := func(id pulseq.ID) {
		if id > 0 && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	if b.RF != nil {
		add(b.RF.MagnitudeShape)
		add(b.RF.PhaseShape)
		add(b.RF.TimeShape)
	}
	for axis := range b.Gradients {
		if g := b.Gradients[axis].Shaped; g != nil {
			add(g.Shape)
			add(g.TimeShape)
		}
	}
	if b.ADC != nil {
		add(b.ADC.PhaseShape)
	}
	return ids
}
