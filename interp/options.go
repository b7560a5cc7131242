package interp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// Options say how a sequence is played. The zero Options play it once, as it is stored.
type Options struct {
	SoftDelays  map[string]pulseq.Time // values by hint, such as "TE", or by number
	Repeats     int                    // passes over the file; 0 is 1
	RepeatLabel string                 // a label to which the index of the pass is added

	// Offsets in ppm need one of these, unless the profile has it.
	B0     float64 // T
	Larmor float64 // Hz
	// AssumeField makes it a warning, not an error, that neither is known. The field is then 1.5 T.
	AssumeField bool

	Window stream.Window // by times or by blocks
	FOV    stream.FOV

	RFScale *float64   // multiplies every pulse; nil is 1
	Shim    [3]float64 // T/m, on the physical axes; it is added to the drive

	// Raw output and MaRCoS get the drive: what the amplifiers must be sent for the field to be the file's waveform.
	Drive        bool // the other formats and a diagram have the drive too
	NoCorrection bool // the drive is the file's waveform with the shims, whatever the profile's hardware does to it

	// An npz or a MAT-file has each channel on its own raster, and leaves silence out, unless one of these is set.
	Rate    float64 // Hz; the gradients and RF are on one grid of this rate, without gaps
	Corners bool    // it has the corners of the gradients and the times of pulses and readouts, and no more

	NoModulate  bool // leave the frequency and phase offsets out of the samples
	Strict      bool // warnings are errors
	NoPreflight bool // start at once, without checking the whole run first
	// KeepGoing makes a fault that spoils only one block a warning, so that a faulty run can be looked at. Such a
	// fault is a missing event, or one that outlasts its block. What gives samples, data or a Pulseq file ignores this.
	KeepGoing bool

	// Commands steer the run, each from its time on. One that is refused gives a warning.
	Commands []control.Command
	// CommandFile steers the run in the same way. Its refusals name their lines.
	CommandFile *CommandFile
	// Control and Lead are for a stream, its frames, and raw output.
	Control *Control    // steers the run while it plays
	Lead    pulseq.Time // keeps the output at most so far ahead of the wall clock; 0 is no pace
	// PoseMovesAll makes every block follow a pose, and not only those under the label PMC.
	PoseMovesAll bool

	// OnWarning is told the first warning of each kind, and each refusal of one of Commands,
	// possibly on another goroutine.
	OnWarning func(*Error)
	// OnProgress is told the clock of the run now and then, and its duration, or
	// 0 while that is not known. Calls do not overlap, and must be quick.
	OnProgress func(now, duration pulseq.Time)
}

// The largest values of options.
const (
	maxField   = 1e3  // T
	maxLarmor  = 1e12 // Hz
	maxLead    = 3600 * pulseq.Second
	maxScale   = 1e6
	maxRFScale = 1e3
	maxShim    = 10   // T/m
	maxRate    = 1e11 // Hz
)

// Validate returns an error for options that fit no sequence.
func (o *Options) Validate() error {
	endsWord := func(r rune) bool { return !unicode.IsPrint(r) || r == ' ' || r == '#' }
	switch {
	case o.Repeats < 0 || o.Repeats > math.MaxInt32:
		return fmt.Errorf("the repeats must be from 1 to %d", math.MaxInt32)
	case strings.ContainsFunc(o.RepeatLabel, endsWord):
		return errors.New("the name of the repeat label must be one word")
	case !(o.B0 >= 0 && o.B0 <= maxField && o.Larmor >= 0 && o.Larmor <= maxLarmor):
		return errors.New("the field must be from 0 to 1000 T, and the Larmor frequency from 0 to 1e12 Hz")
	case o.Lead < 0 || o.Lead > maxLead:
		return errors.New("the lead must be positive, and at most an hour")
	case o.RFScale != nil && !(*o.RFScale >= 0 && *o.RFScale <= maxRFScale):
		return errors.New("the scale of the pulses must be from 0 to 1000")
	case !(max(math.Abs(o.Shim[0]), math.Abs(o.Shim[1]), math.Abs(o.Shim[2])) <= maxShim):
		return errors.New("a shim can be up to 10 T/m")
	case o.Rate != 0 && !(o.Rate >= 1 && o.Rate <= maxRate):
		return errors.New("the rate must be from 1 Hz to 100 GHz")
	case o.Rate != 0 && o.Corners:
		return errors.New("both a rate and the corners are asked for: keep one")
	case o.Drive && (o.Rate != 0 || o.Corners):
		return errors.New("corners and a common grid are the file's waveform: for the drive at one rate, " +
			"take raw output")
	case o.B0 != 0 && o.Larmor != 0:
		return errors.New("both the field and the Larmor frequency are given: keep one")
	}
	return cmp.Or(validateWindow(o.Window), validateFOV(o.FOV))
}

func validateWindow(w stream.Window) error {
	byTimes := w.From != 0 || w.To != 0
	byBlocks := w.FirstBlock != 0 || w.LastBlock != 0
	endsEarly := w.To != 0 && w.To <= w.From || w.LastBlock != 0 && w.LastBlock < w.FirstBlock
	switch {
	case byTimes && byBlocks:
		return errors.New("a window is given by times or by blocks, not by both")
	case w.From < 0 || endsEarly:
		return errors.New("a window starts at 0 or later, and ends after it starts")
	}
	return nil
}

func validateFOV(fov stream.FOV) error {
	for axis, shift := range fov.Shift {
		scaleFits := fov.Scale == nil || math.Abs(fov.Scale[axis]) <= maxScale
		if !(math.Abs(shift) <= timeline.MaxShift && scaleFits) {
			return errors.New("the field of view can be shifted by up to 10 m, and scaled by up to 1e6")
		}
	}
	if q := fov.Rotation; q != nil {
		if _, ok := space.Rotation(q.W, q.X, q.Y, q.Z); !ok {
			return errors.New("the quaternion of a rotation must be finite, and not zero")
		}
	}
	return nil
}

func (o *Options) setsAmplifiers() bool { return o.RFScale != nil || o.Shim != [3]float64{} || o.Drive }
