package unit_test

import (
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/support/unit"
)

func TestTimesAreExact(t *testing.T) {
	for text, want := range map[string]int64{
		"6.4us": 6_400_000, " −1.5 µs ": -1_500_000, "1e-3s": 1e9, "0.6ps": 1, "4000000.000000000001s": 4e18 + 1,
	} {
		if got, err := unit.Picoseconds(text); got != want || err != nil {
			t.Errorf("%q gives %d and %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"30": "needs a unit", "1,5ms": "decimal comma", "0x10s": "not a number", "1e9s": "too long", "3mT": "needs a unit",
	} {
		if _, err := unit.Picoseconds(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestAppendFixed(t *testing.T) {
	for n, want := range map[int64]string{0: "0", 1000: "1", 1050: "1.05", -7: "-0.007"} {
		if got := string(unit.AppendFixed(nil, n, 3)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
