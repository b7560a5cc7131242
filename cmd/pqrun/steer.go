package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/urfave/cli/v2"
)

const liveGroup = "Control:"

// steerFlags returns the flags for following a file of commands, and then the command's own flags.
func steerFlags(own ...cli.Flag) []cli.Flag {
	return playFlags(append(own,
		&cli.StringFlag{
			Category:  liveGroup,
			Name:      "control",
			Usage:     "follow the JSON commands in `PATH`: a file, a FIFO, or for render a socket that it makes",
			TakesFile: true,
		},
		textFlag(liveGroup, "pmc", "the `BLOCKS` that follow a pose: label (those under PMC; the default) or all"),
	)...)
}

func parsePMC(text string) (movesAll bool, err error) {
	if text != "all" && text != "label" {
		return false, fmt.Errorf("%q is neither label nor all", text)
	}
	return text == "all", nil
}

func parsePositiveTime(text string) (pulseq.Time, error) {
	length, err := pulseq.ParseTime(text)
	if err == nil && length <= 0 {
		err = fmt.Errorf("%q must be positive", text)
	}
	return length, err
}

// steer takes up --control. isLive says that commands may come while the run plays. It
// returns what is to be done after the run.
func (c *call) steer(isLive bool) (end func(), err error) {
	nothing := func() {}
	if !c.IsSet("control") {
		return nothing, nil
	}
	path := c.String("control")
	if path == "" || path == "-" {
		return nil, errNoControlPath
	}
	info, err := os.Stat(path)
	isSocket := errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode()&fs.ModeSocket != 0
	isFIFO := err == nil && info.Mode()&fs.ModeNamedPipe != 0
	if !isLive || !isSocket && !isFIFO {
		return nothing, c.readCommands()
	}

	if c.opts.Lead == 0 {
		const message = "commands may come too late, since the output runs ahead as far as it can: give --lead"
		if err := c.warn(pulseq.KindUnpaced, path, message); err != nil {
			return nil, err
		}
	}
	c.opts.Control = interp.NewControl()
	interrupt.Lock() // so that no signal comes between making the socket and noting it
	defer interrupt.Unlock()
	end, err = c.opts.Control.Listen(path, c.opts.OnWarning)
	if err == nil && isSocket {
		interrupt.leftovers = append(interrupt.leftovers, path)
	}
	return end, err
}

// readCommands reads the file of --control, unless that has been done. It may be a pipe, which gives its content once.
func (c *call) readCommands() error {
	path := c.String("control")
	switch {
	case !c.IsSet("control") || c.opts.CommandFile != nil:
		return nil
	case path == "" || path == "-":
		return errNoControlPath
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("there is no such file of commands; " +
			inCallersWords("a socket is made only for a stream or raw output, with --lead or into a pipe"))
	}
	if err != nil {
		return diag.InputError(path, err)
	}
	defer file.Close()
	c.opts.CommandFile, err = interp.ReadCommands(path, file)
	return err
}

var errNoControlPath = usagef("--control needs a path; for standard input, give /dev/stdin")
