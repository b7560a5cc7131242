package lex

import "encoding/binary"

// numericPrefixGo returns the index of the first byte of b that is from '@' up
// and is no exponent letter, or len(b). Every keyword has such a byte.
func numericPrefixGo(b []byte) int {
	for i := 0; i < len(b); i++ {
		for i+8 < len(b) && binary.LittleEndian.Uint64(b[i:])&(0xc0*eachByte) == 0 {
			i += 8
		}
		if b[i] >= '@' && b[i]|0x20 != 'e' {
			return i
		}
	}
	return len(b)
}

// The fast path of Integers takes lines shorter than plainLine, of numbers of up to plainDigits.
const (
	plainLine   = 64
	plainDigits = 8
)

// integersGo reads the line at b[start:] if it holds only digits and spaces, and
// returns the count of its numbers and its length; else 0, 0. b[start] is no space.
func integersGo(b []byte, start int, dst *[8]uint32) (count, length int) {
	i := start
	for class[b[i]] != lineEnd {
		first, value := i, uint32(0)
		for d := b[i] - '0'; d <= 9; d = b[i] - '0' {
			value = value*10 + uint32(d)
			i++
		}
		if i == first || i-first > plainDigits || count == len(dst) {
			return 0, 0
		}
		dst[count] = value
		count++
		for b[i] == ' ' {
			i++
		}
	}
	if i-start >= plainLine {
		return 0, 0
	}
	return count, i - start
}
