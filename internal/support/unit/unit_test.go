package unit_test

import (
	"math"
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

func TestUnitsAreReadAsPeopleTypeThem(t *testing.T) {
	gradient, _ := unit.FieldPer("/m")
	slew, _ := unit.FieldPer("/m/s")
	for _, c := range []struct {
		text   string
		scales []unit.Scale
		want   float64
	}{
		{"500um", unit.Length, 5e-4}, {"1000µm", unit.Length, 1e-3}, {"1000\xb5m", unit.Length, 1e-3},
		{"2 Millimetres", unit.Length, 2e-3}, {"250 KHz", unit.Frequency, 250e3}, {"2 mhz", unit.Frequency, 2e6},
		{"3 Tesla", unit.Field, 3}, {"80 mT / m", gradient, 0.08}, {"8 G/cm", gradient, 0.08},
		{"20 gauss/cm/msec", slew, 200}, {"200 mT/m/ms", slew, 200}, {"4.2576 kHz/G", unit.Gyromagnetic, 42.576e6},
	} {
		if got, err := unit.Parse(c.text, c.scales); got != c.want || err != nil {
			t.Errorf("%q gives %v and %v", c.text, got, err)
		}
	}
	for text, want := range map[string]string{
		"2 mHz": "needs a unit", "1,030 Hz": "1030 if it separates thousands, or 1.030", "1,030,000 Hz": "write 1030000",
	} {
		if _, err := unit.Parse(text, unit.Frequency); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func FuzzQuantity(f *testing.F) {
	f.Add("80 mT / metre")
	gradient, _ := unit.FieldPer("/m")
	f.Fuzz(func(t *testing.T, text string) {
		if value, err := unit.Parse(text, gradient); err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
			t.Errorf("%q gives %v", text, value)
		}
	})
}
