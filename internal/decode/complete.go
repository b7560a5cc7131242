package decode

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A completer checks events against their shapes, and fills in their derived
// fields. Its errors are unplaced.
type completer struct {
	expander
	scratch    [2][]float64
	spareFacts []shapeFacts
}

// once runs complete for the first cursor that meets an event.
func (c *completer) once(e *derived, complete func() *pulseq.Error) {
	c.seq.completing.Lock()
	defer c.seq.completing.Unlock()
	if !e.done.Load() {
		e.fault = complete()
		e.done.Store(true)
	}
}

// RowOf returns the row of a pulse, whose centre another cursor may be finding.
func (s *Sequence) RowOf(e *RF) pulseq.RF {
	s.completing.Lock()
	defer s.completing.Unlock()
	return e.RF
}

// shapesOf looks up and studies the shapes of an event, which must be of one
// length. It returns nil for an id that names no shape.
func (c *completer) shapesOf(e *derived, ids [3]pulseq.ID) (shapes [3]*Shape, fault *pulseq.Error) {
	for i, id := range ids {
		if id <= 0 {
			continue
		}
		shape := c.seq.Shapes.Get(id)
		switch {
		case shape == nil:
			return shapes, unplaced(e.offset, diag.Shape, "the event refers to shape %d, which is not defined%s", id, c.seq.lostEnd(int(id) > c.seq.Shapes.Len()))
		case shape.Len == 0:
			return shapes, c.seq.unsized(shape)
		case i > 0 && shapes[0] != nil && shape.Len != shapes[0].Len:
			return shapes, unplaced(e.offset, diag.Shape, "the event's shapes differ in length: shape %d has %s, and shape %d has %d", ids[0], wording.Count(shapes[0].Len, "sample"), id, shape.Len)
		}
		shapes[i], e.shapeSamples = shape, max(e.shapeSamples, int(shape.Len))
	}
	for _, shape := range shapes {
		if shape != nil && fault == nil {
			_, fault = c.study(shape)
		}
	}
	return shapes, fault
}

func (s *Sequence) unsized(shape *Shape) *pulseq.Error {
	return unplaced(shape.offset, diag.Shape, "shape %d has no num_samples line%s", shape.ID, s.lostEnd(shape.end == s.src.Size))
}

// checkTiming checks what RF and gradients have in common, and returns the
// duration of an event that has no time shape.
func checkTiming(e *derived, shape, times *Shape, timeID pulseq.ID, raster pulseq.Time) (pulseq.Time, *pulseq.Error) {
	if shape.facts.peak > 1.001 {
		e.notes |= beyondUnit
	}
	cells := float64(shape.Len)
	switch {
	case times != nil:
		cells = times.facts.peak
	case timeID == pulseq.Oversampled && shape.Len%2 == 0:
		return 0, unplaced(e.offset, diag.Shape, "time id -1 needs an odd number of samples, and shape %d has %d", shape.ID, shape.Len)
	case timeID == pulseq.Oversampled:
		cells = float64(shape.Len+1) / 2
	}
	if cells*float64(raster) > float64(MaxTime) {
		return 0, unplaced(e.offset, diag.Limit, "the event is longer than the limit of %v", MaxTime)
	}
	if times != nil && PointTime(times.facts.head[0], raster) < 0 {
		return 0, unplaced(e.offset, diag.Shape, "time shape %d starts at a negative time", times.ID)
	}
	return pulseq.Time(cells) * raster, nil
}

func runsBackwards(e *derived, times *Shape) *pulseq.Error {
	return unplaced(e.offset, diag.Shape, "time shape %d runs backwards", times.ID)
}

func (c *completer) completeGradient(e *ShapedGradient) *pulseq.Error {
	shapes, fault := c.shapesOf(&e.derived, [3]pulseq.ID{e.Shape, e.TimeShape})
	if fault != nil {
		return fault
	}
	raster, shape, times := c.seq.Rasters.Gradient, shapes[0], shapes[1]
	e.Times = e.TimeShape
	if times != nil && times.facts.spells <= 0 {
		e.Times, times = times.facts.spells, nil
	}
	if e.Duration, fault = checkTiming(&e.derived, shape, times, e.Times, raster); fault != nil {
		return fault
	}
	e.facts = shape.facts
	switch {
	case times == nil:
		e.cells = int32(e.Duration / raster)
	case times.facts.ordered:
		e.Begin = PointTime(times.facts.head[0], raster)
		e.Duration = PointTime(times.facts.tail[0], raster)
	default:
		return runsBackwards(&e.derived, times)
	}

	// Some writers end the block at the last point of a time shape, whatever that spells out.
	e.needs = e.Duration
	if e.Times != e.TimeShape && c.seq.storesDurations() {
		e.needs -= raster / 2
	}
	if e.misfit(&c.seq.Rasters).Found() {
		e.notes |= gradientOffRaster
	}
	if e.Amplitude != 0 && e.Begin == e.Duration {
		e.notes |= zeroDuration
	}
	return nil
}

func (c *completer) completeRF(e *RF) *pulseq.Error {
	shapes, fault := c.shapesOf(&e.derived, [3]pulseq.ID{e.MagnitudeShape, e.PhaseShape, e.TimeShape})
	if fault != nil {
		return fault
	}
	raster, magnitudes, times := c.seq.Rasters.RF, shapes[0], shapes[2]
	if times != nil && times.facts.pulse == nil {
		values, fault := c.values(times, 0)
		if fault != nil {
			return fault
		}
		times.facts.pulse = new(TimePulse(values, raster))
	}
	e.Times = e.TimeShape
	if times != nil && times.facts.pulse.spelled {
		e.Times, times = times.facts.pulse.spells, nil
	}
	timing := &PulseTiming{Channels: 1, Held: true, Spacing: Spacing{Dwell: raster}}
	if timing.Duration, fault = checkTiming(&e.derived, magnitudes, times, e.Times, raster); fault != nil {
		return fault
	}
	if times != nil {
		timing = times.facts.pulse
	}
	samples := (2*timing.Duration + raster) / (2 * raster)
	switch {
	case timing.Channels == 0:
		return runsBackwards(&e.derived, times)
	case samples == 0:
		return unplaced(e.offset, diag.Shape, "the pulse lasts %v, too short a time for one sample on the RF raster of %v", timing.Duration, raster)
	case timing.Channels > maxChannels || samples > maxRFSamples:
		return unplaced(e.offset, diag.Limit, "a pulse of %d channels and %d samples is past the limit of %d and %d", timing.Channels, int64(samples), maxChannels, int64(maxRFSamples))
	}
	e.Duration, e.Held, e.Channels, e.Samples = timing.Duration, timing.Held, uint16(timing.Channels), uint32(samples)
	e.Peak = math.Abs(e.Amplitude) * magnitudes.facts.peak
	e.spacing = timing.Spacing
	if e.misfit(&c.seq.Rasters).Found() {
		e.notes |= rfOffRaster
	}
	if e.findCentre {
		fault = c.findCentre(e, magnitudes, times)
	}
	if fault == nil && e.shimShapes != [2]pulseq.ID{} {
		fault = c.readShim(e)
	}
	return fault
}

// findCentre puts the centre midway between the first and the last point at the peak.
func (c *completer) findCentre(e *RF, magnitudes, times *Shape) *pulseq.Error {
	key := [2]pulseq.ID{e.MagnitudeShape, e.TimeShape}
	if centre, ok := c.seq.centres[key]; ok {
		e.Centre = centre
		return nil
	}
	values, fault := c.values(magnitudes, 0)
	var points []float64
	if times != nil && fault == nil {
		points, fault = c.values(times, 1)
	}
	if fault != nil {
		return fault
	}
	raster, first, last := c.seq.Rasters.RF, -1, 0
	for i, v := range values {
		if math.Abs(v) >= magnitudes.facts.peak*(1-1e-5) {
			if last = i; first < 0 {
				first = i
			}
		}
	}
	switch {
	case times != nil:
		e.Centre = (PointTime(points[first], raster) + PointTime(points[last], raster)) / 2
	case e.Times == pulseq.Oversampled:
		e.Centre = pulseq.Time(first+last+2) * raster / 4
	default:
		e.Centre = pulseq.Time(first+last+1) * raster / 2
	}
	c.seq.centres[key] = e.Centre
	return nil
}

func (c *completer) readShim(e *RF) *pulseq.Error {
	if e.Shim = c.seq.forkShims[e.shimShapes]; e.Shim != nil {
		return nil
	}
	var columns [2][]float64
	for i, id := range e.shimShapes {
		shape := c.seq.Shapes.Get(id)
		if shape == nil || shape.Len == 0 || shape.Len > maxChannels || i > 0 && int(shape.Len) != len(columns[0]) {
			return unplaced(e.offset, diag.Shape, "a shim needs two shapes of one length, up to %d, and shapes %d and %d are not that", maxChannels, e.shimShapes[0], e.shimShapes[1])
		}
		columns[i] = make([]float64, shape.Len)
		if fault := c.expand(shape, columns[i], true); fault != nil {
			return fault
		}
		if fault := new(shapeFacts).gather(shape, columns[i], 1); fault != nil {
			return fault
		}
	}
	row := make(pulseq.Shim, len(columns[0]))
	for i := range row {
		row[i] = pulseq.Weight{Magnitude: columns[0][i], Phase: columns[1][i]}
	}
	e.Shim = new(newShim(row))
	c.seq.forkShims[e.shimShapes] = e.Shim
	return nil
}

func (c *completer) completeADC(e *ADC) *pulseq.Error {
	if e.Dwell == 0 {
		e.notes |= zeroDwell
	}
	if e.misfit(&c.seq.Rasters).Found() {
		e.notes |= adcOffRaster
	}
	shapes, fault := c.shapesOf(&e.derived, [3]pulseq.ID{e.PhaseShape})
	if phases := shapes[0]; fault == nil && phases != nil && int64(phases.Len) != e.Samples {
		return unplaced(e.offset, diag.Shape, "the readout has %s, and its phase shape %d has %d", wording.Count(e.Samples, "sample"), phases.ID, phases.Len)
	}
	return fault
}
