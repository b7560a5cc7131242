package main

import (
	"cmp"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/interp"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name: "convert", Usage: "write a sequence in another version or format of Pulseq", ArgsUsage: "FILE",
		Description: `Examples:
  pqrun convert old.seq --out new.bseq
  pqrun convert seq.seq --version 1.4 --set TE=30ms --b0 3 --out scanner.seq`,
		Flags: append(runFlags(),
			outFlag("write to `FILE`, which may be the input, or - for standard output; .zst and .gz are compressed"),
			textFlag(outputGroup, "format", "`FORMAT`: text or binary (default: binary for .bseq, else text)"),
			textFlag(outputGroup, "version", "`VERSION`: 1.5 or 1.4 (default: 1.5)"),
			textFlag(outputGroup, "signature", "`HASH`: md5, sha1, sha256 or none (default: md5)"),
		),
		Action: withCall(convert),
	}
}

func convert(c *call) error {
	format, err := c.format("text", "binary")
	if err != nil {
		return err
	}
	binary := format == "binary" || !c.IsSet("format") && c.extension() == "bseq"
	e := interp.Encoding{Signature: cmp.Or(c.String("signature"), "md5")}
	version := cmp.Or(c.String("version"), "1.5")
	old := version == "1.4" || version == "1.4.1"
	switch {
	case !slices.Contains([]string{"md5", "sha1", "sha256", "none"}, e.Signature):
		return usagef("--signature: %q is not one of md5, sha1, sha256, none", e.Signature)
	case !old && version != "1.5" && version != "1.5.1":
		return usagef("--version: pqrun writes 1.5 and 1.4, not %q", version)
	case old && binary:
		return usagef("version 1.4 has no binary format: write a .seq file, or version 1.5")
	case old:
		e.Format = interp.Text14
	case binary:
		e.Format = interp.Binary15
		format = "binary"
	}
	// The text is the input's own, control characters too, so it does not go to a terminal.
	return c.writeOutput(output{format: format, replace: true}, func(seq *interp.Sequence, w io.Writer) error {
		c.opts.AssumeField = false // a guess would stay in the file
		return seq.Convert(c.Context.Context, w, e, c.opts)
	})
}
