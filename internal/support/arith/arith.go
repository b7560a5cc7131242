// Package arith has the arithmetic of whole numbers that the standard library lacks.
package arith

// GreatestDivisor returns the greatest common divisor of two numbers, by Euclid's method.
func GreatestDivisor[T int | int64 | uint64](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
