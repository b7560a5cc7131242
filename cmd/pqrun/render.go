package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/system"
)

const rawGroup = "Raw output:"

func renderCommand() *cli.Command {
	return &cli.Command{
		Name: "render", Usage: "play a sequence into gradient, RF and ADC samples", ArgsUsage: "FILE",
		Description: `Examples:
  pqrun render seq.seq --out waveforms.bin
  pqrun render seq.seq --set TE=30ms --repeats 4 --b0 3 --out - | driver
  pqrun render seq.seq --format raw --rate 100kHz --channels gx,gy,gz --out gradients.raw`,
		Flags: playFlags(
			outFlag("write to `FILE`, or - for standard output; a name that ends in .zst or .gz is compressed"),
			textFlag(outputGroup, "format", "`FORMAT`: stream, raw, npz or csv (default: by the extension, else stream)"),
			switchFlag(outputGroup, "no-modulate", "leave frequency and phase offsets out of the samples"),
			switchFlag(outputGroup, "no-preflight", "start at once, and end a bad run with an abort frame"),
			textFlag(rawGroup, "rate", "sample at `RATE`, such as 100kHz"),
			textFlag(rawGroup, "channels", "interleave `NAMES` from gx,gy,gz,rf,rf.re,rf.im,rf1.re,rf.gate,adc.gate,trigger,reference"),
			textFlag(rawGroup, "dtype", "`TYPE`: float32, or int16 with the profile's full scales"),
		),
		Action: withCall(render),
	}
}

func render(c *call) error {
	format, err := c.format("stream", "raw", "npz", "csv")
	if err != nil {
		return err
	}
	raw, err := c.raw(format == "raw")
	if err != nil {
		return err
	}
	var summary interp.Summary
	err = c.writeOutput(output{format: format, text: format == "csv"}, func(seq *interp.Sequence, w io.Writer) (err error) {
		switch ctx := c.Context.Context; format {
		case "raw":
			summary, err = seq.RenderRaw(ctx, w, raw, c.opts)
		case "npz":
			summary, err = seq.RenderNPZ(ctx, w, c.opts)
		case "csv":
			summary, err = seq.RenderCSV(ctx, w, c.opts)
		default:
			summary, err = seq.Render(ctx, w, c.opts)
		}
		return err
	})
	if err == nil {
		c.display.summarise(summary)
	}
	return err
}

// raw returns the profile's raw output, with the flags laid over it.
func (c *call) raw(wanted bool) (raw system.Raw, err error) {
	if !wanted {
		if c.IsSet("rate") || c.IsSet("channels") || c.IsSet("dtype") {
			err = usagef("--rate, --channels and --dtype need --format raw")
		}
		return raw, err
	}
	if c.profile != nil {
		raw = c.profile.Raw
	}
	r := &flagReader{Context: c.Context}
	readFlag(r, "rate", &raw.Rate, positive(unit.Rate))
	readFlag(r, "dtype", &raw.Type, func(text string) (system.SampleType, error) {
		if t := system.SampleType(text); t == system.Float32 || t == system.Int16 {
			return t, nil
		}
		return "", fmt.Errorf("%q is neither float32 nor int16", text)
	})
	readFlag(r, "channels", &raw.Outputs, func(names string) ([]system.Output, error) { return pickOutputs(raw.Outputs, names), nil })
	switch err := raw.Validate(); {
	case r.err != nil:
		return raw, r.err
	case err != nil:
		return raw, usageError{err}
	case raw.Rate == 0 || len(raw.Outputs) == 0:
		return raw, usagef("raw output needs --rate and --channels, or a profile with [raw]")
	}
	return raw, nil
}

// pickOutputs returns the profile's output for each name, or a plain one where it has none.
func pickOutputs(described []system.Output, names string) (outputs []system.Output) {
	for name := range strings.SplitSeq(names, ",") {
		output := system.Output{Source: strings.TrimSpace(name)}
		if i := slices.IndexFunc(described, func(o system.Output) bool { return o.Source == output.Source }); i >= 0 {
			output = described[i]
		}
		outputs = append(outputs, output)
	}
	return outputs
}
