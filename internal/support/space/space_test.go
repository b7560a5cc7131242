package space_test

import (
	"math"
	"testing"

	"github.com/pqrun/pqrun/internal/support/space"
)

func TestRotationsAreRightHanded(t *testing.T) {
	aboutZ, _ := space.Rotation(3, 0, 0, 3)
	aboutX, _ := space.Rotation(1, 1, 0, 0)
	both := aboutX.Times(&aboutZ)
	x := [3]float64{1, 0, 0}
	for _, c := range [][2][3]float64{
		{aboutZ.Apply(x), {0, 1, 0}},
		{aboutZ.ApplyTransposed(x), {0, -1, 0}},
		{both.Apply(x), {0, 0, 1}},
	} {
		if got, want := c[0], c[1]; got[0] != 0 || math.Hypot(got[1]-want[1], got[2]-want[2]) > 1e-15 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if _, ok := space.Rotation(0, 0, 0, 0); ok {
		t.Error("zero is a rotation")
	}
}
