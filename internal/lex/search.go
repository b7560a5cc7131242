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

// Rows takes lines shorter than plainLine, of numbers of up to plainDigits.
const (
	plainLine   = 64
	plainDigits = 8
)

// integerRowsGo reads lines from b[start:] while they are blank, or hold so many
// columns of digits between spaces. It returns the start of the first line that it leaves.
func integerRowsGo(b []byte, start int, rows []Row, columns int) (count, next int) {
	for next = start; count < len(rows) && next < len(b); {
		row, n, i := &rows[count], 0, next
		for {
			for b[i] == ' ' {
				i++
			}
			first, value := i, uint32(0)
			for d := b[i] - '0'; d <= 9; d = b[i] - '0' {
				value = value*10 + uint32(d)
				i++
			}
			if i == first {
				break
			}
			if i-first > plainDigits || n == columns {
				return count, next
			}
			row.Columns[n] = value
			n++
		}
		if class[b[i]] != lineEnd || i-next >= plainLine || n != 0 && n != columns {
			break
		}
		row.Offset, next, count = int64(next), i+1, count+min(n, 1)
	}
	return count, next
}
