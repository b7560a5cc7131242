package main

import (
	"io"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/plot"
)

func plotCommand() *cli.Command {
	return &cli.Command{
		Name:      "plot",
		Usage:     "draw the sequence diagram, or the k-space trajectory",
		ArgsUsage: "FILE",
		Description: `Examples:
  pqrun plot seq.seq --blocks 1-10 --out seq.png
  pqrun plot seq.seq --kspace --out k.pdf`,
		Flags: steerFlags(
			outFlag("write to `FILE`, or - for standard output"),
			formatFlag("plot"),
			switchFlag(outputGroup, "kspace", "draw the trajectory"),
			switchFlag(outputGroup, "no-modulate", "leave frequency and phase offsets out of the phases"),
			inferUseFlag(),
		),
		Action: withCall(draw),
	}
}

func draw(c *call) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	if extension := c.extension(); !c.IsSet("format") && extension != "" && extension != format.Name {
		return usagef("--out: a picture ends in .png, .svg or .pdf")
	}
	return c.writeOutput(writing{format: format}, func(seq *interp.Sequence, w io.Writer) error {
		c.opts.AssumeField = true
		if c.Bool("kspace") {
			return plot.KSpace(w, plot.Format(format.Name), seq.KSpace(c.ctx(), c.kspaceOptions()))
		}
		diagram, err := seq.Diagram(c.ctx(), plot.Columns, c.opts)
		if err != nil {
			return err
		}
		return plot.Diagram(w, plot.Format(format.Name), diagram)
	})
}
