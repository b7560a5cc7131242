package lex

import "encoding/binary"

// Nearly all of a large file is rows of numbers, and opening it needs only the few lines that hold a word.
// Digits, signs, points and blanks all have codes below '@', and every keyword has a letter other than the
// "e" of an exponent. So the vector scan compares 64 bytes at a time, and stops only at a byte that could
// belong to a word. The rows of [BLOCKS] and the values of shapes have vector readers of the same kind.
//
// The invariant is that a fast path only ever takes the plain form that writers print. It stops before
// anything else, and the ordinary scanner reads that line. So no file is read differently for being read
// quickly. This file has the portable twins of the vector code, which the tests compare with each other.

// numericPrefixGo returns the index of the first byte of b that is from '@' up
// and is no exponent letter, or len(b). Every keyword has such a byte.
func numericPrefixGo(b []byte) int {
	const fromAtSignUp = 0xc0 * eachByte
	for i := 0; i < len(b); i++ {
		for i+8 < len(b) && binary.LittleEndian.Uint64(b[i:])&fromAtSignUp == 0 {
			i += 8
		}
		if b[i] >= '@' && ToLower(b[i]) != 'e' {
			return i
		}
	}
	return len(b)
}

// Rows takes lines shorter than plainLine, of numbers of up to plainDigits.
const (
	plainLine   = 64
	plainDigits = 8
)

// integerRowsGo reads lines from b[start:] while they are blank, or hold the right number of
// columns of digits between spaces. It returns the start of the first line that it leaves.
func integerRowsGo(b []byte, start int, rows []Row, columns int) (count, next int) {
	next = start
	for count < len(rows) && next < len(b) {
		row := &rows[count]
		n, end := integersGo(b, next, row.Columns[:columns])
		isPlain := class[b[end]] == lineEnd && end-next < plainLine
		if !isPlain || n != 0 && n != columns {
			break
		}
		row.Offset = int64(next)
		next = end + 1
		if n > 0 {
			count++
		}
	}
	return count, next
}

// integersGo reads plain numbers from b[i:] while they fit dst, and returns their count and where it stopped.
func integersGo(b []byte, i int, dst []uint32) (n, end int) {
	for {
		for b[i] == ' ' {
			i++
		}
		first := i
		var value uint32
		for d := b[i] - '0'; d <= 9; d = b[i] - '0' {
			value = value*10 + uint32(d)
			i++
		}
		if i == first || i-first > plainDigits || n == len(dst) {
			return n, first
		}
		dst[n] = value
		n++
	}
}
