// Package card samples a run at one rate, without gaps, and interleaves the channels as
// a card takes them.
//
// An output is a channel of the card. Each follows the run with a follower of its own, so
// a delay is only an offset of that follower's clock, and needs no memory. A page is the
// instants that are worked out together. A gate is a signal that is only on or off.
package card

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// pageCells is the length of a page. Pages lie on a grid from time 0, so that a window has the bits of the whole run.
const pageCells = 8192

// A Card is raw output for a plan.
type Card struct {
	system.Raw
	plan timeline.Plan
	Settings
	grid    raster.Grid
	outputs []output

	// These are the most by which an output can play before its block, and after it.
	earliest, latest pulseq.Time
	leastDelay       pulseq.Time // of any signal

	// taps are the gradient outputs, in their order, if they play a drive that is not the file's waveform.
	taps []raster.Tap
	// restDelay is the time from the end of a tail to the first instant after it.
	restDelay pulseq.Time
}

type output struct {
	system.Output
	source, gate channel.Channel
	gain         float32
	rest         float64 // the value while nothing plays, with the gain
}

// Settings are what a card needs beside its outputs.
type Settings struct {
	Gamma      float64
	RampSlew   float64 // Hz/m/s, at which a run that fails is brought to rest
	NoModulate bool
}

// New returns the card of raw, or an error if that cannot be played.
func New(plan timeline.Plan, raw system.Raw, settings Settings) (*Card, error) {
	if err := raw.Validate(); err != nil {
		return nil, err
	}
	if raw.Rate == 0 || len(raw.Outputs) == 0 {
		return nil, fmt.Errorf("raw output needs a rate and channels: give %v and %v, or a profile with [raw]",
			option.Rate, option.Channels)
	}

	c := &Card{Raw: raw, plan: plan, Settings: settings, grid: raster.GridAt(raw.Rate), leastDelay: math.MaxInt64}
	for _, described := range raw.Outputs {
		o := output{Output: described}
		o.source, _ = channel.Parse(o.Source) // Validate has already parsed it
		o.gate, _ = channel.Parse(o.Gate)
		if err := cmp.Or(c.checkLarmor(&o), c.checkType(&o)); err != nil {
			return nil, err
		}
		o.gain = c.gainOf(&o)
		c.outputs = append(c.outputs, o)
		c.leastDelay = min(c.leastDelay, c.delayOf(&o, o.source))
		if o.gate.IsGate() {
			c.leastDelay = min(c.leastDelay, c.delayOf(&o, o.gate))
		}
		c.latest = max(c.latest, o.Delay)
	}
	if plan.Drive.ChangesGradients() {
		c.addTaps()
	}
	c.earliest = max(0, raw.RFGateLead-c.leastDelay)
	return c, nil
}

// delayOf returns by how much an output plays a signal later than the file has it. A drive comes before its field.
func (c *Card) delayOf(o *output, signal channel.Channel) pulseq.Time {
	switch drive := c.plan.Drive; {
	case drive == nil:
		return o.Delay
	case signal.IsGradient():
		return o.Delay - drive.Delays[signal.Kind]
	case signal.IsRF() || signal.Kind == channel.RFGate:
		return o.Delay - drive.RFDelay
	}
	return o.Delay
}

func (c *Card) checkLarmor(o *output) error {
	larmor := c.plan.Larmor
	hasReference := o.source.Kind == channel.Reference || o.gate.Kind == channel.Reference
	hasCarrier := o.source.Kind == channel.RFCarrier
	switch {
	case hasReference && larmor == 0:
		return fmt.Errorf("reference is a square wave at the Larmor frequency: give %v", option.Field)
	case hasReference && larmor >= c.Rate/2:
		return fmt.Errorf("a reference of %.9g Hz needs more than twice that rate: raise %v", larmor, option.Rate)
	case hasCarrier && larmor == 0:
		return fmt.Errorf("%s is on the Larmor carrier: give %v", o.Source, option.Field)
	case hasCarrier && larmor >= c.Rate/2:
		return fmt.Errorf("a carrier of %.9g Hz needs more than twice that rate: raise %v, or take rf.re and rf.im",
			larmor, option.Rate)
	}
	return nil
}

func (c *Card) checkType(o *output) error {
	switch {
	case c.Type != system.Int16 && o.Gate != "":
		return fmt.Errorf("%s has a gate in its top bit, which only int16 has: give %v", o.Source, option.Int16)
	case c.Type == system.Int16 && !o.source.IsGate() && o.FullScale == 0:
		return fmt.Errorf("int16 needs a full scale for %s: give it under [[raw.output]] in the profile", o.Source)
	}
	return nil
}

func (c *Card) gainOf(o *output) float32 {
	gain := float32(1)
	if c.Type == system.Int16 && o.source.IsGate() {
		gain = math.MaxInt16
	} else if c.Type == system.Int16 {
		gain = float32(math.MaxInt16 / (o.FullScale * c.Gamma))
	}
	if o.Invert {
		return -gain
	}
	return gain
}

// GateLead returns by how much the transmit gate opens before a pulse, or 0 if no output carries that gate.
func (c *Card) GateLead() pulseq.Time {
	for _, o := range c.outputs {
		if o.source.Kind == channel.RFGate || o.gate.Kind == channel.RFGate {
			return c.RFGateLead
		}
	}
	return 0
}
