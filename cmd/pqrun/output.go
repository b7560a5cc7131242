package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/outfile"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// An outputPolicy says how a command treats --out.
type outputPolicy struct {
	format output.Format
	// mayReplaceInput also makes the output reach the disk before it takes any file's place.
	mayReplaceInput bool
	cannotBeRedone  bool // so it reaches the disk first too
	hasEveryBlock   bool // of the run, so it is incomplete if a command stops that
	otherInputs     []string
}

// writeOutput opens the sequence, and keeps what write writes only if all goes well.
func (c *call) writeOutput(how outputPolicy, write func(*interp.Sequence, io.Writer) error) error {
	return c.writeFile(how, func(w io.Writer) error {
		return c.withSequence(func(seq *interp.Sequence) error { return write(seq, w) })
	})
}

// writeFile is writeOutput without a sequence.
func (c *call) writeFile(how outputPolicy, write func(io.Writer) error) error {
	name := c.String("out")
	if name == "" {
		return usagef("%s needs --out FILE, or --out - for standard output", c.Command.Name)
	}
	inputs := append(c.inputsOfFlags(), how.otherInputs...)
	isOut := func(input string) bool { return sameFile(name, input) }
	if slices.ContainsFunc(inputs, isOut) || isOut(c.file) && !how.mayReplaceInput {
		return usagef("--out names an input, which would be lost")
	}
	out, err := interrupt.createTarget(name)
	if err != nil {
		return err
	}

	err = c.judgeTarget(out, how.format)
	if err == nil {
		c.adaptTo(out, how.format)
		err = write(out)
	}
	return c.endOutput(out, how, err)
}

// inputsOfFlags returns the files that flags name as inputs. No output may take the place of one.
func (c *call) inputsOfFlags() []string {
	inputs := []string{c.String("system"), c.String("control"), c.String("data"), c.String("phantom"), c.String("girf")}
	for _, setting := range c.StringSlice("table") {
		_, path, _ := strings.Cut(setting, "=")
		inputs = append(inputs, path)
	}
	return inputs
}

// endOutput keeps the output of a run that has ended with err, if it is the record of something that was played.
func (c *call) endOutput(out *outfile.Target, how outputPolicy, err error) error {
	isStopped, isIncomplete := errors.Is(err, interp.ErrStopped), errors.Is(err, interp.ErrIncomplete)
	isIrreplaceable := how.cannotBeRedone && out.Progress() > 0
	if err != nil && !isStopped && !isIncomplete && !isIrreplaceable {
		out.Discard()
		return err
	}

	interrupt.keep(out)
	if err != nil && !isStopped {
		if name := out.SpareOldFile("incomplete"); name != "" {
			const message = "the incomplete output has this name, so that the older file stays as it was"
			tell("warning", &interp.Error{Kind: pulseq.KindOutputName, File: name, Message: message})
		}
	}
	errCommit := out.Commit(how.mayReplaceInput || how.cannotBeRedone)
	switch {
	case errCommit != nil && err != nil:
		tell("error", errCommit) // the scan's own error is to be the last line
	case errCommit != nil:
		return errCommit
	case isStopped && isIncomplete, err == nil && c.display.hasWarnedOf(pulseq.KindStopped) && how.hasEveryBlock:
		return errExplained // a warning has said where the run was stopped
	}
	return err
}

// adaptTo sets what differs between a pipe, which a scanner may be reading, and a file.
func (c *call) adaptTo(out *outfile.Target, format output.Format) {
	c.opts.AssumeField = !out.IsPipe()
	c.isLive = format.Target.IsLive() && (out.IsPipe() || c.opts.Lead > 0)

	// A file is kept only if all goes well, and a whole run meets every fault by itself.
	isSteered := c.IsSet("control") || c.opts.Lead > 0
	if !out.IsPipe() && c.opts.Window == (stream.Window{}) && !isSteered {
		c.opts.NoPreflight = true
	}
}

// judgeTarget refuses a target that the format must not go to, and warns of one that will mislead.
func (c *call) judgeTarget(out *outfile.Target, format output.Format) error {
	name := c.String("out")
	if out.IsPipe() && sameFile(name, c.file) {
		return usagef("--out names a descriptor of the input, which would be damaged")
	}
	if out.IsTerminal() {
		if _, compression := outfile.SplitCompression(name); !format.IsText || compression != "" {
			return usagef("this output, which may be binary, would go to a terminal: " +
				"pipe it into a program, or give --out a file name")
		}
		c.display.mute()
	}

	if advice := adviseOnName(c.Command.Name, c.extension(), format); advice != "" {
		message := fmt.Sprintf("the name ends in .%s, but what is written is %s: %s",
			c.extension(), format.Title, inCallersWords(advice))
		if err := c.warn(pulseq.KindOutputName, name, message); err != nil {
			return err
		}
	}
	if out.OwnerLost != nil {
		return c.warn(pulseq.KindOutputOwner, name,
			"the new file cannot have the owner and the group of the one that it replaces, and gets yours")
	}
	return nil
}

func sameFile(a, b string) bool {
	if a == "-" {
		return false
	}
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}
