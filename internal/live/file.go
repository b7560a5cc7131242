package live

import (
	"cmp"
	"io"
	"strings"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A List is commands that are known before a run starts.
type List struct {
	Name  string // of their file, for messages
	Lines []Line
}

// A Line is one command of a list, or a line that is none.
type Line struct {
	Number  int64
	Command control.Command
	Text    string // as it was typed; empty if the command comes from a program
	Err     error  // why the line cannot be read
}

// ListOf returns the commands of a program as a list. A command's line is its place among them.
func ListOf(commands []control.Command) *List {
	list := &List{Name: "Options.Commands"}
	for i, command := range commands {
		list.Lines = append(list.Lines, Line{Number: int64(i + 1), Command: command})
	}
	return list
}

// ReadList reads a file of commands to its end. It keeps the lines that cannot be read, so that
// each run can refuse them.
func ReadList(name string, file io.Reader) (*List, error) {
	const mostMiB = 256
	list := &List{Name: name}
	err := textio.EachLine(file, mostMiB, control.MaxLine, func(typed *textio.Lines) error {
		if line, isBlank := ParseLine(typed); !isBlank {
			list.Lines = append(list.Lines, line)
		}
		return nil
	})
	return list, err
}

// ParseLine reads the current line as a command.
func ParseLine(typed *textio.Lines) (line Line, isBlank bool) {
	text := typed.Text
	if len(text) <= control.MaxLine {
		text = strings.TrimSpace(text)
	}
	line = Line{Number: typed.Number, Text: text}
	line.Command, line.Err = control.Parse([]byte(text))
	return line, text == ""
}

// Refusal returns the warning that the line of a file is refused.
func (l *Line) Refusal(file, reason string) *pulseq.Error {
	return l.warning(file, "the command is refused: "+reason)
}

func (l *Line) warning(file, message string) *pulseq.Error {
	const shown = 120 // bytes
	text := printable.Clip(cmp.Or(l.Text, string(jsonOf(l.Command))), shown)
	return &pulseq.Error{Kind: pulseq.KindRefusedCommand, File: file, Line: l.Number, Message: message, Text: text}
}
