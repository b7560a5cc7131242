package kspace

import "testing"

func TestCoverageFindsTheGrid(t *testing.T) {
	lines := func(step, tilt float64, starts ...float64) *Coverage {
		var c Coverage
		for _, y := range starts {
			for i := range 8 {
				c.Add(&[3]float64{step * float64(i-4), y + tilt*float64(i), 7})
			}
			c.EndReadout()
			step = -step
		}
		return &c
	}
	want := Grid{Step: [3]float64{4, 5, 0}, Size: [3]int64{8, 7, 1}}
	if got, ok := lines(4, 0, -15, 15, 0, 5, 5.001).Grid(); !ok || got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for name, c := range map[string]*Coverage{"uneven": lines(4, 0, 0, 5, 12), "tilted": lines(4, 1, 0, 5), "empty": {}} {
		if got, ok := c.Grid(); ok {
			t.Errorf("%s lines have the grid %+v", name, got)
		}
	}
}
