package lex

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"unsafe"
)

// powers are the powers of ten that a float64 holds exactly.
var powers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

var wholePowers = [16]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

const eachByte = 0x0101010101010101

// digits reads the digits among the eight bytes at b[i:], up to the first other
// byte, and returns their value and their count. It works on all eight at once.
func digits(b []byte, i int) (value uint64, count int) {
	word := binary.LittleEndian.Uint64(b[i:]) ^ '0'*eachByte
	aboveNine := (word + (0x80-10)*eachByte | word) & (0x80 * eachByte)
	count = bits.TrailingZeros64(aboveNine) >> 3
	word <<= uint(64 - 8*count)

	// Each product joins neighbours: digits to pairs, pairs to fours, and those to the whole.
	pairs := word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	fours := pairs * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return fours * (10_000<<32 + 1) >> 32, count
}

// number reads the decimal number at b[i:] and returns it with the index of the
// byte behind it, or with i if there is no finite number there that ends a field.
// The value is the one that strconv gives.
func number(b []byte, i int) (float64, int) {
	start := i
	var sign uint64 // not a bool: signs come at random, and a branch would be slow
	if b[i] == '-' {
		sign = 1
	}
	i += int(sign)
	if b[start] == '+' {
		i++
	}

	firstDigit := i
	var mantissa uint64
	for d := b[i] - '0'; d <= 9; d = b[i] - '0' {
		mantissa = mantissa*10 + uint64(d)
		i++
	}
	count := i - firstDigit
	exponent := 0
	if b[i] == '.' {
		i++
		for n := 8; n == 8; {
			var part uint64
			part, n = digits(b, i)
			mantissa = mantissa*wholePowers[n&15] + part // the mask saves a test of the bounds
			i += n
			count += n
			exponent -= n
		}
	}
	if class[b[i]] == ordinary {
		var shift int
		shift, i = exponentPart(b, i)
		if class[b[i]] == ordinary {
			return 0, start
		}
		exponent += shift
	}

	// With both operands exact, one multiplication or division rounds correctly.
	const digitsThatFit, largestExact = 19, 1 << 53
	var value float64
	switch {
	case count == 0:
		return 0, start
	case count > digitsThatFit || mantissa > largestExact || max(exponent, -exponent) >= len(powers):
		return slowNumber(b, start, i)
	case exponent < 0:
		value = float64(int64(mantissa)) / powers[-exponent]
	default:
		value = float64(int64(mantissa)) * powers[exponent]
	}
	return math.Float64frombits(math.Float64bits(value) | sign<<63), i
}

// exponentPart reads "e-05" and the like at b[i:]. If that is not there it returns i.
func exponentPart(b []byte, i int) (exponent, next int) {
	const farOutOfRange = 1 << 20
	if ToLower(b[i]) != 'e' {
		return 0, i
	}
	next = i + 1
	if b[next] == '-' || b[next] == '+' {
		next++
	}
	first := next
	for ; b[next]-'0' <= 9; next++ {
		exponent = min(exponent*10+int(b[next]-'0'), farOutOfRange)
	}
	switch {
	case next == first:
		return 0, i
	case b[i+1] == '-':
		return -exponent, next
	}
	return exponent, next
}

func slowNumber(b []byte, start, end int) (float64, int) {
	value, err := strconv.ParseFloat(unsafe.String(&b[start], end-start), 64)
	if err != nil {
		return 0, start
	}
	return value, end
}
