package main

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/internal/support/option"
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

// reportProtocol guesses the use of pulses for the table. In JSON it infers that only if it is told to.
func reportProtocol(c *call) error {
	var forTable, forJSON *report.Protocol
	err := c.withSequence(func(seq *interp.Sequence) (err error) {
		opts := c.kspaceOptions()
		opts.GuessUse = !c.IsSet("infer-use") && (!c.Bool("json") || wantsTableToo())
		forTable, err = seq.Report(c.ctx(), opts)
		forJSON = forTable
		if err == nil && c.Bool("json") && opts.GuessUse && forTable.UseIsInferred {
			forJSON, err = seq.Report(c.ctx(), c.kspaceOptions())
		}
		return err
	})
	c.display.clear()
	if err != nil {
		return c.failWithoutReport(err)
	}

	table := digest.Protocol(forTable)
	if forJSON != forTable {
		note := fmt.Sprintf("only this table infers the use of pulses: give %v for the attributes too", option.InferUse)
		table = append(table, digest.Line{Name: "Note", Text: note})
	}
	return printResult(c, forJSON, table)
}
