package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name:      "info",
		Usage:     "describe a sequence",
		ArgsUsage: "FILE...",
		Description: `Examples:
  pqrun info a.seq b.seq
  pqrun info seq.seq --blocks 100-200 --list`,
		Flags: playFlags(
			switchFlag(outputGroup, "json", "print JSON; for several files, one line for each"),
			switchFlag(outputGroup, "list", "list each block's start, duration and events"),
		),
		Action: forEachFile(info),
	}
}

func info(c *call) error {
	described := false
	err := c.withSequence(func(seq *interp.Sequence) error {
		info, err := seq.Info(c.ctx(), c.opts)
		if err != nil {
			return err
		}
		described = true
		return c.printInfo(seq, info)
	})
	if !described {
		return c.failWithoutReport(err)
	}
	return err
}

func (c *call) printInfo(seq *interp.Sequence, info *report.Info) (err error) {
	c.display.clear()
	c.display.mute()
	w := bufio.NewWriter(os.Stdout)
	switch {
	case !c.Bool("json"):
		printInfo(w, info)
		if c.Bool("list") {
			err = c.listBlocks(w, seq)
		}
	case c.Bool("list"):
		err = c.listBlocksAsJSON(w, seq, info)
	default:
		err = printJSON(c, w, info)
	}
	if err != nil {
		return err
	}
	return w.Flush()
}

// rowIndent is where the values of a report start.
const rowIndent = 15

// printRow prints a line of a report. Errors stay with w until it is flushed.
func printRow(w *bufio.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "%-*s%s\n", rowIndent, name, printable.String(fmt.Sprintf(format, args...)))
}

func printInfo(w *bufio.Writer, info *report.Info) {
	encoding := "text"
	if info.Binary {
		encoding = "binary"
	}
	printRow(w, "Version", "%s, %s", info.Version, encoding)
	printRow(w, "Signature", "%s", strings.TrimSpace(info.Signature.State+" "+info.Signature.Type))
	printRow(w, "Duration", "%.12g s", info.Duration)
	if t := info.TotalDuration; t != nil {
		printRow(w, "TotalDuration", "%s", describeTotal(t))
	}
	printRow(w, "Blocks", "%d", info.Blocks)
	printRow(w, "Events", "%s", describeEvents(info.Events))
	printRow(w, "Libraries", "%s", describeLibraries(info.Libraries))
	r := info.Rasters
	printRow(w, "Rasters", "gradient %v, RF %v, ADC %v, block %v", r.Gradient, r.RF, r.ADC, r.Block)

	if len(info.Extensions) > 0 {
		printRow(w, "Extensions", "%s", strings.Join(info.Extensions, ", "))
	}
	for _, label := range info.Labels {
		printRow(w, "Label", "%s from %d to %d", label.Name, label.Min, label.Max)
	}
	for _, d := range info.SoftDelays {
		printRow(w, "Soft delay", "%s (%d) in %s: %s", d.Hint, d.Number, wording.Count(d.Blocks, "block"),
			describeValues(d))
	}
	for _, d := range info.Definitions {
		printRow(w, "Definition", "%s %s", d.Key, d.Value)
	}
}

func describeTotal(t *report.TotalDuration) string {
	if t.Agrees {
		return fmt.Sprintf("%.12g s agrees with the blocks", t.Defined)
	}
	return fmt.Sprintf("%.12g s disagrees with the blocks, which take %.12g s", t.Defined, t.Actual)
}

func describeEvents(e report.Events) string {
	return fmt.Sprintf("%d RF, %d gx, %d gy, %d gz, %d ADC with %s, %s",
		e.RF, e.Gradients[0], e.Gradients[1], e.Gradients[2], e.ADC,
		wording.Count(e.ADCSamples, "sample"), wording.Count(e.Triggers, "trigger"))
}

func describeLibraries(l report.Libraries) string {
	return fmt.Sprintf("%d RF, %s, %s, %d ADC, %s with %s",
		l.RF, wording.Count(l.Trapezoids, "trapezoid"), wording.Count(l.Gradients, "shaped gradient"),
		l.ADC, wording.Count(l.Shapes, "shape"), wording.Count(l.ShapeSamples, "sample"))
}

func describeValues(d report.SoftDelay) string {
	if d.Default == nil {
		return "cannot be set, because its factor is 0"
	}
	text := fmt.Sprintf("default %.9g ms", *d.Default*unit.Milli)
	if d.Min != nil {
		text += fmt.Sprintf(", at least %.9g ms", *d.Min*unit.Milli)
	}
	if d.Max != nil {
		text += fmt.Sprintf(", at most %.9g ms", *d.Max*unit.Milli)
	}
	return text
}

func (c *call) listBlocks(w *bufio.Writer, seq *interp.Sequence) error {
	fmt.Fprintf(w, "\n%9s %4s %16s %14s %6s %6s %6s %6s %6s %6s\n",
		"block", "pass", "start (s)", "duration (ms)", "rf", "gx", "gy", "gz", "adc", "ext")
	for b, err := range seq.Timings(c.ctx(), c.opts) {
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(w, "%9d %4d %16.9f %14.6f %6d %6d %6d %6d %6d %6d\n",
			b.Block, b.Pass, b.Start, b.Duration*unit.Milli,
			b.RF, b.Gradients[0], b.Gradients[1], b.Gradients[2], b.ADC, b.Extensions)
		if err != nil {
			return err
		}
	}
	return nil
}

// listBlocksAsJSON streams the list as the last member of info's object.
func (c *call) listBlocksAsJSON(w *bufio.Writer, seq *interp.Sequence, info *report.Info) error {
	object, err := encodeJSON(c, info)
	if err != nil {
		return err
	}
	opening := ",\n  \"block_list\": ["
	indent := "\n    "
	closing := "\n  ]\n}\n"
	if c.several {
		opening = `,"block_list":[`
		indent = ""
		closing = "]}\n"
	}
	fmt.Fprint(w, strings.TrimSpace(strings.TrimSuffix(object, "}")), opening)

	separator := ""
	for b, err := range seq.Timings(c.ctx(), c.opts) {
		if err != nil {
			return err
		}
		row, err := json.Marshal(b)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(w, "%s%s%s", separator, indent, row); err != nil {
			return err
		}
		separator = ","
	}
	_, err = fmt.Fprint(w, closing)
	return err
}
