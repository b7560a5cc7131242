package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/internal/support/unit"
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
	if !c.Bool("list") {
		return printResult(c, info, digest.Info(info))
	}

	w := bufio.NewWriter(os.Stdout)
	if c.Bool("json") {
		err = c.listBlocksAsJSON(w, seq, info)
	} else {
		digest.Print(w, digest.Info(info)...)
		err = c.listBlocks(w, seq)
	}
	if err != nil {
		return err
	}
	return w.Flush()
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
