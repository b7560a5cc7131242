package diagram

import (
	"math"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

func TestColumnKeepsItsEndsAndExtremes(t *testing.T) {
	const second = float64(pulseq.Second)
	axis := timeAxis{to: 10 * second, columns: 1, scale: 0.1 / second}
	s := axis.newSeries()
	for i, v := range []float64{1, 2, 9, 3, -7, 0, 4} {
		s.add(float64(i)*second, v)
	}
	got := s.trace(func(v float64) float64 { return v })
	want := []report.Point{{Time: 0, Value: 1}, {Time: 2, Value: 9}, {Time: 4, Value: -7}, {Time: 6, Value: 4}}
	if len(got) != 1 || !slices.Equal(got[0], want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLineIsCutAtTheEndsOfTheAxis(t *testing.T) {
	axis := timeAxis{from: 2, to: 6, columns: 1, scale: 0.25}
	s := axis.newLine()
	s.lineTo(8, 16)
	if c := s.kept[0]; c.first != (point{2, 4}) || c.last != (point{6, 12}) {
		t.Errorf("got %+v", c)
	}
}

func TestPseudoAngleGivesTheAngleBack(t *testing.T) {
	for angle := -3.1; angle < math.Pi; angle += 0.1 {
		if got := angleOf(pseudoAngle(3*math.Cos(angle), 3*math.Sin(angle))); math.Abs(got-angle) > 1e-12 {
			t.Errorf("got %v, want %v", got, angle)
		}
	}
}
