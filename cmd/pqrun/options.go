package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// The groups of flags in the help.
const (
	outputGroup   = "Output:"
	runGroup      = "Run:"
	windowGroup   = "Window:"
	positionGroup = "Position:"
	hardwareGroup = "Hardware:"
)

// runFlags say what is played.
func runFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{
			Category:  runGroup,
			Name:      "set",
			Usage:     "give a soft delay a value: `NAME=30ms`",
			KeepSpace: true,
		},
		textFlag(runGroup, "repeats", "play the file `N` times, following ONCE"),
		textFlag(runGroup, "repeat-label", "add the index of the pass to the label `NAME`"),
		textFlag(runGroup, "system", "take the scanner's field, limits and outputs from `PROFILE`.toml"),
		textFlag(runGroup, "b0", "the field in `TESLA`, for offsets in ppm"),
		textFlag(runGroup, "larmor", "the system frequency in `HZ`, instead of --b0"),
		textFlag(runGroup, "jobs", "work on `N` cores (default: all, or GOMAXPROCS)"),
		switchFlag(runGroup, "strict", "make warnings errors"),
	}
}

// playFlags are runFlags, the window, the position and the hardware, and then a command's own.
func playFlags(own ...cli.Flag) []cli.Flag {
	placing := []cli.Flag{
		textFlag(windowGroup, "from", "start at `TIME`, such as 1.2s"),
		textFlag(windowGroup, "to", "end before `TIME`"),
		textFlag(windowGroup, "blocks", "only the blocks `FIRST-LAST`, counted from 1"),
		textFlag(positionGroup, "fov-scale", "multiply the gradients by `S`, or by SX,SY,SZ"),
		textFlag(positionGroup, "fov-shift", "move the field of view by `X,Y,Z`, such as 10mm,0,0"),
		textFlag(positionGroup, "fov-rotate",
			"turn it by `TURNS`, such as z:90deg,x:15deg, or by a quaternion W,X,Y,Z"),

		textFlag(hardwareGroup, "rf-scale", "multiply every pulse by `FACTOR`"),
		textFlag(hardwareGroup, "shim", "add `X,Y,Z` to the drive of the gradients, such as 0.1mT/m,0,0"),
		switchFlag(hardwareGroup, "no-correction", "do not correct for the profile's amplifiers and eddy currents"),
		textFlag(hardwareGroup, "girf", "take the gradient response from `FILE`.npz, and not from the profile"),
		&cli.StringSliceFlag{
			Category:  hardwareGroup,
			Name:      "table",
			Usage:     "take an amplifier's table from a file, and not from the profile: `gx=FILE`.npy",
			KeepSpace: true,
		},
	}
	return slices.Concat(runFlags(), placing, own)
}

func readOptions(c *cli.Context) (interp.Options, error) {
	o := interp.Options{
		RepeatLabel:  c.String("repeat-label"),
		Strict:       c.Bool("strict"),
		NoModulate:   c.Bool("no-modulate"),
		NoPreflight:  c.Bool("no-preflight"),
		Drive:        c.Bool("drive"),
		NoCorrection: c.Bool("no-correction"),
	}
	r := &flagReader{flagValues: c}
	readRun(r, &o)
	readFlag(r, "b0", &o.B0, positive(unit.Field))
	readFlag(r, "larmor", &o.Larmor, positive(unit.Frequency))
	readFlag(r, "blocks", &o.Window, parseBlocks)
	readFlag(r, "from", &o.Window.From, parseTime)
	readFlag(r, "to", &o.Window.To, parseTime)
	readFlag(r, "rf-scale", &o.RFScale, parseRFScale)
	readFlag(r, "shim", &o.Shim, parseShim)
	readFlag(r, "lead", &o.Lead, parsePositiveTime)
	readFlag(r, "pmc", &o.PoseMovesAll, parsePMC)
	if r.err != nil {
		return o, r.err
	}

	if c.IsSet("to") && o.Window.To == 0 {
		return o, usagef("--to: a window ends after it starts")
	}
	if err := o.Validate(); err != nil {
		return o, usageError{error: err}
	}
	return o, nil
}

// readRun reads the flags that the viewer's page has too.
func readRun(r *flagReader, o *interp.Options) {
	parseEverySet := func(string) (map[string]pulseq.Time, error) { return parseSoftDelays(r.StringSlice("set")) }
	readFlag(r, "set", &o.SoftDelays, parseEverySet)
	readFlag(r, "repeats", &o.Repeats, parseCount)
	readFlag(r, "fov-scale", &o.FOV.Scale, parseScale)
	readFlag(r, "fov-shift", &o.FOV.Shift, space.ParseShift)
	readFlag(r, "fov-rotate", &o.FOV.Rotation, parseRotation)
}

// useCores applies --jobs.
func useCores(c *cli.Context) error {
	const mostJobs = 1024
	if !c.IsSet("jobs") {
		return nil
	}
	jobs, err := parseCount(c.String("jobs"))
	if err != nil || jobs > mostJobs {
		return usagef("--jobs: %q is not a whole number from 1 to %d", c.String("jobs"), mostJobs)
	}
	runtime.GOMAXPROCS(jobs)
	return nil
}

func parseSoftDelays(settings []string) (map[string]pulseq.Time, error) {
	values := map[string]pulseq.Time{}
	for _, setting := range settings {
		at := strings.LastIndex(setting, "=")
		if at < 1 {
			return nil, fmt.Errorf("%q is not of the form NAME=30ms", setting)
		}
		name := strings.TrimSpace(setting[:at])
		value, err := parseTime(setting[at+1:])
		if err != nil {
			return nil, err
		}
		if earlier, ok := values[name]; ok && earlier != value {
			return nil, fmt.Errorf("%s is given two values", name)
		}
		values[name] = value
	}
	return values, nil
}

func parseTime(text string) (pulseq.Time, error) {
	if text == "0" {
		return 0, nil
	}
	return pulseq.ParseTime(text)
}

func parseCount(text string) (int, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%q is not a whole number from 1 to %d", text, math.MaxInt32)
	}
	return int(n), nil
}

// positive reads a quantity, which without a unit is in the base one.
func positive(scales []unit.Scale) func(string) (float64, error) {
	return func(text string) (float64, error) {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			text += scales[0].Name
		}
		value, err := unit.Parse(text, scales)
		if err == nil && value <= 0 {
			err = fmt.Errorf("%q must be positive", text)
		}
		return value, err
	}
}

func parseBlocks(text string) (stream.Window, error) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.ParseUint(cmp.Or(from, "1"), 10, 32)
	last, errLast := strconv.ParseUint(cmp.Or(to, fmt.Sprint(uint32(math.MaxUint32))), 10, 32)
	if errors.Join(errFirst, errLast) != nil || first < 1 || last < first || from+to == "" {
		const noRange = "%q is no range of blocks such as 100-200, 100- or 7; they count from 1"
		return stream.Window{}, fmt.Errorf(noRange, text)
	}
	return stream.Window{FirstBlock: uint32(first), LastBlock: uint32(last)}, nil
}

func parseScale(text string) (*[3]float64, error) {
	switch numbers := space.ParseNumbers(text); len(numbers) {
	case 1:
		return &[3]float64{numbers[0], numbers[0], numbers[0]}, nil
	case 3:
		return (*[3]float64)(numbers), nil
	}
	return nil, fmt.Errorf("%q is neither one factor nor three, such as 1,1,0.5", text)
}

func parseRotation(text string) (*pulseq.Rotation, error) {
	q, err := space.ParseRotation(text)
	return &pulseq.Rotation{W: q.Real, X: q.Imag, Y: q.Jmag, Z: q.Kmag}, err
}
