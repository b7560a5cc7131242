package pulseq

import (
	"fmt"
	"strings"

	"github.com/pqrun/pqrun/internal/support/printable"
)

// An Error is something wrong with a sequence, and where it is. Warnings have
// this type too.
type Error struct {
	Kind    string // one of the constants, such as KindOverrun
	File    string
	Line    int64  // from 1; 0 in a binary file, or if no line is at fault
	Offset  int64  // of the byte in the uncompressed file; 0 if none is at fault
	Block   uint32 // position in the file, from 1; 0 if no block is at fault
	Message string // the cause, and the remedy if there is one
	Text    string // the start of the offending line
	Err     error  // the underlying error, if any
}

// Error gives the place and the cause, and below them the offending line.
// Control characters from the file are escaped.
func (e *Error) Error() string {
	var b strings.Builder
	b.WriteString(e.File)
	if e.Line > 0 {
		fmt.Fprintf(&b, ":%d", e.Line)
	} else if e.Offset > 0 {
		fmt.Fprintf(&b, ": byte %d", e.Offset)
	}
	if e.Block > 0 {
		fmt.Fprintf(&b, ": block %d", e.Block)
	}
	text := printable.String(strings.TrimPrefix(b.String()+": "+e.Message, ": "))
	if e.Text != "" {
		text += "\n    " + printable.String(e.Text)
	}
	return text
}

// Unwrap returns the underlying error.
func (e *Error) Unwrap() error { return e.Err }
