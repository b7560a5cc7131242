package wave

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Moments integrates the gradients of a block exactly, up to times that do not decrease.
type Moments struct {
	axes  [3]walker
	block *timeline.Block
}

// Begin puts m at the start of the current block of w.
func (m *Moments) Begin(w *Waves) {
	for axis := range m.axes {
		m.axes[axis].begin(&w.Lines[axis], w.Lines[axis].Amplitude)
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
	turns := m.block.Phase.Turns()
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

// Area returns ∫G dt over b, in 1/m along its own axes. It may make b the current block. So Waves are a timeline.Meter.
func (w *Waves) Area(b *timeline.Block) (area [3]float64, err error) {
	for axis := range b.Gradients {
		g := &b.Gradients[axis]
		if g.Shaped != nil || g.End > b.Duration {
			return w.areaByForm(b)
		}
		if t := g.Trapezoid; t != nil {
			area[axis] = g.Amplitude * areaOfTiming(t)
		}
	}
	return area, nil
}

const secondsPerPicosecond = 1 / float64(pulseq.Second)

// areaOfTiming returns the area of a trapezoid with an amplitude of 1, in s.
func areaOfTiming(t *library.Timing) float64 {
	return float64(t.Rise+2*t.Flat+t.Fall) * (secondsPerPicosecond / 2)
}

func (w *Waves) areaByForm(b *timeline.Block) (area [3]float64, err error) {
	var form Form
	form.Set(b)
	unit, isNew := w.areas.Find(&form)
	if isNew {
		if err := w.LoadGradients(b); err != nil {
			w.areas.clear() // it has the form, and no value
			return area, err
		}
		for axis := range unit {
			w.Lines[axis].Integrate(unit[axis:axis+1], float64(b.Duration), 0)
		}
	}
	for axis := range area {
		area[axis] = unit[axis] * AmplitudeOf(&b.Gradients[axis])
	}
	return area, nil
}

// Integrate fills dst with the areas of the line up to t0, t0 + step and so on, in s, before the amplitude.
func (l *Line) Integrate(dst []float64, t0, step float64) {
	var w walker
	w.begin(l, 1)
	for i := range dst {
		dst[i] = w.integral(timeOf(i, t0, step))
	}
}

// FlatShift returns what the shift of the field of view does between two times of a block, if all gradients
// along the shift are constant there. It is then a frequency offset, and a phase at an origin in the block.
func FlatShift(b *timeline.Block, origin, from, to pulseq.Time) (offsets Offsets, isFlat bool) {
	if to > b.Duration {
		return offsets, false
	}
	offsets.Turns = b.Phase.Turns()
	for axis, shift := range &b.Shift {
		g := &b.Gradients[axis]
		t := g.Trapezoid
		frequency := float64(shift * g.Amplitude)
		switch {
		case shift == 0 || g.End == 0 || to <= g.Start:
		case t == nil:
			return offsets, false
		case from >= g.End:
			offsets.Turns += float64(frequency * areaOfTiming(t))
		case from >= g.Start+t.Rise && to <= g.End-t.Fall:
			offsets.Frequency += frequency
			offsets.Turns += float64(frequency * (float64(2*(origin-g.Start)-t.Rise) * (secondsPerPicosecond / 2)))
		default:
			return offsets, false
		}
	}
	return offsets, true
}
