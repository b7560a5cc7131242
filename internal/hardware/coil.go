package hardware

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// Areas are ∫ field dt on the three axes in 1/m, and the phase that the uniform field has given, in turns.
type Areas = kernel.Vector

// A Coil predicts what the drive of one axis does to the field on all, but for its delay. It follows
// the model forwards, in closed form, through segments in which the drive is straight.
//
// Let v be the drive after the table, and let a filter with the time constant τ follow x′ = v′ − x/τ. With the
// lag's filter z the current is I = v − z. With its own filter w, an eddy current's integral is
// e = τ (w − z) / (τ − lag). The area of the current is that of v less lag × I, and that of e is τ (I − e).
type Coil struct {
	axis   int
	curve  Curve
	shim   float64
	eddies []Eddy

	taus    []float64 // of the filters: first the lag, and then each eddy current
	filters []float64
	value   float64 // v, without the current of the shim
	area    float64 // of v

	step       float64 // the last one taken, whose factors follow
	keep, take []float64
}

// NewCoil returns the coil of an axis, at rest.
func (m *Model) NewCoil(axis int, shim float64) *Coil {
	const leastGap = 1e-6 // between the lag and a time constant, as a share
	lag := m.Lags[axis]
	c := &Coil{axis: axis, curve: m.Curves[axis], shim: shim, taus: []float64{lag}}
	for _, e := range m.Eddies {
		if e.From != axis {
			continue
		}
		if math.Abs(e.Tau-lag) < leastGap*lag {
			e.Tau = lag * (1 + leastGap)
		}
		c.eddies = append(c.eddies, e)
		c.taus = append(c.taus, e.Tau)
	}
	n := len(c.taus)
	c.filters, c.keep, c.take = make([]float64, n), make([]float64, n), make([]float64, n)
	return c
}

// Follow moves on by a length of time, in which the drive goes straight from one value to another.
func (c *Coil) Follow(from, to, length float64) {
	if c.curve.IsStraight() {
		c.followCurrent(from, to, length)
		return
	}
	from, to = from+c.shim, to+c.shim
	atRest := c.curve.Current(c.shim)
	for drive := from; ; {
		corner := c.curve.nextCorner(drive, to)
		part := length
		if to != from {
			part *= (corner - drive) / (to - from)
		}
		c.followCurrent(c.curve.Current(drive)-atRest, c.curve.Current(corner)-atRest, part)
		if drive = corner; drive == to {
			return
		}
	}
}

func (c *Coil) followCurrent(from, to, length float64) {
	if length <= 0 {
		return
	}
	if length != c.step {
		c.step = length
		for i, tau := range c.taus {
			lost := -math.Expm1(-length / tau) // all, if there is no lag
			c.keep[i], c.take[i] = 1-lost, lost*tau/length
		}
	}
	for i, filter := range c.filters {
		c.filters[i] = (filter+from-c.value)*c.keep[i] + (to-from)*c.take[i]
	}
	State(c.filters).flush()
	c.value = to
	c.area += (from + to) / 2 * length * secondsPerPicosecond
}

// AddAreas adds the areas that the drive of this axis has given so far.
func (c *Coil) AddAreas(areas *Areas) {
	lag, behind := c.taus[0], c.filters[0]
	current := c.value - behind
	areas[c.axis] += c.area - lag*secondsPerPicosecond*current
	for i, e := range c.eddies {
		integral := e.Tau * (c.filters[1+i] - behind) / (e.Tau - lag)
		areas[e.To] -= e.Amplitude * e.Tau * secondsPerPicosecond * (current - integral)
	}
}
