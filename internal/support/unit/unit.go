// Package unit reads and prints physical quantities. A quantity is a number with a unit.
package unit

import (
	"math"
	"strconv"
	"strings"
)

// Gamma is the gyromagnetic ratio of the proton as Pulseq's toolboxes round it, in Hz/T.
const Gamma = 42.576e6

// These say how many of a prefixed unit make the plain unit.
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
	Field     = []Scale{{Name: "T"}, {Name: "mT", Power: -3}, {Name: "uT", Power: -6}, {Name: "G", Power: -4}}
	Length    = []Scale{{Name: "m"}, {Name: "cm", Power: -2}, {Name: "mm", Power: -3}, {Name: "um", Power: -6}}
	// Gyromagnetic is for the ratio of a frequency to a field.
	Gyromagnetic = per(Frequency, Field)
	FieldRate    = per(Field, durations)
	Absorption   = []Scale{{Name: "W/kg"}, {Name: "mW/g"}, {Name: "mW/kg", Power: -3}}

	durations   = []Scale{{Name: "s"}, {Name: "ms", Power: -3}, {Name: "us", Power: -6}}
	picoseconds = []Scale{
		{Name: "s", Power: 12},
		{Name: "ms", Power: 9},
		{Name: "us", Power: 6},
		{Name: "ns", Power: 3},
		{Name: "ps"},
	}
)

// per returns the units of a quotient.
func per(numerators, denominators []Scale) (quotients []Scale) {
	for _, below := range denominators {
		for _, above := range numerators {
			quotients = append(quotients, Scale{Name: above.Name + "/" + below.Name, Power: above.Power - below.Power})
		}
	}
	return quotients
}

// FieldPer returns the units of a field with a denominator of "", "/m" or "/m/s", in tesla and in hertz.
func FieldPer(denominator string) (tesla, hertz []Scale) {
	tesla, hertz = Field, Frequency
	if strings.HasPrefix(denominator, "/m") {
		tesla, hertz = per(tesla, Length), per(hertz, Length)
	}
	if strings.HasSuffix(denominator, "/s") {
		tesla, hertz = per(tesla, durations), per(hertz, durations)
	}
	return tesla, hertz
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
