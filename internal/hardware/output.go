package hardware

import (
	"math"
	"math/cmplx"
	"sort"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// An Output turns the current that a waveform needs into the drive of one amplifier, with its shim.
//
// A shim is a drive. It moves the amplifier along its curve, so the waveform is corrected around that point.
type Output struct {
	curve       Curve
	shimCurrent float64
	straights   []kernel.Straight // cover all currents, in order
}

// Output returns the output of an amplifier with a shim. A full scale of 0 is none.
func (c Curve) Output(shim, fullScale float64) Output {
	o := Output{curve: c, shimCurrent: c.Current(shim) - c.Current(0)}
	least, greatest := c.Range()
	if fullScale > 0 {
		least, greatest = max(least, -fullScale), min(greatest, fullScale)
	}
	if math.IsInf(greatest, 1) {
		o.straights = []kernel.Straight{{From: -math.MaxFloat32, To: math.MaxFloat32, Gain: 1, Offset: float32(shim)}}
		return o
	}
	currentOf := func(drive float64) float64 { return c.Current(drive) - o.shimCurrent }
	add := func(from, to, gain, offset float64) {
		line := kernel.Straight{From: float32(from), To: float32(to), Gain: float32(gain), Offset: float32(offset)}
		o.straights = append(o.straights, line)
	}
	add(-math.MaxFloat32, currentOf(least), 0, least)
	for drive := least; drive < greatest; {
		next := c.nextCorner(drive, greatest)
		from, to := currentOf(drive), currentOf(next)
		gain := (next - drive) / (to - from)
		// Counting from the end that is nearer to zero keeps a table through zero exact there.
		if math.Abs(to) < math.Abs(from) {
			add(from, to, gain, next-gain*to)
		} else {
			add(from, to, gain, drive-gain*from)
		}
		drive = next
	}
	add(currentOf(greatest), math.MaxFloat32, 0, greatest)
	return o
}

// Drive returns the drive for a current, even if that is past the full scale.
func (o *Output) Drive(current float64) float64 { return o.curve.DriveFor(current + o.shimCurrent) }

// CurrentAt is the inverse of Drive.
func (o *Output) CurrentAt(drive float64) float64 { return o.curve.Current(drive) - o.shimCurrent }

// Rest returns the drive while no gradient plays.
func (o *Output) Rest() float64 { return o.Drive(0) }

// CurrentsWithin returns the currents whose drive keeps to a size, which may be infinite.
func (o *Output) CurrentsWithin(size float64) Interval {
	return Interval{Least: o.CurrentAt(-size), Greatest: o.CurrentAt(size)}
}

// CurrentsNearRest returns the currents whose drive differs from that at rest by at most a size.
func (o *Output) CurrentsNearRest(size float64) Interval {
	return Interval{Least: o.CurrentAt(o.Rest() - size), Greatest: o.CurrentAt(o.Rest() + size)}
}

// Convert replaces currents with their drives. Guards refuse a drive past the full scale or the table
// beforehand. What still gets here, such as the ramp down after a fault, is clipped and so cannot wrap around.
func (o *Output) Convert(values []float32) {
	for len(values) > 0 {
		i := sort.Search(len(o.straights)-1, func(i int) bool { return values[0] < o.straights[i].To })
		values = values[max(1, o.straights[i].Map(values)):]
	}
}

// An Interval is the values from one to another.
type Interval struct{ Least, Greatest float64 }

// Everything is the interval of all values.
var Everything = Interval{Least: math.Inf(-1), Greatest: math.Inf(1)}

// Within returns the part of i that lies in another interval.
func (i Interval) Within(other Interval) Interval {
	return Interval{Least: max(i.Least, other.Least), Greatest: min(i.Greatest, other.Greatest)}
}

// Holds reports whether another interval lies within i.
func (i Interval) Holds(other Interval) bool {
	return other.Least >= i.Least && other.Greatest <= i.Greatest
}

// ConvertPulse gives each sample of a pulse the drive for its magnitude, and leaves its phase.
// The samples are in units of a size in Hz.
func (c *Curve) ConvertPulse(samples []complex64, size float64) {
	var last, converted complex64 // most pulses are held for several samples
	for i, sample := range samples {
		if sample != last {
			last, converted = sample, 0
			if magnitude := size * cmplx.Abs(complex128(sample)); magnitude > 0 {
				converted = sample * complex(float32(c.DriveFor(magnitude)/magnitude), 0)
			}
		}
		samples[i] = converted
	}
}
