package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/pqrun/pqrun/internal/scan/phantom"
	"github.com/pqrun/pqrun/interp"
	"github.com/urfave/cli/v2"
)

const phantomGroup = "Phantom:"

func simulateCommand() *cli.Command {
	return &cli.Command{
		Name:      "simulate",
		Usage:     "play a sequence on a virtual scanner, and write the image or the data",
		ArgsUsage: "FILE",
		Description: `Examples:
  pqrun simulate seq.seq --image look.png
  pqrun simulate seq.seq --phantom head.npz --system scanner.toml --set TE=30ms --out data.h5`,
		Flags: dataFlags("simulate",
			&cli.StringFlag{
				Category:  phantomGroup,
				Name:      "phantom",
				Usage:     "take the spins from `FILE`.npz, and not from the built-in head",
				TakesFile: true,
			},
			textFlag(phantomGroup, "spins",
				"give each voxel of the built-in head `N` spins (default: what takes some seconds)"),
			textFlag(phantomGroup, "noise",
				"add noise with the standard deviation `SIGMA` to both parts of each sample"),
			textFlag(phantomGroup, "seed", "start the noise from `NUMBER` (default: 0)"),
		),
		Action: withCall(simulate),
	}
}

func simulate(c *call) error {
	var opts interp.SimulateOptions
	r := &flagReader{flagValues: c.Context}
	readFlag(r, "spins", &opts.Spins, parseSpins)
	readFlag(r, "noise", &opts.Noise, parseNoise)
	readFlag(r, "seed", &opts.Seed, parseSeed)
	if r.err != nil {
		return r.err
	}
	return c.writeData(false, func(seq *interp.Sequence, w io.Writer, data interp.DataOptions) (err error) {
		if c.IsSet("phantom") {
			if opts.Phantom, err = interp.LoadPhantom(c.String("phantom")); err != nil {
				return err
			}
		}
		opts.DataOptions = data
		opts.AssumeField = true // no scanner reads this output
		return seq.Simulate(c.ctx(), w, opts)
	})
}

func parseSpins(text string) (int, error) {
	spins, err := strconv.Atoi(text)
	if err != nil || spins < 1 || spins > phantom.MostSpinsInVoxel {
		return 0, fmt.Errorf("%q is not a number of spins in each voxel, from 1 to %d", text, phantom.MostSpinsInVoxel)
	}
	return spins, nil
}

func parseNoise(text string) (float64, error) {
	noise, err := strconv.ParseFloat(text, 64)
	if err != nil || !(noise >= 0) {
		return 0, fmt.Errorf("%q is not a number from 0 up, such as 0.1", text)
	}
	return noise, nil
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number from 0 up", text)
	}
	return seed, nil
}
