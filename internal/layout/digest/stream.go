package digest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// A Detail says how much of a stream is printed.
type Detail int

// The details.
const (
	Frames Detail = iota
	WithSamples
	OnlySummary
	OnlyCommands
)

// PrintStream prints a waveform stream, which may be compressed. The error says what is wrong with the stream.
func PrintStream(w *bufio.Writer, file io.Reader, detail Detail) error {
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
	if detail == OnlyCommands {
		return printCommands(w, r)
	}
	return printFrames(w, r, detail)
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

func printFrames(w *bufio.Writer, r *stream.Reader, detail Detail) error {
	header, err := json.Marshal(r.Header)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "header", printable.JSON(header))

	counts := map[stream.Kind]int64{}
	for f, err := range r.Frames() {
		if err == nil && detail != OnlySummary {
			err = printFrame(w, f, r.Header.Labels, detail == WithSamples)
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
