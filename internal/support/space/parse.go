package space

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/support/unit"
	"gonum.org/v1/gonum/num/quat"
)

// ParseNumbers reads numbers with commas between them, or returns nil.
func ParseNumbers(text string) (numbers []float64) {
	for part := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// ParseShift reads three lengths, and returns them in metres.
func ParseShift(text string) (shift [3]float64, err error) {
	parts := strings.Split(text, ",")
	if len(parts) != len(shift) {
		return shift, fmt.Errorf("%q is not three lengths, such as 10mm,0,0", text)
	}
	for axis, part := range parts {
		if isZero(part) {
			continue
		}
		shift[axis], err = unit.Parse(part, unit.Length)
		if err != nil {
			return shift, err
		}
	}
	return shift, nil
}

// isZero reports whether text is the one quantity that needs no unit.
func isZero(text string) bool { return slices.Equal(ParseNumbers(text), []float64{0}) }

var axes = map[string]quat.Number{"x": {Imag: 1}, "y": {Jmag: 1}, "z": {Kmag: 1}}

// ParseRotation reads a quaternion, or turns about the fixed axes in the order given.
// Three angles without axes are about x, y and z.
func ParseRotation(text string) (quat.Number, error) {
	if q := ParseNumbers(text); len(q) == 4 {
		return quat.Number{Real: q[0], Imag: q[1], Jmag: q[2], Kmag: q[3]}, nil
	}

	q := quat.Number{Real: 1}
	turns := strings.Split(text, ",")
	for i, turn := range turns {
		if len(turns) == 3 && !strings.Contains(text, ":") {
			turn = "xyz"[i:i+1] + ":" + turn
		}
		name, size, _ := strings.Cut(strings.TrimSpace(turn), ":")
		axis, isKnown := axes[strings.ToLower(name)]
		if !isKnown {
			return q, fmt.Errorf("%q is neither turns such as z:90deg,x:15deg nor a quaternion W,X,Y,Z", text)
		}
		angle, err := ParseAngle(size)
		if err != nil {
			return q, err
		}
		q = quat.Mul(quat.Exp(quat.Scale(angle/2, axis)), q)
	}
	return q, nil
}

// ParseAngle reads an angle with its unit.
func ParseAngle(text string) (radians float64, err error) {
	if isZero(text) {
		return 0, nil
	}
	degrees := []unit.Scale{{Name: "deg"}, {Name: "°"}}
	angle, err := unit.Parse(text, append(degrees, unit.Scale{Name: "rad"}, unit.Scale{Name: "mrad", Power: -3}))
	if unit.IsIn(text, degrees) {
		angle *= math.Pi / 180
	}
	return angle, err
}
