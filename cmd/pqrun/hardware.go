package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/system"
	"github.com/urfave/cli/v2"
)

func driveFlag() cli.Flag {
	return switchFlag(outputGroup, "drive", "give what the amplifiers are sent, and not the file's waveform")
}

func parseRFScale(text string) (*float64, error) {
	scale, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return nil, fmt.Errorf("%q is not a number, such as 1.05", text)
	}
	return &scale, nil
}

func parseShim(text string) (shim [3]float64, err error) {
	parts := strings.Split(text, ",")
	if len(parts) != len(shim) {
		return shim, fmt.Errorf("%q is not three gradients, such as 0.1mT/m,0,0", text)
	}
	inTesla, _ := unit.FieldPer("/m")
	for axis, part := range parts {
		if number, err := strconv.ParseFloat(strings.TrimSpace(part), 64); err == nil && number == 0 {
			continue // which needs no unit
		}
		if shim[axis], err = unit.Parse(part, inTesla); err != nil {
			return shim, err
		}
	}
	return shim, nil
}

// readHardwareFlags lays the files that flags name over the hardware of a profile.
func readHardwareFlags(c *cli.Context, h *system.Hardware) error {
	if c.IsSet("girf") {
		response, err := hardware.LoadResponse(c.String("girf"))
		if err != nil {
			return err
		}
		h.Response = (*system.GradientResponse)(&response)
	}

	amplifiers := map[string]*system.Amplifier{
		"gx": &h.Gradients[0],
		"gy": &h.Gradients[1],
		"gz": &h.Gradients[2],
		"rf": &h.RF,
	}
	for _, setting := range c.StringSlice("table") {
		name, path, _ := strings.Cut(setting, "=")
		amplifier := amplifiers[name]
		if amplifier == nil || path == "" {
			return usagef("--table: %q is not of the form gx=FILE, with gx, gy, gz or rf", setting)
		}
		var err error
		if amplifier.Table, err = hardware.LoadTable(path); err != nil {
			return err
		}
	}
	return nil
}
