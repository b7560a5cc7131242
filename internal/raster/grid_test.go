package raster

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestGridAgreesWithRationals(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		rate := rapid.OneOf(rapid.Just[int64](122_880_000), rapid.Just[int64](100_000),
			rapid.Int64Range(1, 1e10)).Draw(t, "rate")
		at := rapid.OneOf(rapid.Just(3600*int64(pulseq.Second)), rapid.Int64Range(0, 4e18)).Draw(t, "time")
		grid := GridAt(float64(rate))
		sinceCentre := func(cell int64) *big.Rat {
			centre := new(big.Rat).Mul(big.NewRat(2*cell+1, 2), big.NewRat(1e12, rate))
			return centre.Sub(centre, big.NewRat(at, 1))
		}
		cell := grid.Index(pulseq.Time(at))
		if sinceCentre(cell).Sign() < 0 || sinceCentre(cell-1).Sign() >= 0 {
			t.Fatalf("cell %d is not the first from the time on", cell)
		}
		if want, _ := sinceCentre(cell).Float64(); max(grid.Since(pulseq.Time(at), cell)-want,
			want-grid.Since(pulseq.Time(at), cell)) > 1e-3 {
			t.Fatalf("its centre is %v ps later, want %v", grid.Since(pulseq.Time(at), cell), want)
		}
	})
}
