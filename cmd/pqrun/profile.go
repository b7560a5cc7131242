package main

import (
	"fmt"
	"io"
	"os"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp"
	"github.com/urfave/cli/v2"
)

func profileCommand() *cli.Command {
	return &cli.Command{
		Name:      "profile",
		Usage:     "make a profile from the .asc file of a Siemens gradient system",
		ArgsUsage: "FILE.asc",
		Description: `It takes the parameters of nerve and cardiac stimulation, and the acoustic resonances.

Example:
  pqrun profile MP_GPA_K2309_2250V_951A_AS82.asc --out scanner.toml`,
		Flags: []cli.Flag{
			outFlag("write to `FILE`, or - for standard output"),
			textFlag(outputGroup, "band-limit", "the `AMPLITUDE` that is allowed in a forbidden band (default: 5mT/m)"),
			switchFlag(outputGroup, "strict", "make warnings errors"),
		},
		Action: withCall(makeProfile),
	}
}

func makeProfile(c *call) error {
	limit := 5 / unit.Milli
	r := &flagReader{flagValues: c.Context}
	inTesla, _ := unit.FieldPer("/m")
	readFlag(r, "band-limit", &limit, func(text string) (float64, error) {
		if _, name := unit.Split(text); name == "" {
			return 0, fmt.Errorf("%q needs its unit, as in 5mT/m", text)
		}
		return positive(inTesla)(text)
	})
	if r.err != nil {
		return r.err
	}

	profile, err := c.importProfile(limit)
	if err != nil {
		return err
	}
	for _, warning := range profile.Warnings {
		if c.opts.Strict {
			return warning
		}
		tell("warning", warning)
	}
	return c.writeFile(outputPolicy{format: profileFormats[0], otherInputs: profile.Files}, func(w io.Writer) error {
		_, err := io.WriteString(w, profile.TOML)
		return err
	})
}

func (c *call) importProfile(bandLimit float64) (*interp.ImportedProfile, error) {
	if c.file == "-" {
		return interp.ReadASC("standard input", os.Stdin, bandLimit)
	}
	return interp.OpenASC(c.file, bandLimit)
}
