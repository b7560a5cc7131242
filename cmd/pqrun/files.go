package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/report"
)

// forEachFile is withCall for a command that takes several files. It goes on after a
// bad one, and fails if any did.
func forEachFile(action func(*call) error) cli.ActionFunc {
	return func(line *cli.Context) error {
		files := line.Args().Slice()
		first := slices.Index(files, "-")
		switch {
		case len(files) == 0:
			return usagef("%s takes one file or several, or - for standard input", line.Command.Name)
		case len(files) == 1:
			return withCall(action)(line)
		case first >= 0 && slices.Contains(files[first+1:], "-"):
			return usagef("standard input can be read only once")
		}

		shared, err := newCall(line)
		if err != nil {
			return err
		}
		if err := shared.readCommands(); err != nil {
			return err
		}
		shared.several = true
		var worst error
		for i, file := range files {
			if err := shared.printHeading(i, file); err != nil {
				return err
			}
			err := shared.on(file, action)
			if endsAllFiles(err) {
				return err
			}
			if err != nil {
				exitCode(err)
				worst = errExplained
			}
		}
		return worst
	}
}

// endsAllFiles reports whether err is no fault of one file.
func endsAllFiles(err error) bool {
	_, isUsage := errors.AsType[usageError](err)
	return isUsage || readerLeft(err) || errors.Is(err, errInterrupted)
}

// printHeading names one of several files, above its report in text.
func (c *call) printHeading(index int, file string) error {
	if c.Bool("json") {
		return nil
	}
	w := bufio.NewWriter(os.Stdout)
	if index > 0 {
		fmt.Fprintln(w)
	}
	digest.Print(w, digest.Line{Name: "File", Text: file})
	return w.Flush()
}

// A failure stands for the JSON of a file that has none.
type failure struct {
	Error string `json:"error"`
}

// failWithoutReport returns err, and gives a file among several its line of JSON all the same.
func (c *call) failWithoutReport(err error) error {
	if c.several && c.Bool("json") {
		return errors.Join(err, printJSON(c, os.Stdout, failure{Error: err.Error()}))
	}
	return err
}

type jsonReport interface {
	*report.Info | *report.Check | *report.Protocol | failure
}

// encodeJSON returns a report as the call prints it. That of one among several files is
// a single line, and names its file.
func encodeJSON[T jsonReport](c *call, value T) (string, error) {
	if !c.several {
		object, err := json.MarshalIndent(value, "", "  ")
		return printable.JSON(object), err
	}
	name, err := json.Marshal(c.file)
	if err != nil {
		return "", err
	}
	object, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	return printable.JSON(fmt.Appendf(nil, `{"file":%s,%s`, name, object[1:])), nil
}

func printJSON[T jsonReport](c *call, w io.Writer, value T) error {
	object, err := encodeJSON(c, value)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, object)
	return err
}

// printResult prints a result as a table, or as JSON if that is asked for.
func printResult[T jsonReport](c *call, value T, table []digest.Line) error {
	w := bufio.NewWriter(os.Stdout)
	if c.Bool("json") {
		if err := printJSON(c, w, value); err != nil {
			return err
		}
	}
	if !c.Bool("json") || wantsTableToo() {
		digest.Print(w, table...)
	}
	return w.Flush()
}
