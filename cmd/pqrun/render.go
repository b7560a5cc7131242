package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/outfile"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

const rawGroup = "Raw output:"

func renderCommand() *cli.Command {
	return &cli.Command{
		Name:      "render",
		Usage:     "play a sequence into gradient, RF and ADC samples",
		ArgsUsage: "FILE",
		Description: `Examples:
  pqrun render seq.seq --out waveforms.bin
  pqrun render seq.seq --set TE=30ms --repeats 4 --b0 3 --out - | driver
  pqrun render seq.seq --system s.toml --lead 50ms --control ctl.sock --out - | driver
  pqrun render seq.seq --format raw --rate 100kHz --channels gx,gy,gz --out gradients.raw`,
		Flags: steerFlags(
			outFlag("write to `FILE`, or - for standard output; a name that ends in .zst or .gz is compressed"),
			formatFlag("render"),
			switchFlag(outputGroup, "no-modulate", "leave frequency and phase offsets out of the samples"),
			driveFlag(),
			switchFlag(outputGroup, "no-preflight", "start at once, and end a bad run with an abort frame"),
			textFlag(liveGroup, "lead", "keep the output at most `TIME` ahead of the wall clock"),
			textFlag(outputGroup, "rate", "sample raw output, an npz or a MAT-file at one `RATE`, such as 100kHz"),
			switchFlag(outputGroup, "corners",
				"give an npz or a MAT-file the corners of the gradients, and no samples"),
			textFlag(rawGroup, "channels",
				"interleave `NAMES` from gx,gy,gz,rf,rf.re,rf.im,rf1.re,rf.gate,adc.gate,trigger,reference"),
			textFlag(rawGroup, "dtype", "`TYPE`: float32, or int16 with the profile's full scales"),
		),
		Action: withCall(render),
	}
}

func render(c *call) error {
	format, err := c.format()
	if err != nil {
		return err
	}
	if err := c.readLayoutFlags(format); err != nil {
		return err
	}

	_, compression := outfile.SplitCompression(c.String("out"))
	if c.opts.Lead > 0 && (compression != "" || !format.Target.IsLive()) {
		return usagef("--lead is for a stream or raw output, without compression")
	}

	var summary interp.Summary
	policy := outputPolicy{format: format, hasEveryBlock: true}
	err = c.writeOutput(policy, func(seq *interp.Sequence, w io.Writer) (err error) {
		summary, err = seq.RenderAs(c.ctx(), w, format.Name, c.opts)
		return err
	})
	if err == nil {
		c.display.summarise(summary)
	}
	return err
}

// readLayoutFlags reads the flags that only some formats take.
func (c *call) readLayoutFlags(format output.Format) error {
	switch {
	case c.Bool("corners") && !format.HasLayouts:
		return usagef("--corners needs --format npz or mat")
	case format.Name == "raw":
		return c.readRawFlags()
	case c.IsSet("channels") || c.IsSet("dtype"):
		return usagef("--channels and --dtype need --format raw")
	case c.IsSet("rate") && !format.HasLayouts:
		return usagef("--rate needs --format raw, npz or mat")
	}

	c.opts.Corners = c.Bool("corners")
	r := &flagReader{flagValues: c.Context}
	readFlag(r, "rate", &c.opts.Rate, positive(unit.Rate))
	if r.err != nil {
		return r.err
	}
	if err := c.opts.Validate(); err != nil {
		return usageError{error: err}
	}
	return nil
}

// readRawFlags lays the flags over the profile's raw output.
func (c *call) readRawFlags() error {
	raw := &c.profile.Raw
	r := &flagReader{flagValues: c.Context}
	readFlag(r, "rate", &raw.Rate, positive(unit.Rate))
	readFlag(r, "dtype", &raw.Type, parseSampleType)
	if r.err != nil {
		return r.err
	}
	if c.IsSet("channels") {
		raw.Outputs = pickOutputs(raw.Outputs, c.String("channels"))
	}

	if err := raw.Validate(); err != nil {
		return usageError{error: err}
	}
	if raw.Rate == 0 || len(raw.Outputs) == 0 {
		return usagef("raw output needs --rate and --channels, or a profile with [raw]")
	}
	return nil
}

func parseSampleType(text string) (system.SampleType, error) {
	if t := system.SampleType(text); t == system.Float32 || t == system.Int16 {
		return t, nil
	}
	return "", fmt.Errorf("%q is neither float32 nor int16", text)
}

// pickOutputs returns the profile's output for each name, or a plain one where it has none.
func pickOutputs(described []system.Output, names string) (outputs []system.Output) {
	for name := range strings.SplitSeq(names, ",") {
		picked := system.Output{Source: strings.TrimSpace(name)}
		if i := slices.IndexFunc(described, func(o system.Output) bool { return o.Source == picked.Source }); i >= 0 {
			picked = described[i]
		}
		outputs = append(outputs, picked)
	}
	return outputs
}
