// Package lex cuts text into lines, fields and numbers, without allocating.
//
// A line ends at CR or LF. Fields are separated by blanks, and a # starts a
// comment. Positions are byte offsets; a [Locator] turns one into a line number
// when a message needs it. A window is the whole lines that a [Scanner] holds at a time.
//
// It does not know what a column means.
package lex

import (
	"bytes"
	"fmt"
	"io"
)

const (
	// MaxLine is the length of the longest line, in bytes.
	MaxLine = 64 << 20

	windowSize = 64 << 10
	slack      = 128 // readable bytes around a window, so that wide loads need no test for its ends
)

// ErrLongLine says that a line is longer than MaxLine.
var ErrLongLine = fmt.Errorf("a line is longer than the limit of %d MiB", MaxLine>>20)

// The classes of bytes. Those from blank on end a field.
const (
	ordinary = iota
	blank
	comment
	lineEnd
)

var class = [256]uint8{' ': blank, '\t': blank, '\v': blank, '\f': blank, '#': comment, '\n': lineEnd, '\r': lineEnd}

// A Scanner reads a range of its source through a window of whole lines. The
// slices that it returns are good until it moves to another line.
type Scanner struct {
	// fixed until Reset
	src io.ReaderAt
	end int64

	// moving
	buf    []byte // the window is buf[slack:limit], and its last byte ends a line
	limit  int
	origin int64 // the offset that buf[0] stands for
	pos    int
	line   int  // where the first field of the current line starts
	inLine bool // pos is on the current line, not between lines
	err    error
}

// Reset makes s read the bytes of src from start up to end. It keeps its buffer.
func (s *Scanner) Reset(src io.ReaderAt, start, end int64) {
	*s = Scanner{src: src, end: end, buf: s.buf}
	s.emptyWindowAt(start)
}

func (s *Scanner) emptyWindowAt(offset int64) {
	s.origin = offset - slack
	s.pos = slack
	s.line = slack
	s.limit = slack
}

// Err returns the error that ended the scan, if any.
func (s *Scanner) Err() error { return s.err }

// Offset returns the offset of the current line's first field.
func (s *Scanner) Offset() int64 { return s.origin + int64(s.line) }

// Position returns the offset of the next unread byte.
func (s *Scanner) Position() int64 { return min(s.origin+int64(s.pos), s.end) }

// fill moves the window on, and reports whether there was more to read.
func (s *Scanner) fill() bool {
	start := s.origin + int64(s.limit)
	if start >= s.end || s.err != nil {
		return false
	}
	s.emptyWindowAt(start)

	for size := windowSize; size <= MaxLine; size *= 4 {
		s.limit += s.readWholeLines(start, size)
		if s.limit > slack || s.err != nil {
			return s.err == nil
		}
	}
	s.err = ErrLongLine
	return false
}

// readWholeLines reads up to size bytes into the window, and returns how many of them are whole lines.
func (s *Scanner) readWholeLines(start int64, size int) int {
	if len(s.buf) < size+2*slack {
		s.buf = make([]byte, size+2*slack)
	}
	n := int(min(int64(size), s.end-start))
	_, s.err = s.src.ReadAt(s.buf[slack:slack+n], start)
	if s.err != nil {
		return 0
	}
	if start+int64(n) == s.end { // the last line may lack its end
		s.buf[slack+n] = '\n'
		n++
	}
	return wholeLines(s.buf[slack : slack+n])
}

// wholeLines returns the length of b up to its last line end.
func wholeLines(b []byte) int {
	n := len(b)
	for n > 0 && class[b[n-1]] != lineEnd {
		n--
	}
	return n
}

// SkipLine moves to the end of the current line.
func (s *Scanner) SkipLine() {
	if !s.inLine {
		return
	}
	i := s.pos
	for class[s.buf[i]] != lineEnd {
		i++
	}
	s.pos = i + 1
	s.inLine = false
}

// NextLine moves to the first field of the next line that has one.
func (s *Scanner) NextLine() bool {
	s.SkipLine()
	for s.pos < s.limit || s.fill() {
		switch class[s.buf[s.pos]] {
		case ordinary:
			s.line = s.pos
			s.inLine = true
			return true
		case comment:
			s.inLine = true
			s.SkipLine()
		default:
			s.pos++
		}
	}
	return false
}

// NextWordLine is NextLine, but may pass over lines that hold only numbers, and
// does so at the speed of memory. If lines is not nil, it grows by at least
// the number of LF-ended lines that hold a field, this one included.
func (s *Scanner) NextWordLine(lines *int64) bool {
	s.SkipLine()
	for s.pos < s.limit || s.fill() {
		rest := s.buf[s.pos:s.limit]
		n := wholeLines(rest[:numericPrefix(rest)])
		if lines != nil {
			*lines += int64(bytes.Count(rest[:n], []byte{'\n'})) + 1
		}
		s.pos += n
		if s.pos < s.limit {
			return s.NextLine()
		}
	}
	return false
}

// Rewind moves back to the first field of the current line.
func (s *Scanner) Rewind() {
	s.pos = s.line
	s.inLine = true
}

func (s *Scanner) skipBlanks() {
	for class[s.buf[s.pos]] == blank {
		s.pos++
	}
}

// Field returns the next field of the line, which is empty at its end.
func (s *Scanner) Field() []byte {
	s.skipBlanks()
	start := s.pos
	for class[s.buf[s.pos]] == ordinary {
		s.pos++
	}
	return s.buf[start:s.pos]
}

// Rest returns the rest of the line as free text: without outer blanks, and up
// to a # that follows a blank.
func (s *Scanner) Rest() []byte {
	s.skipBlanks()
	start, end := s.pos, s.pos
	for ; class[s.buf[s.pos]] != lineEnd; s.pos++ {
		if s.buf[s.pos] == '#' && class[s.buf[s.pos-1]] == blank {
			break
		}
		if class[s.buf[s.pos]] != blank {
			end = s.pos + 1
		}
	}
	return s.buf[start:end]
}

// Line returns all of the line from its first field on, with any comment.
func (s *Scanner) Line() []byte {
	for class[s.buf[s.pos]] != lineEnd {
		s.pos++
	}
	return s.buf[s.line:s.pos]
}

// AppendRest appends the line from an offset on it up to the first byte that is not yet read, and that byte.
func (s *Scanner) AppendRest(b []byte, from int64) []byte {
	return append(b, s.buf[min(int(from-s.origin), s.pos):s.pos+1]...)
}

// SkipRest moves behind what AppendRest gave for an earlier line, if this line goes on in the same way.
func (s *Scanner) SkipRest(rest []byte) bool {
	if len(rest) == 0 || !bytes.HasPrefix(s.buf[s.pos:s.limit], rest) {
		return false
	}
	s.pos += len(rest) - 1
	return true
}

// CountFields returns the number of fields of the current line, and moves back to the first.
func (s *Scanner) CountFields() (n int) {
	s.Rewind()
	for len(s.Field()) > 0 {
		n++
	}
	s.Rewind()
	return n
}
