package main

import (
	"io"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/interp"
)

func kspaceCommand() *cli.Command {
	return &cli.Command{
		Name:      "kspace",
		Usage:     "write the k-space position of every ADC sample",
		ArgsUsage: "FILE",
		Description: `The columns are t in s, and kx, ky and kz in 1/m.

Example:
  pqrun kspace seq.seq --out k.npy`,
		Flags: steerFlags(
			outFlag("write to `FILE`, or - for standard output"),
			formatFlag("kspace"),
			inferUseFlag(),
		),
		Action: withCall(kspace),
	}
}

func inferUseFlag() cli.Flag {
	return switchFlag(runGroup, "infer-use",
		"take a pulse of no stated use, as before Pulseq 1.5, as refocusing if it is above 90°")
}

func (c *call) kspaceOptions() interp.KSpaceOptions {
	return interp.KSpaceOptions{Options: c.opts, InferUse: c.Bool("infer-use")}
}

func kspace(c *call) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	return c.writeOutput(outputPolicy{format: format}, func(seq *interp.Sequence, w io.Writer) error {
		return seq.WriteKSpaceAs(c.ctx(), w, format.Name, c.kspaceOptions())
	})
}
