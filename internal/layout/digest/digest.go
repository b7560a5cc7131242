// Package digest words results for a person, in the terminal and in the viewer alike.
package digest

import (
	"bufio"
	"fmt"

	"github.com/pqrun/pqrun/internal/support/printable"
)

// A Line is a named figure.
type Line struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

// mostShown is of one list. The JSON has them all.
const mostShown = 8

type lines []Line

func (l *lines) add(name, format string, args ...any) {
	*l = append(*l, Line{Name: name, Text: fmt.Sprintf(format, args...)})
}

// Print prints lines as a table. A line without a name starts at the margin. Errors stay with w until it is flushed.
func Print(w *bufio.Writer, all ...Line) {
	const indent = 15
	for _, line := range all {
		if line.Name != "" {
			fmt.Fprintf(w, "%-*s", indent, line.Name)
		}
		fmt.Fprintln(w, printable.String(line.Text))
	}
}
