package convert

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A role is what a shape is for, and what becomes of it.
type role uint8

const asItIs role = 0

const (
	halved  role = 1 << iota // only the points that lie on the raster
	zeroed                   // only its length
	cycles                   // a phase
	radians                  // a phase
	pulseTimes
	gradientTimes
)

type shapeKey struct {
	id pulseq.ID
	role
}

// A shape has been written. first and last are as they will be read.
type shape struct {
	id          pulseq.ID
	first, last float64
}

// shape writes a shape of the block. An id that names none stays.
func (c *converter) shape(id pulseq.ID, r role) shape {
	if id <= 0 {
		return shape{id: id}
	}
	if written, ok := c.shapes[shapeKey{id, r}]; ok {
		return written
	}
	if c.log.Stop(c.waves.Load(&c.block)); c.log.Err() != nil {
		return shape{}
	}
	written := c.addShape(c.adapt(c.waves.Shape(id), r), r)
	c.shapes[shapeKey{id, r}] = written
	return written
}

func (c *converter) adapt(values []float64, r role) []float64 {
	turn := map[role]float64{cycles: 1, radians: 2 * math.Pi}[r]
	// A float32 has too few digits for a phase of many turns.
	wrap := c.target.Binary && turn > 0 && slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > 2*turn })
	if r&(halved|zeroed) == 0 && !wrap {
		return values
	}
	c.values = c.values[:0]
	for i := 0; i < len(values); i += 1 + int(r&halved) {
		c.values = append(c.values, values[i])
	}
	if r&zeroed != 0 {
		clear(c.values)
	}
	for i := 0; wrap && i < len(c.values); i++ {
		c.values[i] = math.Remainder(c.values[i], turn)
	}
	return c.values
}

func (c *converter) addShape(values []float64, r role) shape {
	id, read := c.out.AddShape(values)
	raster := map[role]pulseq.Time{pulseTimes: c.seq.Rasters.RF, gradientTimes: c.seq.Rasters.Gradient}[r]
	written, i, moved := shape{id: id}, 0, false
	for written.last = range read {
		if i == 0 {
			written.first = written.last
		}
		moved = moved || raster != 0 && decode.PointTime(values[i], raster) != decode.PointTime(written.last, raster)
		i++
	}
	if moved && r == pulseTimes {
		if before, after := decode.TimePulse(values, raster), decode.TimePulse(slices.Collect(read), raster); before.Held != after.Held || before.Channels != after.Channels {
			c.refuse("the pulse's time shape needs more digits than a binary file has: write text")
		}
	}
	if moved {
		c.lose("a time shape needs more digits than the file has for it, and its points move by up to 1e-7 of their time")
	}
	return written
}
