package lex

import (
	"bytes"
	"io"
)

// Locate returns the number of the line that holds offset, from 1, and up to
// width bytes of that line from offset on. It reads all that comes before.
func Locate(src io.ReaderAt, size, offset int64, width int) (line int64, text string) {
	buf := make([]byte, min(size, windowSize))
	line, afterCR := 1, false
	for at := int64(0); at < offset; {
		part := buf[:min(int64(len(buf)), offset-at)]
		if _, err := src.ReadAt(part, at); err != nil {
			return 0, ""
		}
		line += int64(bytes.Count(part, []byte("\n")))
		if returns := bytes.Count(part, []byte("\r")); returns > 0 {
			line += int64(returns - bytes.Count(part, []byte("\r\n")))
		}
		if afterCR && part[0] == '\n' {
			line--
		}
		afterCR = part[len(part)-1] == '\r'
		at += int64(len(part))
	}
	part := buf[:min(int64(width), size-offset)]
	if _, err := src.ReadAt(part, offset); err != nil {
		return line, ""
	}
	if end := bytes.IndexAny(part, "\r\n"); end >= 0 {
		part = part[:end]
	}
	return line, string(part)
}
