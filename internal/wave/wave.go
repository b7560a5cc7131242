// Package wave gives the waveforms of a block as functions of time: what the
// samples, the checks and the pictures are all taken from. Its times are
// picoseconds from the start of the block, unless they are a pulseq.Time.
package wave

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Waves are the waveforms of one block at a time.
type Waves struct {
	Lines [3]Line // along the block's own axes

	block    *timeline.Block
	shapes   *decode.ShapeCache
	rasters  pulseq.Rasters
	measured map[envelopeKey]Measures
}

// New returns the waves of no block yet.
func New(seq *decode.Sequence) *Waves {
	return &Waves{shapes: seq.NewShapeCache(), rasters: seq.Rasters}
}

// Load moves to b, which must not change while it is the current block.
func (w *Waves) Load(b *timeline.Block) error { return w.load(b, b.ShapeSamples > 0) }

// LoadGradients is Load for a caller that needs neither RF nor ADC shapes.
func (w *Waves) LoadGradients(b *timeline.Block) error {
	g := &b.Gradients
	return w.load(b, g[0].Shaped != nil || g[1].Shaped != nil || g[2].Shaped != nil)
}

func (w *Waves) load(b *timeline.Block, shapes bool) error {
	if w.block = b; shapes {
		if err := w.shapes.Load(&b.Block); err != nil {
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

// Weights returns how much of each of b's lines, before its amplitude, goes into a physical axis.
func Weights(b *timeline.Block, axis int) (weights [3]float32) {
	if b.Transform == nil {
		weights[axis] = float32(AmplitudeOf(&b.Gradients[axis]))
		return weights
	}
	for i := range weights {
		weights[i] = float32(b.Transform[axis][i] * AmplitudeOf(&b.Gradients[i]))
	}
	return weights
}

// A Segment is a stretch in which the gradients on the physical axes are straight.
type Segment struct {
	Start, End float64
	From, To   [3]float64 // Hz/m
	Slope      [3]float64 // Hz/m for each picosecond

	// Ending is the last points of the lines that end at Start. A sample at that very instant has them too.
	Ending [3]float64
	// Inferred says that the slope runs from or to an edge that the file does not state.
	Inferred [3]bool
}

// Segments walks the block from its start to its end. No segment is empty, and
// a step lies between two of them.
type Segments struct {
	Segment
	axes      [3]walker
	duration  float64
	transform *decode.Matrix
}

// Begin puts s before the first segment of the current block of w.
func (s *Segments) Begin(w *Waves) {
	for axis := range s.axes {
		s.axes[axis].start(&w.Lines[axis])
	}
	s.End, s.duration, s.transform = 0, float64(w.block.Duration), w.block.Transform
}

// Next moves to the next segment, and reports whether there is one.
func (s *Segments) Next() bool {
	if s.End >= s.duration {
		return false
	}
	s.Start, s.End = s.End, s.duration
	for i := range s.axes {
		w := &s.axes[i]
		if w.seek(s.Start); w.tb < s.End {
			s.End = w.tb
		}
	}
	for i := range s.axes {
		w := &s.axes[i]
		s.From[i], s.To[i], s.Slope[i] = w.value(s.Start), w.value(s.End), w.slope
		s.Inferred[i] = w.onInferredEdge()
		s.Ending[i] = 0
		if w.ta == s.Start {
			s.Ending[i] = w.last
		}
	}
	if s.transform != nil {
		s.turn(s.transform)
	}
	return true
}

// turn takes s from the block's own axes to the physical ones.
func (s *Segment) turn(m *decode.Matrix) {
	s.From = m.Apply(s.From)
	s.To = m.Apply(s.To)
	s.Slope = m.Apply(s.Slope)
	s.Ending = m.Apply(s.Ending)

	own := s.Inferred
	for axis, row := range m {
		s.Inferred[axis] = own[0] && row[0] != 0 || own[1] && row[1] != 0 || own[2] && row[2] != 0
	}
}

// Peaks returns the largest size of the gradient on each physical axis.
func (w *Waves) Peaks() (peaks [3]float64) {
	var s Segments
	for s.Begin(w); s.Next(); {
		for axis := range peaks {
			peaks[axis] = max(peaks[axis], math.Abs(s.From[axis]), math.Abs(s.To[axis]), math.Abs(s.From[axis]+s.Ending[axis]))
		}
	}
	return peaks
}

// Moments integrates the gradients of a block exactly, up to times that do not decrease.
type Moments struct {
	axes  [3]walker
	block *timeline.Block
}

// Begin puts m at the start of the current block of w.
func (m *Moments) Begin(w *Waves) {
	for axis := range m.axes {
		m.axes[axis].start(&w.Lines[axis])
	}
	m.block = w.block
}

// At returns ∫G dt from the block's start to t, in 1/m along the block's own axes.
func (m *Moments) At(t float64) (k [3]float64) {
	t = max(0, min(t, float64(m.block.Duration)))
	for axis := range k {
		k[axis] = m.axes[axis].integral(t)
	}
	return k
}

// ShiftTurns returns the phase that the shift of the field of view has gathered by t.
func (m *Moments) ShiftTurns(t float64) float64 {
	k, d := m.At(t), &m.block.Shift
	return m.block.Turns + float64(d[0]*k[0]) + float64(d[1]*k[1]) + float64(d[2]*k[2])
}
