package wave

import "github.com/pqrun/pqrun/internal/timeline"

// Moments integrates the gradients of a block exactly, up to times that do not decrease.
type Moments struct {
	axes  [3]walker
	block *timeline.Block
}

// Begin puts m at the start of the current block of w.
func (m *Moments) Begin(w *Waves) {
	for axis := range m.axes {
		m.axes[axis].begin(&w.Lines[axis])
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
	turns := m.block.Turns
	for axis, k := range m.At(t) {
		turns += float64(m.block.Shift[axis] * k) // not fused, on any processor
	}
	return turns
}

// Shift gives RF samples at t0, t0 + step and so on the phase of ShiftTurns.
func (m *Moments) Shift(samples []complex64, t0, step float64) {
	for i := range samples {
		samples[i] *= complex64(Phasor(m.ShiftTurns(timeOf(i, t0, step))))
	}
}

// Area makes b the current block, and returns At its end. So Waves are a timeline.Meter.
func (w *Waves) Area(b *timeline.Block) (area [3]float64, err error) {
	if err := w.LoadGradients(b); err != nil {
		return area, err
	}
	var m Moments
	m.Begin(w)
	return m.At(float64(b.Duration)), nil
}
