package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/analysis/diagram"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/plot"
)

func plotCommand() *cli.Command {
	return &cli.Command{
		Name:      "plot",
		Usage:     "draw the sequence diagram, the k-space trajectory or the gradient spectrum",
		ArgsUsage: "FILE",
		Description: `Examples:
  pqrun plot seq.seq --blocks 1-10 --out seq.png
  pqrun plot seq.seq --to 20ms --show labels,slew,moment --out seq.svg
  pqrun plot seq.seq --kspace --out k.pdf`,
		Flags: steerFlags(
			outFlag("write to `FILE`, or - for standard output"),
			formatFlag("plot"),
			switchFlag(outputGroup, "kspace", "draw the samples in k-space, and the whole path"),
			switchFlag(outputGroup, "spectrum", "draw the spectrum of the gradients, with the forbidden bands"),
			textFlag(outputGroup, "show", "add `ROWS` from "+strings.Join(diagram.RowNames(), ",")),
			switchFlag(outputGroup, "no-modulate", "leave frequency and phase offsets out of the phases"),
			driveFlag(),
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
	if c.Bool("kspace") && c.Bool("spectrum") || c.IsSet("show") && (c.Bool("kspace") || c.Bool("spectrum")) {
		return usagef("--show, --kspace and --spectrum each make a picture of their own: give one")
	}
	opts := interp.DiagramOptions{}
	r := &flagReader{flagValues: c.Context}
	readFlag(r, "show", &opts.Show, parseRows)
	if r.err != nil {
		return r.err
	}

	return c.writeOutput(outputPolicy{format: format}, func(seq *interp.Sequence, w io.Writer) error {
		c.opts.AssumeField = true
		c.opts.KeepGoing = true
		opts.KSpaceOptions = c.kspaceOptions()
		opts.GuessUse = !c.IsSet("infer-use")
		return c.drawPicture(seq, w, plot.Format(format.Name), opts)
	})
}

func (c *call) drawPicture(seq *interp.Sequence, w io.Writer, format plot.Format, opts interp.DiagramOptions) error {
	if c.Bool("kspace") {
		samples, path := seq.KSpace(c.ctx(), opts.KSpaceOptions), seq.KSpacePath(c.ctx(), opts.KSpaceOptions)
		return plot.KSpaceWithPath(w, format, samples, path)
	}
	if c.Bool("spectrum") {
		spectrum, err := seq.Spectrum(c.ctx(), opts.Options)
		if err != nil {
			return err
		}
		return plot.Spectrum(w, format, spectrum)
	}
	d, err := seq.DiagramWith(c.ctx(), plot.Columns, opts)
	if err != nil {
		return err
	}
	return plot.Diagram(w, format, d)
}

func parseRows(text string) (rows []string, err error) {
	known := diagram.RowNames()
	for name := range strings.SplitSeq(strings.ToLower(text), ",") {
		name = strings.TrimSpace(name)
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%q is not one of %s%s",
				name, strings.Join(known, ", "), wording.DidYouMean(name, known))
		}
		if !slices.Contains(rows, name) {
			rows = append(rows, name)
		}
	}
	return rows, nil
}
