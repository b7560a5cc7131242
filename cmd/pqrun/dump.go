package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/layout/digest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/stream"
)

func dumpCommand() *cli.Command {
	return &cli.Command{
		Name:      "dump",
		Usage:     "print a waveform stream, and say whether it is complete",
		ArgsUsage: "STREAM",
		Description: `Exits with 1 if the stream is incomplete.

Example:
  pqrun dump waveforms.bin`,
		Flags: []cli.Flag{
			switchFlag("", "samples", "print the samples too"),
			switchFlag("", "summary", "print no frames"),
			switchFlag("", "commands", "print only the commands that took effect, as --control takes them"),
		},
		Action: dump,
	}
}

func dump(c *cli.Context) error {
	name, err := fileArgument(c)
	if err != nil {
		return err
	}
	file := os.Stdin
	if name == "-" {
		name = "standard input"
	} else {
		file, err = os.Open(name)
	}
	if err != nil {
		return diag.InputError(name, err)
	}
	defer file.Close()

	w := bufio.NewWriter(os.Stdout)
	fault := digest.PrintStream(w, file, detailOf(c))
	if errors.Is(fault, stream.ErrIncomplete) && !c.Bool("commands") {
		fmt.Fprintln(w, "incomplete")
	}
	if err := w.Flush(); err != nil || fault == nil {
		return err
	}
	return diag.InputError(name, fault)
}

func detailOf(c *cli.Context) digest.Detail {
	switch {
	case c.Bool("commands"):
		return digest.OnlyCommands
	case c.Bool("summary"):
		return digest.OnlySummary
	case c.Bool("samples"):
		return digest.WithSamples
	}
	return digest.Frames
}
