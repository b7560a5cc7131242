// Package unit reads and prints physical quantities. A quantity is a number with a unit.
//
// It may import nothing of pqrun's.
package unit

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Gamma is the gyromagnetic ratio of the proton as Pulseq's toolboxes round it, in Hz/T.
const Gamma = 42.576e6

// So many of a prefixed unit make the plain one.
const (
	Milli = 1e3
	Micro = 1e6
)

// A Scale is a unit, and the power of ten that turns it into the base unit.
type Scale struct {
	Name  string
	Power int
}

// The units of each kind of quantity.
var (
	Frequency = []Scale{{Name: "Hz"}, {Name: "kHz", Power: 3}, {Name: "MHz", Power: 6}, {Name: "GHz", Power: 9}}
	Rate      = append([]Scale{{Name: "S/s"}, {Name: "kS/s", Power: 3}, {Name: "MS/s", Power: 6}}, Frequency...)
	Field     = []Scale{{Name: "T"}, {Name: "mT", Power: -3}, {Name: "uT", Power: -6}}
	Length    = []Scale{{Name: "m"}, {Name: "cm", Power: -2}, {Name: "mm", Power: -3}}

	times = []Scale{
		{Name: "s", Power: 12},
		{Name: "ms", Power: 9},
		{Name: "us", Power: 6},
		{Name: "ns", Power: 3},
		{Name: "ps"},
	}
)

// Per returns scales with a denominator, such as "/m".
func Per(scales []Scale, denominator string) []Scale {
	per := make([]Scale, len(scales))
	for i, s := range scales {
		per[i] = Scale{Name: s.Name + denominator, Power: s.Power}
	}
	return per
}

// FieldPer returns the units of a field with a denominator, in tesla and in hertz.
func FieldPer(denominator string) (tesla, hertz []Scale) {
	tesla = Per(Field, denominator)
	if denominator == "/m/s" {
		tesla = []Scale{{Name: "T/m/s"}, {Name: "mT/m/ms"}}
	}
	return tesla, Per(Frequency, denominator)
}

// Both the micro sign and the Greek letter are typed for "u".
var spelling = strings.NewReplacer("µ", "u", "μ", "u", "−", "-", "\u00a0", " ", "\u202f", " ")

// Split separates a quantity into its number and its unit, which may be empty.
func Split(text string) (number, name string) {
	text = strings.TrimSpace(spelling.Replace(text))
	end := strings.LastIndexAny(text, "0123456789.") + 1
	return text[:end], strings.TrimSpace(text[end:])
}

// Names lists units for a message.
func Names(scales []Scale) string {
	names := make([]string, len(scales))
	for i, s := range scales {
		names[i] = s.Name
	}
	return strings.Join(names, ", ")
}

// exact returns a quantity in its base unit, without rounding.
func exact(text string, scales []Scale) (*big.Rat, error) {
	// Beyond these, an exponent would make exact arithmetic slow.
	const smallest, largest = 1e-30, 1e30
	number, name := Split(text)
	rough, err := strconv.ParseFloat(number, 64)
	if err != nil || math.Abs(rough) > largest || strings.Trim(number, "0123456789.eE+-") != "" {
		if strings.Contains(number, ",") {
			return nil, fmt.Errorf("%q has a decimal comma: write a point", text)
		}
		return nil, fmt.Errorf("%q is not a number with a unit (%s)", text, Names(scales))
	}
	if math.Abs(rough) < smallest {
		number = "0"
	}
	for _, s := range scales {
		if s.Name == name {
			value, _ := new(big.Rat).SetString(number)
			power, _ := new(big.Rat).SetString("1e" + strconv.Itoa(s.Power))
			return value.Mul(value, power), nil
		}
	}
	return nil, fmt.Errorf("%q needs a unit: one of %s", text, Names(scales))
}

// Parse returns a quantity in the base unit of scales.
func Parse(text string, scales []Scale) (float64, error) {
	value, err := exact(text, scales)
	if err != nil {
		return 0, err
	}
	f, _ := value.Float64()
	return f, nil
}

// Picoseconds reads a time with its unit, rounded to a picosecond.
func Picoseconds(text string) (int64, error) {
	value, err := exact(text, times)
	if err != nil {
		return 0, err
	}
	ps, err := strconv.ParseInt(value.FloatString(0), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is too long a time", text)
	}
	return ps, nil
}

// AppendFixed appends n / 10^places exactly, without trailing zeros.
func AppendFixed(b []byte, n int64, places int) []byte {
	size := uint64(n)
	one := uint64(math.Pow10(places))
	if n < 0 {
		b = append(b, '-')
		size = -size
	}
	b = strconv.AppendUint(b, size/one, 10)
	if size%one == 0 {
		return b
	}
	// The leading 1 keeps the fraction's zeros, and makes way for the point.
	point := len(b)
	b = strconv.AppendUint(b, one+size%one, 10)
	b[point] = '.'
	for b[len(b)-1] == '0' {
		b = b[:len(b)-1]
	}
	return b
}
