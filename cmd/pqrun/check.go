package main

import (
	"cmp"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "find faults, and check a sequence against a scanner's limits",
		ArgsUsage: "FILE...",
		Description: `Exits with 1 if a finding is an error. This is an aid, and no certified safety system.

Examples:
  pqrun check seq.seq --system whole-body.toml
  pqrun check *.seq --json`,
		Flags:  steerFlags(switchFlag(outputGroup, "json", "print JSON; for several files, one line for each")),
		Action: forEachFile(check),
	}
}

func check(c *call) error {
	var result *report.Check
	c.opts.AssumeField = true
	err := c.withSequence(func(seq *interp.Sequence) (err error) {
		result, err = seq.Check(c.ctx(), c.opts)
		return err
	})
	c.display.clear()
	if err != nil {
		return cmp.Or(c.printRefusal(err), err)
	}

	if err := printResult(c, result, digest.Check(result)); err != nil {
		return err
	}
	if !result.OK {
		return errExplained
	}
	return nil
}

// printRefusal gives a file that cannot be checked its JSON all the same.
func (c *call) printRefusal(err error) error {
	refusal, isRefusal := errors.AsType[*interp.Error](err)
	isOfFile := isRefusal && (refusal.Kind != pulseq.KindOption || c.several)
	if !isOfFile || !c.Bool("json") {
		return nil
	}
	result := report.Refusal(refusal)
	return printResult(c, result, digest.Check(result))
}
