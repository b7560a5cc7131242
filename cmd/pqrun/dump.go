package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

func dumpCommand() *cli.Command {
	return &cli.Command{
		Name:      "dump",
		Usage:     "print a waveform stream, and say whether it is complete",
		ArgsUsage: "STREAM",
		Description: `Exits with 1 if the stream is incomplete.

Example:
  pqrun dump waveforms.bin`,
		Flags: []cli.Flag{
			switchFlag("", "samples", "print the samples too"),
			switchFlag("", "summary", "print no frames"),
			switchFlag("", "commands", "print only the commands that took effect, as --control takes them"),
		},
		Action: dump,
	}
}

func dump(c *cli.Context) error {
	name, err := fileArgument(c)
	if err != nil {
		return err
	}
	file := os.Stdin
	if name == "-" {
		name = "standard input"
	} else {
		file, err = os.Open(name)
	}
	if err != nil {
		return diag.InputError(name, err)
	}
	defer file.Close()

	w := bufio.NewWriter(os.Stdout)
	var fault error
	if c.Bool("commands") {
		fault = readStream(file, func(r *stream.Reader) error { return printCommands(w, r) })
	} else {
		fault = readStream(file, func(r *stream.Reader) error {
			return printStream(w, r, c.Bool("summary"), c.Bool("samples"))
		})
	}
	if errors.Is(fault, stream.ErrIncomplete) && !c.Bool("commands") {
		fmt.Fprintln(w, "incomplete")
	}
	if err := w.Flush(); err != nil || fault == nil {
		return err
	}
	return diag.InputError(name, fault)
}

func readStream(file io.Reader, use func(*stream.Reader) error) error {
	plain, err := textio.Unwrap(file)
	if err != nil {
		return err
	}
	defer plain.Close()
	r, err := stream.NewReader(plain)
	if err != nil {
		return err
	}
	r.WantsCommands = true
	return use(r)
}

// printCommands takes an abort frame as the end: the record of a run that was stopped is whole.
func printCommands(w *bufio.Writer, r *stream.Reader) error {
	for f, err := range r.Frames() {
		if err != nil || f.Kind == stream.Abort {
			return err
		}
		if f.Kind != stream.Command {
			continue
		}
		fmt.Fprintln(w, commandText(f))
		if err := w.Flush(); err != nil { // somebody may be watching
			return err
		}
	}
	return nil
}

// commandText is one line that a terminal only shows, whatever the frame holds.
func commandText(f *stream.Frame) string {
	return printable.String(printable.JSON([]byte(f.Command)))
}

func printStream(w *bufio.Writer, r *stream.Reader, summary, samples bool) error {
	header, err := json.Marshal(r.Header)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "header", printable.JSON(header))

	counts := map[stream.Kind]int64{}
	for f, err := range r.Frames() {
		if err == nil && !summary {
			err = printFrame(w, f, r.Header.Labels, samples)
		}
		if err != nil {
			return err
		}
		counts[f.Kind]++
		if f.Kind == stream.End {
			printCounts(w, f.Start, counts)
		}
	}
	return nil
}

func printCounts(w *bufio.Writer, duration pulseq.Time, counts map[stream.Kind]int64) {
	fmt.Fprintf(w, "complete: %v; %d block, %d trigger, %d gradient, %d RF and %s\n",
		duration, counts[stream.Block], counts[stream.Trigger], counts[stream.Gradient], counts[stream.RF],
		wording.Count(counts[stream.ADC], "ADC frame"))
}

func printFrame(w *bufio.Writer, f *stream.Frame, labels []string, samples bool) error {
	fmt.Fprintf(w, "%15.9f %-8v ", f.Start.Seconds(), f.Kind)
	e := &f.Event
	switch f.Kind {
	case stream.Block:
		fmt.Fprintf(w, "%d, pass %d, for %v", f.Block, f.Pass, f.Step)
		for _, label := range f.Labels {
			fmt.Fprintf(w, ", %s=%d", printable.String(labels[label.Number-1]), label.Value)
		}
	case stream.Trigger:
		action := "output"
		if f.TriggerType == pulseq.TriggerWait {
			action = "wait"
		}
		fmt.Fprintf(w, "%s on channel %d, for %v", action, f.Channel, f.Step)
	case stream.Gradient:
		fmt.Fprintf(w, "%c, %d x %v", "xyz"[f.Channel], f.Len(), f.Step)
	case stream.RF:
		fmt.Fprintf(w, "channel %d, use %s, centre %v, ", f.Channel, printable.String(string(rune(e.Use))), e.Centre)
		fallthrough
	case stream.ADC:
		fmt.Fprintf(w, "%d of %d x %v, %.9g Hz, %.9g rad", f.Len(), e.Samples, f.Step, e.Frequency, e.Phase)
		if e.Unmodulated {
			fmt.Fprint(w, " (not in the samples)")
		}
	case stream.Command:
		fmt.Fprint(w, commandText(f))
	case stream.Abort:
		fmt.Fprint(w, printable.String(f.Reason))
	case stream.End:
		fmt.Fprint(w, "of the run")
	}
	if samples {
		printSamples(w, f.Gradient)
		printSamples(w, f.RF)
		printSamples(w, f.Phase)
	}
	return w.WriteByte('\n')
}

func printSamples[T float32 | complex64](w *bufio.Writer, values []T) {
	if len(values) > 0 {
		fmt.Fprintf(w, " %g", values)
	}
}
