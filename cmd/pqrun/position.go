package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/num/quat"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func parseNumbers(text string) (numbers []float64, ok bool) {
	for part := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil {
			return nil, false
		}
		numbers = append(numbers, number)
	}
	return numbers, true
}

func parseScale(text string) (*[3]float64, error) {
	switch numbers, _ := parseNumbers(text); len(numbers) {
	case 1:
		return &[3]float64{numbers[0], numbers[0], numbers[0]}, nil
	case 3:
		return (*[3]float64)(numbers), nil
	}
	return nil, fmt.Errorf("%q is neither one factor nor three, such as 1,1,0.5", text)
}

func parseShift(text string) (shift [3]float64, err error) {
	parts := strings.Split(text, ",")
	if len(parts) != 3 {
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
func isZero(text string) bool {
	numbers, ok := parseNumbers(text)
	return ok && numbers[0] == 0
}

var axes = map[string]quat.Number{"x": {Imag: 1}, "y": {Jmag: 1}, "z": {Kmag: 1}}

// parseRotation reads a quaternion, or turns about the fixed axes in the order given.
// Three angles without axes are about x, y and z.
func parseRotation(text string) (*pulseq.Rotation, error) {
	if q, _ := parseNumbers(text); len(q) == 4 {
		return &pulseq.Rotation{W: q[0], X: q[1], Y: q[2], Z: q[3]}, nil
	}
	q := quat.Number{Real: 1}
	turns := strings.Split(text, ",")
	for i, turn := range turns {
		if len(turns) == 3 && !strings.Contains(text, ":") {
			turn = "xyz"[i:i+1] + ":" + turn
		}
		name, size, _ := strings.Cut(strings.TrimSpace(turn), ":")
		axis, known := axes[strings.ToLower(name)]
		if !known {
			return nil, fmt.Errorf("%q is neither turns such as z:90deg,x:15deg nor a quaternion W,X,Y,Z", text)
		}
		angle, err := parseAngle(size)
		if err != nil {
			return nil, err
		}
		q = quat.Mul(quat.Exp(quat.Scale(angle/2, axis)), q)
	}
	return &pulseq.Rotation{W: q.Real, X: q.Imag, Y: q.Jmag, Z: q.Kmag}, nil
}

func parseAngle(text string) (radians float64, err error) {
	if isZero(text) {
		return 0, nil
	}
	angle, err := unit.Parse(text, []unit.Scale{{Name: "deg"}, {Name: "°"}, {Name: "rad"}})
	if _, name := unit.Split(text); name != "rad" {
		angle *= math.Pi / 180
	}
	return angle, err
}
