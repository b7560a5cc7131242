package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/printable"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", Usage: "describe a sequence", ArgsUsage: "FILE",
		Description: `Examples:
  pqrun info seq.seq
  pqrun info seq.seq --blocks 100-200 --list`,
		Flags: playFlags(
			switchFlag(outputGroup, "json", "print JSON"),
			switchFlag(outputGroup, "list", "list each block's start, duration and events"),
		),
		Action: withCall(func(c *call) error { return c.withSequence(c.info) }),
	}
}

func (c *call) info(seq *interp.Sequence) error {
	info, err := seq.Info(c.Context.Context, c.opts)
	if err != nil {
		return err
	}
	c.display.clear()
	c.display.mute()
	w := bufio.NewWriter(os.Stdout)
	switch {
	case !c.Bool("json"):
		if printInfo(w, info); c.Bool("list") {
			err = c.listBlocks(w, seq)
		}
	case c.Bool("list"):
		err = c.listBlocksAsJSON(w, seq, info)
	default:
		err = printJSON(w, info)
	}
	if err != nil {
		return err
	}
	return w.Flush()
}

func printJSON[T *report.Info | *report.Check](w io.Writer, value T) error {
	object, err := json.MarshalIndent(value, "", "  ")
	if err == nil {
		_, err = fmt.Fprintln(w, printable.JSON(object))
	}
	return err
}

// printRow prints a line of a report. Errors stay with w until it is flushed.
func printRow(w *bufio.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "%-15s%s\n", name, printable.String(fmt.Sprintf(format, args...)))
}

func printInfo(w *bufio.Writer, info *report.Info) {
	encoding := map[bool]string{false: "text", true: "binary"}[info.Binary]
	r, e, l := info.Rasters, info.Events, info.Libraries
	printRow(w, "Version", "%s, %s", info.Version, encoding)
	printRow(w, "Signature", "%s", strings.TrimSpace(info.Signature.State+" "+info.Signature.Type))
	printRow(w, "Duration", "%.12g s", info.Duration)
	if t := info.TotalDuration; t != nil && t.Agrees {
		printRow(w, "TotalDuration", "%.12g s agrees with the blocks", t.Defined)
	} else if t != nil {
		printRow(w, "TotalDuration", "%.12g s disagrees with the blocks, which take %.12g s", t.Defined, t.Actual)
	}
	printRow(w, "Blocks", "%d", info.Blocks)
	printRow(w, "Events", "%d RF, %d gx, %d gy, %d gz, %d ADC with %d samples, %d triggers", e.RF, e.Gradients[0], e.Gradients[1], e.Gradients[2], e.ADC, e.ADCSamples, e.Triggers)
	printRow(w, "Libraries", "%d RF, %d trapezoids, %d shaped gradients, %d ADC, %d shapes with %d samples", l.RF, l.Trapezoids, l.Gradients, l.ADC, l.Shapes, l.ShapeSamples)
	printRow(w, "Rasters", "gradient %v, RF %v, ADC %v, block %v", r.Gradient, r.RF, r.ADC, r.Block)
	if len(info.Extensions) > 0 {
		printRow(w, "Extensions", "%s", strings.Join(info.Extensions, ", "))
	}
	for _, label := range info.Labels {
		printRow(w, "Label", "%s from %d to %d", label.Name, label.Min, label.Max)
	}
	for _, d := range info.SoftDelays {
		printRow(w, "Soft delay", "%s (%d) in %d blocks: %s", d.Hint, d.Number, d.Blocks, describeValues(d))
	}
	for _, d := range info.Definitions {
		printRow(w, "Definition", "%s %s", d.Key, d.Value)
	}
}

func describeValues(d report.SoftDelay) string {
	if d.Default == nil {
		return "cannot be set, because its factor is 0"
	}
	text := fmt.Sprintf("default %.9g ms", *d.Default*1e3)
	if d.Min != nil {
		text += fmt.Sprintf(", at least %.9g ms", *d.Min*1e3)
	}
	if d.Max != nil {
		text += fmt.Sprintf(", at most %.9g ms", *d.Max*1e3)
	}
	return text
}

func (c *call) listBlocks(w *bufio.Writer, seq *interp.Sequence) error {
	fmt.Fprintf(w, "\n%9s %4s %16s %14s %6s %6s %6s %6s %6s %6s\n", "block", "pass", "start (s)", "duration (ms)", "rf", "gx", "gy", "gz", "adc", "ext")
	for b, err := range seq.Timings(c.Context.Context, c.opts) {
		if err == nil {
			_, err = fmt.Fprintf(w, "%9d %4d %16.9f %14.6f %6d %6d %6d %6d %6d %6d\n", b.Block, b.Pass, b.Start, b.Duration*1e3,
				b.RF, b.Gradients[0], b.Gradients[1], b.Gradients[2], b.ADC, b.Extensions)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// listBlocksAsJSON streams the list as the last member of info's object.
func (c *call) listBlocksAsJSON(w *bufio.Writer, seq *interp.Sequence, info *report.Info) error {
	var object strings.Builder
	if err := printJSON(&object, info); err != nil {
		return err
	}
	fmt.Fprint(w, strings.TrimSuffix(object.String(), "\n}\n"), ",\n  \"block_list\": [")
	separator := ""
	for b, err := range seq.Timings(c.Context.Context, c.opts) {
		var row []byte
		if err == nil {
			row, err = json.Marshal(b)
		}
		if err == nil {
			_, err = fmt.Fprintf(w, "%s\n    %s", separator, row)
		}
		if separator = ","; err != nil {
			return err
		}
	}
	_, err := fmt.Fprint(w, "\n  ]\n}\n")
	return err
}
