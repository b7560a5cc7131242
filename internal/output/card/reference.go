package card

import (
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A reference is a square wave at the Larmor frequency: high while the cosine of the
// carrier's phase is positive. A receiver that records it knows the phase of the pulses.
type reference struct {
	carrier
	values []float32
}

// newReference returns the reference of the card's first rf output, whose delay moves its carrier.
func (c *Card) newReference() *reference {
	var delay pulseq.Time
	for _, o := range c.outputs {
		if o.source.Kind == channel.RFCarrier {
			delay = o.Delay
			break
		}
	}
	return &reference{carrier: c.newCarrier(delay)}
}

const (
	quarterTurn kernel.Angle = 1 << 62
	halfTurn    kernel.Angle = 1 << 63
	// A cosine of exactly 0 is not positive. This margin is far above the rounding within a page.
	tie kernel.Angle = 1 << 20
	// The wave is high while the angle since it rose is less than this.
	highFor = halfTurn - 2*tie
)

// sinceRise returns the angle from the wave's last rise to a cell.
func (r *reference) sinceRise(cell int64) kernel.Angle { return r.at(cell) + quarterTurn - tie }

func (r *reference) fill(start int64) []float32 {
	r.values = zeroPage(r.values)
	angle := r.sinceRise(start)
	for i := range r.values {
		if angle < highFor {
			r.values[i] = 1
		}
		angle += r.step
	}
	return r.values
}

func (r *reference) setTopBits(words []int16, start int64) {
	kernel.SetTopBits(words, r.sinceRise(start), r.step, highFor)
}
