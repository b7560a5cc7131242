package lex

import "bytes"

// Sets of bytes that decimals passes over, with a bit for each.
const (
	spaces   = 1 << ' '
	lineEnds = 1<<'\n' | 1<<'\r'
)

// Numbers reads fields of the current line into dst, up to the first that is no
// number, and returns how many it read.
func (s *Scanner) Numbers(dst []float64) (n int) {
	for n < len(dst) {
		count, next := decimals(s.buf[:s.limit], s.pos, dst[n:], spaces)
		n += count
		s.pos = next
		if n == len(dst) || !s.oneNumber(&dst[n]) {
			break
		}
		n++
	}
	return n
}

// oneNumber reads the next field of the line, if that is a number in any form.
func (s *Scanner) oneNumber(dst *float64) bool {
	s.skipBlanks()
	value, next := number(s.buf, s.pos)
	if next == s.pos {
		return false
	}
	*dst = value
	s.pos = next
	return true
}

// Column is Numbers across the ends of lines. If it stops at a field, that
// field's line is the current one and More reports true.
func (s *Scanner) Column(dst []float64) (n int) {
	for s.More() && n < len(dst) {
		count, next := decimals(s.buf[:s.limit], s.pos, dst[n:], spaces|lineEnds)
		if count > 0 {
			s.moveAcrossLines(next)
			n += count
			continue
		}
		if !s.oneNumber(&dst[n]) {
			break
		}
		n++
	}
	return n
}

func (s *Scanner) moveAcrossLines(to int) {
	if lineEnd := bytes.LastIndexAny(s.buf[s.pos:to], "\r\n"); lineEnd >= 0 {
		s.line = s.pos + lineEnd + 1
	}
	s.pos = to
}

// More moves to the next field, on this line or a later one, and reports whether there is one.
func (s *Scanner) More() bool {
	if s.inLine {
		s.skipBlanks()
		if class[s.buf[s.pos]] == ordinary {
			return true
		}
	}
	return s.NextLine()
}

// A Row is a line of whole numbers.
type Row struct {
	Columns [8]uint32 // those past the number asked for mean nothing
	Offset  int64
}

// Rows reads the next lines as long as they are the right count of plain whole numbers, as
// writers print them, and returns their count. It leaves any other line to NextLine.
func (s *Scanner) Rows(rows []Row, columns int) (count int) {
	s.SkipLine()
	if s.pos >= s.limit && !s.fill() {
		return 0
	}
	count, s.pos = integerRows(s.buf[:s.limit], s.pos, rows, columns)
	for i := range rows[:count] {
		rows[i].Offset += s.origin
	}
	return count
}
