package lex

import (
	"bytes"
	"io"
	"sync"
)

// A Locator finds the lines of offsets in one text. It is safe for concurrent use.
type Locator struct {
	mu     sync.Mutex
	counts []lineCounter // at the start of each window, as far as they have been read
}

// Locate returns the number of the line that holds offset, from 1, and up to width bytes
// of that line from offset on. It reads all that comes before, unless an earlier call has.
func (l *Locator) Locate(src io.ReaderAt, size, offset int64, width int) (line int64, text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.counts == nil {
		l.counts = []lineCounter{{}}
	}
	buf := make([]byte, min(size, windowSize))
	known := min(int64(len(l.counts)-1), offset/windowSize)
	counter := l.counts[known]
	for at := known * windowSize; at < offset; at += windowSize {
		part := buf[:min(windowSize, offset-at)]
		if _, err := src.ReadAt(part, at); err != nil {
			return 0, ""
		}
		counter.count(part)
		if len(part) == windowSize {
			l.counts = append(l.counts, counter)
		}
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
