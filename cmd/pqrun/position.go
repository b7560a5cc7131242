package main

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func parseScale(text string) (*[3]float64, error) {
	switch numbers := space.ParseNumbers(text); len(numbers) {
	case 1:
		return &[3]float64{numbers[0], numbers[0], numbers[0]}, nil
	case 3:
		return (*[3]float64)(numbers), nil
	}
	return nil, fmt.Errorf("%q is neither one factor nor three, such as 1,1,0.5", text)
}

func parseRotation(text string) (*pulseq.Rotation, error) {
	q, err := space.ParseRotation(text)
	return &pulseq.Rotation{W: q.Real, X: q.Imag, Y: q.Jmag, Z: q.Kmag}, err
}
