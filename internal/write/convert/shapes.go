package convert

import (
	"iter"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A role is what a shape is for, and what becomes of it.
type role uint8

const asItIs role = 0

const (
	halved    role = 1 << iota // only the points that lie on the raster
	zeroed                     // only its length
	inCycles                   // a phase
	inRadians                  // a phase
	pulseTimes
	gradientTimes
)

type shapeKey struct {
	id   pulseq.ID
	role role
}

// A writtenShape has its first and last values as they will be read.
type writtenShape struct {
	id          pulseq.ID
	first, last float64
}

// writeShape writes a shape of the block. An id that names none stays.
func (c *converter) writeShape(id pulseq.ID, r role) writtenShape {
	if id <= 0 {
		return writtenShape{id: id}
	}
	key := shapeKey{id: id, role: r}
	written, isWritten := c.shapes[key]
	if !isWritten && c.load() {
		written = c.writeValues(c.adapt(c.waves.Shape(id), r), r)
		c.shapes[key] = written
	}
	return written
}

// adapt returns what is to be written of a shape. That may be c.values.
func (c *converter) adapt(values []float64, r role) []float64 {
	switch {
	case r&(halved|zeroed) != 0:
		c.reduce(values, r)
	case r == inCycles && c.needsWrapping(values, 1):
		c.wrap(values, 1)
	case r == inRadians && c.needsWrapping(values, 2*math.Pi):
		c.wrap(values, 2*math.Pi)
	default:
		return values
	}
	return c.values
}

func (c *converter) reduce(values []float64, r role) {
	stride := 1
	if r&halved != 0 {
		stride = 2
	}
	c.values = c.values[:0]
	for i := 0; i < len(values); i += stride {
		c.values = append(c.values, values[i])
	}
	if r&zeroed != 0 {
		clear(c.values)
	}
}

// needsWrapping reports whether a phase has more turns than a float32 has digits for.
func (c *converter) needsWrapping(phases []float64, turn float64) bool {
	return c.toBinary && slices.ContainsFunc(phases, func(v float64) bool { return math.Abs(v) > 2*turn })
}

func (c *converter) wrap(phases []float64, turn float64) {
	c.values = c.values[:0]
	for _, v := range phases {
		c.values = append(c.values, math.Remainder(v, turn))
	}
}

func (c *converter) writeValues(values []float64, r role) writtenShape {
	id, asRead := c.out.AddShape(values)
	written := writtenShape{id: id}
	for written.first = range asRead {
		break
	}
	for v := range asRead {
		written.last = v
	}

	switch r {
	case gradientTimes:
		c.checkPoints(values, asRead, c.seq.Rasters.Gradient)
	case pulseTimes:
		c.checkPulseTiming(values, asRead)
		c.checkPoints(values, asRead, c.seq.Rasters.RF)
	}
	return written
}

// checkPoints warns if a reader will take a time shape otherwise.
func (c *converter) checkPoints(times []float64, asRead iter.Seq[float64], raster pulseq.Time) {
	if pointsMove(times, asRead, raster) {
		c.warn(pulseq.KindConversionLoss,
			"a time shape needs more digits than the file has for it, and its points move by up to 1e-7 of their time")
	}
}

func pointsMove(times []float64, asRead iter.Seq[float64], raster pulseq.Time) bool {
	i := 0
	for t := range asRead {
		if shape.PointTime(times[i], raster) != shape.PointTime(t, raster) {
			return true
		}
		i++
	}
	return false
}

// checkPulseTiming refuses a time shape that a reader will take for another kind of pulse.
func (c *converter) checkPulseTiming(times []float64, asRead iter.Seq[float64]) {
	raster := c.seq.Rasters.RF
	if !pointsMove(times, asRead, raster) {
		return
	}
	before := shape.TimePulse(times, raster)
	after := shape.TimePulse(slices.Collect(asRead), raster)
	if before.Held != after.Held || before.Channels != after.Channels {
		c.refuse("the pulse's time shape needs more digits than a binary file has: write text")
	}
}
