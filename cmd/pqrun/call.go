package main

import (
	"context"
	"os"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

// A call is a command line that names a sequence.
type call struct {
	*cli.Context
	file    string
	opts    interp.Options
	profile *system.Profile // empty without --system
	display *display
	several bool // the file is one of several
	isLive  bool // commands may come while the run plays

	readsCopy bool // of the file, which may then be written anew during a long run
}

// withCall runs an action on the one file of a command line.
func withCall(action func(*call) error) cli.ActionFunc {
	return func(line *cli.Context) error {
		file, err := fileArgument(line)
		if err != nil {
			return err
		}
		c, err := newCall(line)
		if err != nil {
			return err
		}
		return c.on(file, action)
	}
}

// newCall reads the flags that the commands share.
func newCall(line *cli.Context) (c call, err error) {
	if err := useCores(line); err != nil {
		return c, err
	}
	c.Context = line
	c.profile = new(system.Profile)
	c.opts, err = readOptions(line)
	if err == nil && c.IsSet("system") {
		c.profile, err = system.Load(c.String("system"))
	}
	if err == nil {
		err = readHardwareFlags(line, &c.profile.Hardware)
	}
	return c, err
}

// on runs an action on a file, with a copy of the call.
func (c call) on(file string, action func(*call) error) error {
	c.file = file
	c.display = newDisplay()
	c.display.attach(&c.opts)
	defer c.display.clear()
	return action(&c)
}

// warn gives a warning of the command's own. Under --strict it returns it as an error.
func (c *call) warn(kind, file, message string) error {
	warning := &interp.Error{Kind: kind, File: file, Message: message}
	if c.opts.Strict {
		return warning
	}
	c.opts.OnWarning(warning)
	return nil
}

func (c *call) ctx() context.Context { return c.Context.Context }

func (c *call) withSequence(use func(*interp.Sequence) error) error {
	end, err := c.steer(c.isLive)
	if err != nil {
		return err
	}
	defer end()

	seq, err := c.open()
	if err != nil {
		return err
	}
	defer seq.Close()
	return use(seq)
}

func (c *call) open() (*interp.Sequence, error) {
	switch {
	case c.file != "-" && c.readsCopy:
		file, err := os.Open(c.file)
		if err != nil {
			return nil, diag.InputError(c.file, err)
		}
		defer file.Close()
		return interp.Read(c.ctx(), c.file, file, c.profile)
	case c.file != "-":
		return interp.Open(c.ctx(), c.file, c.profile)
	case isTerminal(os.Stdin):
		return nil, usagef("standard input is a terminal: name a file, or pipe one in")
	}
	return interp.Read(c.ctx(), nameOfStandardInput(), os.Stdin, c.profile)
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }
