package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/outfile"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

// A call is a command line that names a sequence.
type call struct {
	*cli.Context
	file    string
	opts    interp.Options
	profile *system.Profile // nil without --system
	display *display
	several bool // the file is one of several
}

// withCall runs an action on the one file of a command line.
func withCall(action func(*call) error) cli.ActionFunc {
	return func(context *cli.Context) error {
		file, err := fileArgument(context)
		if err != nil {
			return err
		}
		c, err := newCall(context)
		if err != nil {
			return err
		}
		return c.on(file, action)
	}
}

// newCall reads the flags that the commands share.
func newCall(context *cli.Context) (c call, err error) {
	c.Context = context
	c.opts, err = readOptions(context)
	if err == nil && c.IsSet("system") {
		c.profile, err = system.Load(c.String("system"))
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

func (c *call) withSequence(use func(*interp.Sequence) error) (err error) {
	var seq *interp.Sequence
	switch ctx := c.Context.Context; {
	case c.file != "-":
		seq, err = interp.Open(ctx, c.file, c.profile)
	case isTerminal(os.Stdin):
		return usagef("standard input is a terminal: name a file, or pipe one in")
	default:
		seq, err = interp.Read(ctx, "standard input", os.Stdin, c.profile)
	}
	if err != nil {
		return err
	}
	defer seq.Close()
	return use(seq)
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

// format returns --format, or else the extension of --out if that is one of formats, or else the first.
func (c *call) format(formats ...string) (string, error) {
	if given := strings.ToLower(c.String("format")); c.IsSet("format") {
		if !slices.Contains(formats, given) {
			return "", usagef("--format: %q is not one of %s%s", given, strings.Join(formats, ", "), wording.DidYouMean(given, formats))
		}
		return given, nil
	}
	return formats[max(0, slices.Index(formats, c.extension()))], nil
}

// extension returns that of --out, before any of compression.
func (c *call) extension() string {
	name, _ := outfile.SplitCompression(c.String("out"))
	return strings.TrimPrefix(strings.ToLower(filepath.Ext(name)), ".")
}

// An output says how to treat --out.
type output struct {
	format  string
	text    bool // it may go to a terminal
	replace bool // it may take the place of the input, and so must reach the disk first
}

// writeOutput opens the sequence, and keeps what write writes only if all goes well.
func (c *call) writeOutput(kind output, write func(*interp.Sequence, io.Writer) error) error {
	name := c.String("out")
	if name == "" {
		return usagef("%s needs --out FILE, or --out - for standard output", c.Command.Name)
	}
	if name != "-" && (!kind.replace && sameFile(name, c.file) || sameFile(name, c.String("system"))) {
		return usagef("--out names an input, which would be lost")
	}
	out, err := interrupt.createTarget(name)
	if err != nil {
		return err
	}
	if err := c.judgeTarget(kind, name, out); err != nil {
		out.Discard()
		return err
	}
	if _, compression := outfile.SplitCompression(name); out.IsTerminal() && (!kind.text || compression != "") {
		out.Discard()
		return usagef("this output, which may be binary, would go to a terminal: pipe it into a program, or give --out a file name")
	} else if out.IsTerminal() {
		c.display.mute()
	}
	c.opts.AssumeField = !out.IsPipe() // a scanner may be on the other end of a pipe
	if err := c.withSequence(func(seq *interp.Sequence) error { return write(seq, interrupt.watch(out)) }); err != nil {
		out.Discard()
		return err
	}
	return out.Commit(kind.replace)
}

func (c *call) judgeTarget(kind output, name string, out *outfile.Target) error {
	if out.IsPipe() && name != "-" && sameFile(name, c.file) {
		return usagef("--out names a descriptor of the input, which would be damaged")
	}
	if fault := falseName(c.extension(), kind.format); fault != "" {
		if err := c.warn(diag.OutputName, name, fault); err != nil {
			return err
		}
	}
	if out.OwnerLost != nil {
		return c.warn(diag.OutputOwner, name, "the new file cannot have the owner and the group of the one that it replaces, and gets yours")
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}
