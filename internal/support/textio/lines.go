package textio

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// AsUTF8 returns text in UTF-8. Text that is not UTF-8 already is taken as Windows-1252, which includes Latin-1.
func AsUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // every byte has a meaning in it
	return decoded
}

// Lines reads text line by line, in flat memory. A line ends in LF, CR or both.
type Lines struct {
	Text   string // the current line in UTF-8, without its line end or a byte-order mark
	Number int64  // of the current line, from 1
	Err    error  // that ended the reading early

	in      *bufio.Reader
	longest int
	line    []byte
	afterCR bool
}

// NewLines returns a reader before the first line. A line of more than longest bytes is cut,
// but stays longer than that, so that the caller can refuse it.
func NewLines(in io.Reader, longest int) *Lines {
	return &Lines{in: bufio.NewReader(in), longest: longest}
}

// Next moves to the next line, and reports whether there is one.
func (l *Lines) Next() bool {
	if !l.readLine() {
		return false
	}
	l.Number++
	if len(l.line) <= l.longest {
		l.line = bytes.TrimPrefix(l.line, []byte("\ufeff"))
	}
	l.Text = AsUTF8(string(l.line))
	return true
}

func (l *Lines) readLine() bool {
	l.line = l.line[:0]
	for {
		c, err := l.in.ReadByte()
		if err == io.EOF {
			return len(l.line) > 0
		}
		if err != nil {
			l.Err = err
			return false
		}

		endsCRLF := c == '\n' && l.afterCR
		l.afterCR = c == '\r'
		switch {
		case endsCRLF:
		case c == '\n' || c == '\r':
			return true
		case len(l.line) <= l.longest:
			l.line = append(l.line, c)
		}
	}
}

// EachLine visits the lines of a whole file, which may be compressed, and whose size has a limit in MiB.
// An error of visit ends the reading, and is returned.
func EachLine(file io.Reader, mostMiB int64, longestLine int, visit func(*Lines) error) error {
	content, err := Unwrap(file)
	if err != nil {
		return err
	}
	defer content.Close()

	limited := &io.LimitedReader{R: content, N: mostMiB<<20 + 1}
	lines := NewLines(limited, longestLine)
	for lines.Next() && limited.N > 0 {
		if err := visit(lines); err != nil {
			return err
		}
	}
	if limited.N == 0 {
		return fmt.Errorf("the file is too large: the limit is %d MiB", mostMiB)
	}
	return lines.Err
}

// ReadAll returns a whole file, whose size has a limit in MiB, in UTF-8, with LF for each line end.
func ReadAll(file io.Reader, mostMiB int64) (string, error) {
	var text strings.Builder
	err := EachLine(file, mostMiB, int(mostMiB<<20), func(line *Lines) error {
		text.WriteString(line.Text + "\n")
		return nil
	})
	return text.String(), err
}
