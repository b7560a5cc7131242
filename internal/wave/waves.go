// Package wave gives the waveforms of a block as functions of time: what the samples, the
// checks and the pictures are all taken from.
//
// A line is the gradient on one of a block's own axes. A segment is a stretch in which the
// gradients on all physical axes are straight. An envelope is a pulse before its amplitude
// and offsets. Times are picoseconds from the start of the block, unless they are a pulseq.Time.
//
// It knows no sample rate.
package wave

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Waves are the waveforms of one block at a time.
type Waves struct {
	Lines [3]Line
	// Drive makes the samplers of pulses and of the receiver's phase correct for the hardware. It may be nil.
	Drive *hardware.Drive

	block        *timeline.Block
	shapes       *shape.Cache
	rasters      pulseq.Rasters
	measured     map[envelopeKey]Measures
	spectra      map[envelopeKey]*spectrum
	lastMeasured envelopeKey
	lastMeasures Measures
	products     map[productsKey][]Products
	keptProducts int
	effect       Effect
	areas        FormCache[[3]float64] // of each line, before its amplitude
}

// New returns the waves of no block yet.
func New(seq *decode.Sequence) *Waves {
	return &Waves{shapes: seq.Shapes.NewCache(), rasters: seq.Rasters}
}

// Load moves to b, which must not change while it is the current block.
func (w *Waves) Load(b *timeline.Block) error { return w.load(b, b.ShapeSamples > 0) }

// LoadGradients is Load for a caller that needs neither RF nor ADC shapes.
func (w *Waves) LoadGradients(b *timeline.Block) error {
	g := &b.Gradients
	return w.load(b, g[0].Shaped != nil || g[1].Shaped != nil || g[2].Shaped != nil)
}

func (w *Waves) load(b *timeline.Block, needsShapes bool) error {
	w.block = b
	if needsShapes {
		var room [shape.MaxPerBlock]pulseq.ID
		if err := w.shapes.Load(b.ShapeIDs(&room)...); err != nil {
			return err
		}
	}
	for axis := range w.Lines {
		w.Lines[axis].set(&b.Gradients[axis], w.shapes, w.rasters.Gradient)
	}
	return nil
}

// Shape returns the values of a shape of the block, or nil for an id that names none.
func (w *Waves) Shape(id pulseq.ID) []float64 { return w.shapes.Values(id) }

// Weights say how much of each line, before its amplitude, goes into each physical axis.
type Weights [3][3]float32

// A Mixing has a bit for each weight that is not 0.
type Mixing uint32

// Has reports whether one of the block's own axes goes into a physical one.
func (m Mixing) Has(axis, own int) bool { return m&bitOf(axis, own) != 0 }

func bitOf(axis, own int) Mixing { return 1 << (3*axis + own) }

// Set makes w the weights of b.
func (w *Weights) Set(b *timeline.Block) (mixing Mixing) {
	*w = Weights{}
	if b.Transform == nil {
		for own := range b.Gradients {
			mixing |= w.put(own, own, AmplitudeOf(&b.Gradients[own]))
		}
		return mixing
	}

	for own := range b.Gradients {
		amplitude := AmplitudeOf(&b.Gradients[own])
		for axis := range w {
			mixing |= w.put(axis, own, b.Transform[axis][own]*amplitude)
		}
	}
	return mixing
}

func (w *Weights) put(axis, own int, weight float64) Mixing {
	w[axis][own] = float32(weight)
	if w[axis][own] == 0 {
		return 0
	}
	return bitOf(axis, own)
}
