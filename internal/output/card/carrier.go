package card

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A carrier is the phase of the Larmor frequency at the centres of the card's cells. It
// is exact however long the run. The zero carrier stands still.
type carrier struct {
	step     kernel.Angle // from cell to cell
	halfCell fineAngle
	delayed  fineAngle
}

// A fineAngle is an angle with 64 further bits, which a large count of cells would show.
type fineAngle struct {
	kernel.Angle
	fraction uint64
}

func (c *Card) newCarrier(delay pulseq.Time) carrier {
	num, den := c.grid.Fraction()
	larmor := c.plan.Larmor
	return carrier{
		step:     exactAngle(larmor, int64(num), int64(den)).Angle,
		halfCell: exactAngle(larmor, int64(num), 2*int64(den)),
		delayed:  exactAngle(larmor, int64(delay), 1),
	}
}

func (c *carrier) at(cell int64) kernel.Angle {
	halves := 2*uint64(cell) + 1
	carried, _ := bits.Mul64(halves, c.halfCell.fraction)
	return kernel.Angle(halves)*c.halfCell.Angle + kernel.Angle(carried) - c.delayed.Angle
}

// exactAngle returns the angle that a frequency in Hz gathers in num/den picoseconds.
func exactAngle(frequency float64, num, den int64) fineAngle {
	turns := new(big.Rat).SetFloat64(frequency)
	turns.Mul(turns, big.NewRat(num, den))
	turns.Quo(turns, big.NewRat(int64(pulseq.Second), 1))

	units := new(big.Int).Lsh(turns.Num(), 128)
	units.Div(units, turns.Denom())
	word := new(big.Int).SetUint64(math.MaxUint64)
	fraction := new(big.Int).And(units, word)
	units.Rsh(units, 64)
	units.And(units, word)
	return fineAngle{Angle: kernel.Angle(units.Uint64()), fraction: fraction.Uint64()}
}
