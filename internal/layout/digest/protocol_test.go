package digest

import (
	"slices"
	"testing"

	"github.com/pqrun/pqrun/interp/report"
)

func TestAProtocolIsRoundedAndItsEqualRowsAreJoined(t *testing.T) {
	const te = 96.0001e-3
	got := Protocol(&report.Protocol{
		TE: new(te), TR: new(2.0000001), EchoSpacing: new(70.4e-6), Bandwidth: new(1e4), PixelBandwidth: new(156.26),
		EchoTimes:  []report.Tally{{Time: 12e-3, Count: 1}, {Time: te, Count: 2}, {Time: te + 1e-6, Count: 3}},
		FlipAngles: []float64{0.25, 89.99, 90.01},
		Pulses: []report.Pulse{
			{Use: "undefined", FlipAngle: 89.99, Duration: 1e-3, Count: 4},
			{Use: "undefined", FlipAngle: 90.01, Duration: 1e-3, Count: 1},
		},
		Echoes: []report.Echo{
			{TE: te, Count: 1, BValue: 8.776e-12, FirstMoment: [3]float64{-1e-9}},
			{TE: te, Count: 1},
		},
	})
	for _, want := range []Line{
		{Name: "TE", Text: "96 ms at the centre of k-space"},
		{Name: "TR", Text: "2000 ms"},
		{Name: "Echo spacing", Text: "0.07 ms"},
		{Name: "Echo times", Text: "12 ms (1×), 96 ms (5×)"},
		{Name: "Flip angles", Text: "0.25°, 90°"},
		{Name: "Bandwidth", Text: "156.3 Hz/pixel, or 10 kHz in all"},
		{Name: "Pulse", Text: "90° pulse (use not stated), 1 ms (5×)"},
		{Name: "b-value", Text: "0 s/mm² at TE: xx 0, yy 0, zz 0; first moment x 0, y 0, z 0 s/m (2×)"},
	} {
		if !slices.Contains(got, want) {
			t.Errorf("%v is not among\n%v", want, got)
		}
	}
}
