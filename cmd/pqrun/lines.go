package main

import (
	"bufio"
	"bytes"
	"io"

	"github.com/pqrun/pqrun/interp/control"
)

// A commandReader gives the lines that are not blank, in flat memory. They end in LF, CR or both.
type commandReader struct {
	in     *bufio.Reader
	line   []byte // an overlong one is cut, but stays too long
	number int64
	err    error

	afterCR bool
}

func newCommandReader(in io.Reader) *commandReader { return &commandReader{in: bufio.NewReader(in)} }

func (r *commandReader) next() bool {
	for r.readLine() {
		r.number++
		if len(r.line) <= control.MaxLine {
			r.line = bytes.TrimSpace(bytes.TrimPrefix(r.line, []byte("\ufeff")))
		}
		if len(r.line) > 0 {
			return true
		}
	}
	return false
}

func (r *commandReader) readLine() bool {
	r.line = r.line[:0]
	for {
		c, err := r.in.ReadByte()
		if err == io.EOF {
			return len(r.line) > 0
		}
		if err != nil {
			r.err = err
			return false
		}

		endsCRLF := c == '\n' && r.afterCR
		r.afterCR = c == '\r'
		switch {
		case endsCRLF:
		case c == '\n' || c == '\r':
			return true
		case len(r.line) <= control.MaxLine:
			r.line = append(r.line, c)
		}
	}
}
