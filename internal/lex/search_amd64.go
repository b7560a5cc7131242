//go:build !noasm

package lex

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// numericPrefixAVX2 may read 63 bytes past the end of b, and may return up to that index.
//
//go:noescape
func numericPrefixAVX2(b []byte) int

// integerRowsAVX2 reads 8 bytes before a line and 64 from it.
//
//go:noescape
func integerRowsAVX2(b []byte, start int, rows []Row, columns int) (count, next int)

// decimalsAVX2 reads 16 bytes from the start of a field. dst is not empty.
//
//go:noescape
func decimalsAVX2(b []byte, start int, dst []float64, skip uint64, forms *decimalForms) (count, next int)

// decimalForms are by a field's length, and by the index of its point, or its length if it has none.
type decimalForms [16][16]decimalForm

type decimalForm struct {
	shuffle [16]byte   // moves the digits to the end of a vector, without the point
	divisor [2]float64 // for a positive and a negative number
}

var forms = func() (forms decimalForms) {
	for length := range forms {
		for point := range length + 1 {
			forms[length][point] = formOf(length, point)
		}
	}
	return forms
}()

func formOf(length, point int) (f decimalForm) {
	const givesZero = -1
	from := length - 1
	for to := len(f.shuffle) - 1; to >= 0; to-- {
		if from == point {
			from--
		}
		f.shuffle[to] = byte(max(from, givesZero))
		from--
	}
	power := powers[max(length-point-1, 0)]
	f.divisor = [2]float64{power, -power}
	return f
}

// numericPrefix needs the window's slack behind b.
func numericPrefix(b []byte) int {
	if useAVX2 {
		return min(numericPrefixAVX2(b), len(b))
	}
	return numericPrefixGo(b)
}

// integerRows needs the window's slack around b.
func integerRows(b []byte, start int, rows []Row, columns int) (count, next int) {
	if useAVX2 {
		return integerRowsAVX2(b, start, rows, columns)
	}
	return integerRowsGo(b, start, rows, columns)
}

// decimals reads as many numbers as it can do quickly, which may be none: those of
// up to 15 bytes without an exponent. It passes over the bytes whose bits skip has,
// and returns the index behind the last number. It needs the window's slack behind b.
func decimals(b []byte, start int, dst []float64, skip uint64) (count, next int) {
	if useAVX2 {
		return decimalsAVX2(b, start, dst, skip, &forms)
	}
	return 0, start
}
