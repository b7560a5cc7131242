package main

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/npy"
	"github.com/pqrun/pqrun/internal/scan/record"
	"github.com/pqrun/pqrun/internal/support/outfile"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/plot"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/urfave/cli/v2"
)

// This file has what the commands that give received data share: the data's file, and the quick image.

// dataFlags have no window by times, which would cut through readouts.
func dataFlags(command string, own ...cli.Flag) []cli.Flag {
	own = append(own,
		outFlag("write the data to `FILE`, or - for standard output"),
		formatFlag(command),
		&cli.StringFlag{
			Category:  outputGroup,
			Name:      "image",
			Usage:     "reconstruct a quick image into `FILE`: .png, .svg or .pdf, or .npy for its values",
			TakesFile: true,
		},
		textFlag(outputGroup, "trajectory", "`UNIT` of the trajectory: 1/m (the default), normalized or none"),
		inferUseFlag(),
	)
	return without(steerFlags(own...), "from", "to")
}

// A receiver writes the data of a sequence to w, which is nil if only an image is wanted.
type receiver func(seq *interp.Sequence, w io.Writer, opts interp.DataOptions) error

// writeData writes --out and --image. The image's file is opened first, so that no scan is played in vain.
func (c *call) writeData(cannotBeRedone bool, receive receiver) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	opts := interp.DataOptions{Format: format.Name, Trajectory: c.String("trajectory")}
	if _, err := record.TrajectoryUnit(opts.Trajectory); err != nil {
		return usagef("--trajectory: %w", err)
	}
	withOptions := func(seq *interp.Sequence, w io.Writer) error {
		opts.KSpaceOptions = c.kspaceOptions()
		return receive(seq, w, opts)
	}
	writeBoth := func() error {
		return c.writeOutput(outputPolicy{format: format, cannotBeRedone: cannotBeRedone}, withOptions)
	}
	switch {
	case !c.IsSet("image") && !c.IsSet("out"):
		return usagef("%s needs --out FILE for the data, or --image FILE.png for a picture", c.Command.Name)
	case !c.IsSet("image"):
		return writeBoth()
	case !c.IsSet("out"):
		c.opts.AssumeField = true
		writeBoth = func() error {
			return c.withSequence(func(seq *interp.Sequence) error { return withOptions(seq, nil) })
		}
	}

	target, draw, err := c.openImage()
	if err != nil {
		return err
	}
	var image *report.Image
	opts.OnImage = func(made *report.Image) { image = made }
	err = writeBoth()
	errImage := errExplained
	if image != nil {
		errImage = draw(target, image)
	}
	if errImage != nil {
		target.Discard()
		return cmp.Or(err, errImage)
	}
	if err != nil {
		target.SpareOldFile("incomplete")
	}
	return cmp.Or(err, target.Commit(false))
}

// openImage opens --image, and returns what draws in its format.
func (c *call) openImage() (*outfile.Target, func(io.Writer, *report.Image) error, error) {
	name := c.String("image")
	extension := strings.TrimPrefix(strings.ToLower(filepath.Ext(name)), ".")
	draw := func(w io.Writer, image *report.Image) error { return plot.Image(w, plot.Format(extension), image) }
	if extension == "npy" {
		draw = writeImageArray
	} else if _, isPicture := pictureFormats.ByExtension(extension); !isPicture {
		return nil, nil, usagef("--image: the name ends in .png, .svg, .pdf or .npy")
	}
	isImage := func(other string) bool { return filepath.Clean(other) == filepath.Clean(name) || sameFile(name, other) }
	if slices.ContainsFunc(append(c.inputsOfFlags(), c.file, c.String("out")), isImage) {
		return nil, nil, usagef("--image names another file of this command, which would be lost")
	}
	target, err := interrupt.createTarget(name)
	return target, draw, err
}

// writeImageArray writes the values by slice, echo, partition, row and column.
func writeImageArray(w io.Writer, image *report.Image) error {
	columns, rows, partitions := image.Size[0], image.Size[1], image.Size[2]
	return npy.WriteFloats(w, image.Values, len(image.SlicePositions), len(image.EchoTimes), partitions, rows, columns)
}
