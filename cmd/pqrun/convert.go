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
		Name:      "convert",
		Usage:     "write a sequence in another version or format of Pulseq",
		ArgsUsage: "FILE",
		Description: `Examples:
  pqrun convert old.seq --out new.bseq
  pqrun convert seq.seq --version 1.4 --set TE=30ms --b0 3 --out scanner.seq`,
		Flags: append(runFlags(),
			outFlag("write to `FILE`, which may be the input, or - for standard output; .zst and .gz are compressed"),
			formatFlag("convert"),
			textFlag(outputGroup, "version", "`VERSION`: 1.5 or 1.4 (default: 1.5)"),
			textFlag(outputGroup, "signature", "`HASH`: md5, sha1, sha256 or none (default: md5)"),
		),
		Action: withCall(convert),
	}
}

func convert(c *call) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	encoding, err := c.encoding(format.Name == "binary")
	if err != nil {
		return err
	}
	policy := outputPolicy{format: format, mayReplaceInput: true}
	return c.writeOutput(policy, func(seq *interp.Sequence, w io.Writer) error {
		c.opts.AssumeField = false // a guess would stay in the file
		return seq.Convert(c.ctx(), w, encoding, c.opts)
	})
}

func (c *call) encoding(isBinary bool) (interp.Encoding, error) {
	e := interp.Encoding{Signature: cmp.Or(c.String("signature"), "md5")}
	version := cmp.Or(c.String("version"), "1.5")
	is14 := version == "1.4" || version == "1.4.1"
	is15 := version == "1.5" || version == "1.5.1"
	switch {
	case !slices.Contains([]string{"md5", "sha1", "sha256", "none"}, e.Signature):
		return e, usagef("--signature: %q is not one of md5, sha1, sha256, none", e.Signature)
	case !is14 && !is15:
		return e, usagef("--version: pqrun writes 1.5 and 1.4, not %q", version)
	case is14 && isBinary:
		return e, usagef("version 1.4 has no binary format: write a .seq file, or version 1.5")
	case is14:
		e.Format = interp.Text14
	case isBinary:
		e.Format = interp.Binary15
	}
	return e, nil
}
