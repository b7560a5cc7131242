package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// wantsJSON reports whether a program reads standard error.
func wantsJSON() bool { return os.Getenv("PQRUN_MESSAGES") == "json" }

// spellOptions makes the library's messages name flags, or the keywords of the Python package if that is the caller.
func spellOptions() {
	option.Spell(option.Flags)
	if isCalledByPython() {
		option.Spell(option.Python)
	}
}

// A message is an error or a warning, for a program.
type message struct {
	Severity string `json:"severity"`
	Kind     string `json:"kind"` // empty for a failure of the system's, such as a full disk
	File     string `json:"file"`
	Line     int64  `json:"line"`
	Offset   int64  `json:"offset"`
	Block    uint32 `json:"block"`
	Message  string `json:"message"`
	Text     string `json:"text"` // all that a person would be told
}

func tell(severity string, err error) {
	m := message{Severity: severity, Message: err.Error(), Text: printable.String(err.Error())}
	if e, ok := errors.AsType[*interp.Error](err); ok {
		m.Kind = e.Kind
		m.File = e.File
		m.Line = e.Line
		m.Offset = e.Offset
		m.Block = e.Block
		m.Message = e.Message
		m.Text = e.Error() // it has escaped all but its own line break
	}
	if errors.Is(err, interp.ErrStopped) && !errors.Is(err, interp.ErrIncomplete) {
		m.Kind = pulseq.KindStopped
	}
	m.print()
}

func tellUsage(err error) {
	m := message{Severity: "error", Kind: pulseq.KindOption, Message: err.Error(), Text: printable.String(err.Error())}
	if wantsJSON() {
		m.print()
		return
	}
	fmt.Fprintf(os.Stderr, "pqrun: %s\nRun 'pqrun help' or 'pqrun COMMAND --help' for the usage.\n", m.Text)
}

func (m *message) print() {
	if !wantsJSON() {
		fmt.Fprintf(os.Stderr, "pqrun: %s: %s\n", m.Severity, m.Text)
		return
	}
	object, _ := json.Marshal(m) // which cannot fail
	fmt.Fprintln(os.Stderr, printable.JSON(object))
}
