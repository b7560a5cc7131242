package main

import (
	"bufio"
	"os"

	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/urfave/cli/v2"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "give TE, TR, flip angles, resolution, duty cycles and b-values",
		ArgsUsage: "FILE...",
		Description: `Examples:
  pqrun report seq.seq
  pqrun report seq.seq --set TE=30ms --json`,
		Flags: steerFlags(
			switchFlag(outputGroup, "json", "print JSON; for several files, one line for each"),
			inferUseFlag(),
		),
		Action: forEachFile(reportProtocol),
	}
}

func reportProtocol(c *call) error {
	var protocol *report.Protocol
	err := c.withSequence(func(seq *interp.Sequence) (err error) {
		protocol, err = seq.Report(c.ctx(), c.kspaceOptions())
		return err
	})
	c.display.clear()
	switch {
	case err != nil:
		return c.failWithoutReport(err)
	case c.Bool("json"):
		return printJSON(c, os.Stdout, protocol)
	}

	w := bufio.NewWriter(os.Stdout)
	digest.Print(w, digest.Protocol(protocol)...)
	return w.Flush()
}
