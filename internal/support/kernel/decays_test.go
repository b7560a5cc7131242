package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestDecaysFollowTheirStepResponse(t *testing.T) {
	var response DecayResponse
	for k := range response {
		response[k].Keep, response[k].Take = 1/float64(k+2), 1-1/float64(k+2)
	}
	m := Matrix{{3, 0, 0}, {0, 0, 2}, {0, 1, 0}}
	const rising = 4
	steps := slices.Repeat([]DecayStep{{Input: [3]float64{1, 6, -4}, Response: &response}}, rising)
	steps = append(steps, DecayStep{Response: &response})

	var want float64
	for _, r := range response {
		want += 13 * (1 - math.Pow(r.Keep, rising)) // the input is (3, -4, 12)
	}
	var got, portable Decays
	square, step := got.Run(&m, steps)
	portableSquare, portableStep := decaysGo(&portable, &m, steps)
	if !isNear(square, want*want) || step != rising-1 {
		t.Errorf("the peak is %v after step %d, want %v", square, step, want*want)
	}
	if got != portable || square != portableSquare || step != portableStep {
		t.Errorf("the portable version has %v, and the other one %v", portable, got)
	}
}
