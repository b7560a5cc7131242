package library

import (
	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func (c *Completer) completeRF(e *RF) *pulseq.Error {
	shapes, fault := c.inspect(&e.Completion, [3]pulseq.ID{e.MagnitudeShape, e.PhaseShape, e.TimeShape})
	if fault != nil {
		return fault
	}
	magnitudes, times := shapes[0], shapes[2]
	if fault := c.timePulse(e, magnitudes, times); fault != nil {
		return fault
	}
	if e.Misfit(&c.library.Rasters).Found() {
		e.Notes |= RFOffRaster
	}

	if e.lacksCentre {
		if fault := c.findCentre(e, magnitudes, times); fault != nil {
			return fault
		}
	}
	if e.shimShapes != [2]pulseq.ID{} {
		return c.readForkShim(e)
	}
	return nil
}

// timePulse works out how long a pulse is, and how its points lie.
func (c *Completer) timePulse(e *RF, magnitudes, times inspectedShape) (fault *pulseq.Error) {
	raster := c.library.Rasters.RF
	timing := shape.PulseTiming{Channels: 1, Held: true, Spacing: shape.Spacing{Dwell: raster}}
	e.Times = e.TimeShape
	if times.exists() {
		stated, fault := c.inspector.PulseTiming(times.Shape)
		switch {
		case fault != nil:
			return fault
		case stated.IsSpelled:
			e.Times = stated.Spells
			times = inspectedShape{}
		default:
			timing = *stated
		}
	}

	onRaster, fault := e.checkTiming(magnitudes, times, e.Times, raster)
	if !times.exists() {
		timing.Duration = onRaster
	}
	samples := int64((2*timing.Duration + raster) / (2 * raster)) // rounded
	switch {
	case fault != nil:
		return fault
	case timing.Channels == 0:
		return e.runsBackwards(times)
	case samples == 0:
		return e.faultf(pulseq.KindShape, "the pulse lasts %v, too short a time for one sample on the RF raster of %v",
			timing.Duration, raster)
	case timing.Channels > schema.MaxChannels || samples > schema.MaxRFSamples:
		return e.faultf(pulseq.KindLimit, "a pulse of %d channels and %d samples is past the limit of %d and %d",
			timing.Channels, samples, schema.MaxChannels, int64(schema.MaxRFSamples))
	}

	e.Duration = timing.Duration
	e.Held = timing.Held
	e.Channels = uint16(timing.Channels)
	e.Samples = uint32(samples)
	e.spacing = timing.Spacing
	return nil
}

// findCentre puts the centre midway between the first and the last point at the peak.
func (c *Completer) findCentre(e *RF, magnitudes, times inspectedShape) *pulseq.Error {
	c.library.sharing.Lock()
	defer c.library.sharing.Unlock()
	key := [2]pulseq.ID{e.MagnitudeShape, e.TimeShape}
	if centre, ok := c.library.centres[key]; ok {
		e.Centre = centre
		return nil
	}
	values, fault := c.inspector.Values(magnitudes.Shape, 0)
	if fault != nil {
		return fault
	}
	first, last := shape.AtPeak(values, magnitudes.Peak)

	raster := c.library.Rasters.RF
	switch e.Times {
	case 0: // point i lies at (i + ½) rasters
		e.Centre = pulseq.Time(first+last+1) * raster / 2
	case pulseq.Oversampled: // at (i + 1) half rasters
		e.Centre = pulseq.Time(first+last+2) * raster / 4
	default:
		points, fault := c.inspector.Values(times.Shape, 1)
		if fault != nil {
			return fault
		}
		e.Centre = (shape.PointTime(points[first], raster) + shape.PointTime(points[last], raster)) / 2
	}
	c.library.centres[key] = e.Centre
	return nil
}

// readForkShim reads the shim that a parallel-transmit fork stores as two shapes.
func (c *Completer) readForkShim(e *RF) *pulseq.Error {
	c.library.sharing.Lock()
	defer c.library.sharing.Unlock()
	e.Shim = c.library.forkShims[e.shimShapes]
	if e.Shim != nil {
		return nil
	}

	var columns [2][]float64 // magnitudes and phases
	for i, id := range e.shimShapes {
		s := c.library.Shapes.Get(id)
		isUsable := s != nil && s.Len > 0 && s.Len <= schema.MaxChannels
		if !isUsable || i > 0 && int(s.Len) != len(columns[0]) {
			return e.faultf(pulseq.KindShape,
				"a shim needs two shapes of equal length, up to %d samples, but it has the shapes %d and %d",
				schema.MaxChannels, e.shimShapes[0], e.shimShapes[1])
		}
		values, fault := c.inspector.PlainValues(s)
		if fault != nil {
			return fault
		}
		columns[i] = values
	}

	row := make(pulseq.Shim, len(columns[0]))
	for i := range row {
		row[i] = pulseq.Weight{Magnitude: columns[0][i], Phase: columns[1][i]}
	}
	e.Shim = new(newShim(row))
	c.library.forkShims[e.shimShapes] = e.Shim
	return nil
}
