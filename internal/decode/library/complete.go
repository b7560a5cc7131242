package library

import (
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Completer completes events. It belongs to one goroutine, and each event is completed
// by the first that meets it. What is wrong with an event is left in its Fault.
type Completer struct {
	library   *Library
	inspector shape.Inspector
}

// NewCompleter returns a completer of l's events.
func (l *Library) NewCompleter() Completer {
	return Completer{library: l, inspector: l.Shapes.NewInspector(l.Rasters)}
}

// RF completes a pulse.
func (c *Completer) RF(e *RF) {
	c.once(&e.Completion, func() *pulseq.Error { return c.completeRF(e) })
}

// Gradient completes a gradient.
func (c *Completer) Gradient(e *ShapedGradient) {
	c.once(&e.Completion, func() *pulseq.Error { return c.completeGradient(e) })
}

// ADC completes a readout.
func (c *Completer) ADC(e *ADC) {
	c.once(&e.Completion, func() *pulseq.Error { return c.completeADC(e) })
}

func (c *Completer) once(e *Completion, complete func() *pulseq.Error) {
	lock := c.library.lockOf(e)
	lock.Lock()
	defer lock.Unlock()
	if !e.done.Load() {
		e.Fault = complete()
		e.done.Store(true)
	}
}

// An inspectedShape is a shape of an event, with its facts. Both are nil if the event has none.
type inspectedShape struct {
	*shape.Shape
	*shape.Facts
}

func (s inspectedShape) exists() bool { return s.Shape != nil }

// inspect looks up the shapes of an event, which must be of one length, and finds their facts.
func (c *Completer) inspect(e *Completion, ids [3]pulseq.ID) (shapes [3]inspectedShape, fault *pulseq.Error) {
	for i, id := range ids {
		if id <= 0 {
			continue
		}
		shapes[i].Shape, fault = c.lookUp(e, id, shapes[0].Shape)
		if fault != nil {
			return shapes, fault
		}
		e.ShapeSamples = int(shapes[i].Len)
	}
	for i := range shapes {
		if shapes[i].exists() && fault == nil {
			shapes[i].Facts, fault = c.inspector.Inspect(shapes[i].Shape)
		}
	}
	return shapes, fault
}

// lookUp returns a shape, which must be as long as first, if that is not nil.
func (c *Completer) lookUp(e *Completion, id pulseq.ID, first *shape.Shape) (*shape.Shape, *pulseq.Error) {
	store := &c.library.Shapes
	s := store.Get(id)
	switch {
	case s == nil:
		hint := store.Source.CutHint(int(id) > store.Len())
		return nil, e.faultf(pulseq.KindShape, "the event refers to shape %d, which is not defined%s", id, hint)
	case s.Len == 0:
		return nil, store.Unsized(s)
	case first != nil && s.Len != first.Len:
		return nil, e.faultf(pulseq.KindShape,
			"the event's shapes differ in length: shape %d has %s, and shape %d has %d",
			first.ID, wording.Count(first.Len, "sample"), id, s.Len)
	}
	return s, nil
}

// checkTiming checks what pulses and gradients have in common, and returns the duration
// of an event that has no time shape.
func (e *Completion) checkTiming(
	amplitudes, times inspectedShape, timeID pulseq.ID, raster pulseq.Time,
) (pulseq.Time, *pulseq.Error) {
	const roundedUnit = 1.001
	if amplitudes.Peak > roundedUnit {
		e.Notes |= BeyondUnit
	}

	cells := float64(amplitudes.Len)
	switch {
	case times.exists():
		cells = times.Peak
	case timeID == pulseq.Oversampled && amplitudes.Len%2 == 0:
		return 0, e.faultf(pulseq.KindShape, "time id -1 needs an odd number of samples, and shape %d has %d",
			amplitudes.ID, amplitudes.Len)
	case timeID == pulseq.Oversampled:
		cells = float64(amplitudes.Len+1) / 2
	}

	if cells*float64(raster) > float64(schema.MaxTime) {
		return 0, e.faultf(pulseq.KindLimit, "the event is longer than the limit of %v", schema.MaxTime)
	}
	if times.exists() && shape.PointTime(times.Head[0], raster) < 0 {
		return 0, e.faultf(pulseq.KindShape, "time shape %d starts at a negative time", times.ID)
	}
	return pulseq.Time(cells) * raster, nil
}

func (e *Completion) runsBackwards(times inspectedShape) *pulseq.Error {
	return e.faultf(pulseq.KindShape, "time shape %d runs backwards", times.ID)
}

func (c *Completer) completeGradient(e *ShapedGradient) *pulseq.Error {
	shapes, fault := c.inspect(&e.Completion, [3]pulseq.ID{e.Shape, e.TimeShape})
	if fault != nil {
		return fault
	}
	amplitudes, times := shapes[0], shapes[1]
	e.facts = amplitudes.Facts
	e.Times = e.TimeShape
	timing := new(shape.GradientTiming)
	if times.exists() {
		timing, fault = c.inspector.GradientTiming(times.Shape)
	}
	if fault != nil {
		return fault
	}
	if timing.IsSpelled {
		e.Times = timing.Spells
		times = inspectedShape{}
	}

	raster := c.library.Rasters.Gradient
	e.Duration, fault = e.checkTiming(amplitudes, times, e.Times, raster)
	switch {
	case fault != nil:
		return fault
	case !times.exists():
		e.cells = int32(e.Duration / raster)
	case timing.IsOrdered:
		e.Begin = shape.PointTime(times.Head[0], raster)
		e.Duration = shape.PointTime(times.Tail[0], raster)
	default:
		return e.runsBackwards(times)
	}

	// Some writers end the block at the last point of a time shape, whatever that spells out.
	e.Needs = e.Duration
	if e.Times != e.TimeShape && c.library.Dialect.StoresDurations {
		e.Needs -= raster / 2
	}
	if e.Misfit(&c.library.Rasters).Found() {
		e.Notes |= GradientOffRaster
	}
	if e.Amplitude != 0 && e.Begin == e.Duration {
		e.Notes |= ZeroDuration
	}
	return nil
}

func (c *Completer) completeADC(e *ADC) *pulseq.Error {
	if e.Dwell == 0 {
		e.Notes |= ZeroDwell
	}
	if e.Misfit(&c.library.Rasters).Found() {
		e.Notes |= ADCOffRaster
	}
	if e.PhaseShape == 0 {
		return nil
	}

	shapes, fault := c.inspect(&e.Completion, [3]pulseq.ID{e.PhaseShape})
	if phases := shapes[0]; fault == nil && int64(phases.Len) != e.Samples {
		return e.faultf(pulseq.KindShape, "the readout has %s, and its phase shape %d has %d",
			wording.Count(e.Samples, "sample"), phases.ID, phases.Len)
	}
	return fault
}
