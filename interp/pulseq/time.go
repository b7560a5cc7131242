package pulseq

import "github.com/pqrun/pqrun/internal/support/unit"

// A Time is an instant or a duration in picoseconds. Rasters such as 6.4 µs
// are whole numbers of them, so times add up without drift.
type Time int64

// Units of time.
const (
	Picosecond  Time = 1
	Nanosecond       = 1000 * Picosecond
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond
)

// ParseTime reads a number with a unit, such as "30ms", "1.2 s" or "-7.5us".
func ParseTime(text string) (Time, error) {
	ps, err := unit.Picoseconds(text)
	return Time(ps), err
}

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / float64(Second) }

// String prints t exactly, in the largest of s, ms, us and ns that fits.
func (t Time) String() string {
	places, name := 3, " ns"
	size := max(t, -t)
	switch {
	case size >= Second || size == 0:
		places, name = 12, " s"
	case size >= Millisecond:
		places, name = 9, " ms"
	case size >= Microsecond:
		places, name = 6, " us"
	}
	return string(unit.AppendFixed(nil, int64(t), places)) + name
}

// Rasters are the clock periods that a sequence is laid out on.
type Rasters struct {
	Gradient Time `json:"gradient_ps"`
	RF       Time `json:"rf_ps"`
	ADC      Time `json:"adc_ps"`
	Block    Time `json:"block_ps"`
}
