package wave

import (
	"math"

	"github.com/pqrun/pqrun/internal/hardware"
)

// Currents walks a block, and gives the current that each amplifier must be asked for. A caller
// moves on with NextSegment, and takes the pieces of a segment with Next.
type Currents struct {
	*hardware.Stepper
	Segment Segments
}

// NewCurrents returns the currents of no block yet.
func NewCurrents(drive *hardware.Drive) *Currents {
	return &Currents{Stepper: drive.Inverse.NewStepper()}
}

// Begin puts c before the first segment of the current block of w.
func (c *Currents) Begin(w *Waves) {
	c.Reset(w.block.Eddies.Before)
	c.Segment.Begin(w)
}

// NextSegment moves before the first piece of the next segment, and reports whether there is one.
func (c *Currents) NextSegment() bool {
	s := &c.Segment
	if !s.Next() {
		return false
	}
	c.Enter(&s.From, &s.To, s.End-s.Start)
	return true
}

// An Extreme is a value, and its time in the block.
type Extreme struct{ Value, At float64 }

// Extremes are the least and the greatest current of an axis.
type Extremes struct{ Least, Greatest Extreme }

// PeakDrive returns the largest size that the drive of an output has, and its time.
func (e *Extremes) PeakDrive(o *hardware.Output) Extreme {
	least, greatest := o.Drive(e.Least.Value), o.Drive(e.Greatest.Value)
	if -least > greatest {
		return Extreme{Value: -least, At: e.Least.At}
	}
	return Extreme{Value: greatest, At: e.Greatest.At}
}

// Extremes returns those of the current block of w. They include 0. Where
// they lie within some intervals that a caller does not care about, they may be too small.
func (c *Currents) Extremes(w *Waves, harmless *[3]hardware.Interval) (extremes [3]Extremes) {
	for c.Begin(w); c.NextSegment(); {
		if c.IsSurelyWithin(harmless) {
			continue
		}
		for c.Next() {
			start := c.Segment.Start + c.Start
			for axis := range extremes {
				e, cubic := &extremes[axis], &c.Cubics[axis]
				leastAt, greatestAt := cubic.Extremes(c.End - c.Start)
				if least := cubic.At(leastAt); least < e.Least.Value {
					e.Least = Extreme{Value: least, At: start + leastAt}
				}
				if greatest := cubic.At(greatestAt); greatest > e.Greatest.Value {
					e.Greatest = Extreme{Value: greatest, At: start + greatestAt}
				}
			}
		}
	}
	return extremes
}

// A b0Phase gives the phase that the eddy currents in B0 have given all spins, at times that do not decrease.
type b0Phase struct {
	currents *Currents // nil until a drive has such eddy currents
	hasPiece bool
	hasEnded bool // the piece is the block's last
}

func (p *b0Phase) begin(w *Waves) {
	if w.Drive == nil || !w.Drive.HasB0() {
		return
	}
	if p.currents == nil {
		p.currents = NewCurrents(w.Drive)
	}
	p.currents.Begin(w)
	p.hasPiece = p.currents.NextSegment() && p.currents.Next()
	p.hasEnded = false
}

// from returns the phase in turns as a cubic in the steps after a time, and for how many steps that holds.
func (p *b0Phase) from(t, step float64) (turns hardware.Cubic, steps float64) {
	c := p.currents
	if !p.hasPiece {
		return turns, math.Inf(1)
	}
	for !p.hasEnded && t >= c.Segment.Start+c.End {
		hasPiece := c.Next() || c.NextSegment() && c.Next()
		p.hasEnded = !hasPiece
	}
	since := t - c.Segment.Start - c.Start
	if p.hasEnded { // only the rounding of a file lets an event outlast its block
		return hardware.Cubic{c.Cubics[hardware.Phase].At(c.End - c.Start)}, math.Inf(1)
	}
	return c.Cubics[hardware.Phase].Stretched(since, step), (c.End - c.Start - since) / step
}

// straightFrom returns the phase as a straight line from a time on, and for how many of some samples that holds.
func (p *b0Phase) straightFrom(t, step float64, samples int) (line Carrier, count int) {
	const tolerance = 2e-7 // turns
	turns, steps := p.from(t, step)
	steps = min(steps, math.Sqrt(tolerance/math.Abs(turns[2])), math.Cbrt(tolerance/math.Abs(turns[3])))
	return Carrier{First: turns[0], Step: turns[1]}, max(1, int(min(steps, float64(samples))))
}
