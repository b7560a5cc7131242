package lex

import (
	"bytes"
	"io"
)

// Locate returns the number of the line that holds offset, from 1, and up to
// width bytes of that line from offset on. It reads all that comes before.
func Locate(src io.ReaderAt, size, offset int64, width int) (line int64, text string) {
	buf := make([]byte, min(size, windowSize))
	var counter lineCounter
	for at := int64(0); at < offset; at += int64(len(buf)) {
		part := buf[:min(int64(len(buf)), offset-at)]
		if _, err := src.ReadAt(part, at); err != nil {
			return 0, ""
		}
		counter.count(part)
	}
	line = counter.ends + 1

	part := buf[:min(int64(width), size-offset)]
	if _, err := src.ReadAt(part, offset); err != nil {
		return line, ""
	}
	if end := bytes.IndexAny(part, "\r\n"); end >= 0 {
		part = part[:end]
	}
	return line, string(part)
}

// A lineCounter counts LF, CR and CRLF in a text that comes in parts.
type lineCounter struct {
	ends    int64
	afterCR bool
}

func (c *lineCounter) count(part []byte) {
	c.ends += int64(bytes.Count(part, []byte("\n")))
	if returns := bytes.Count(part, []byte("\r")); returns > 0 {
		c.ends += int64(returns - bytes.Count(part, []byte("\r\n")))
	}
	if c.afterCR && part[0] == '\n' {
		c.ends--
	}
	c.afterCR = part[len(part)-1] == '\r'
}

// LineFrom returns the start of the first line that starts at an offset or later, or else end.
// A line that cannot be read has no end.
func LineFrom(src io.ReaderAt, offset, end int64) int64 {
	buf := make([]byte, 256)
	for at := max(offset-1, 0); at < end; at += int64(len(buf)) {
		part := buf[:min(int64(len(buf)), end-at)]
		if _, err := src.ReadAt(part, at); err != nil {
			break
		}
		if i := bytes.IndexAny(part, "\r\n"); i >= 0 {
			return at + int64(i) + 1
		}
	}
	return end
}
