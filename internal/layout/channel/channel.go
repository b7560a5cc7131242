// Package channel names the signals that raw output can carry, for profiles and cards alike.
package channel

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"sync"

	"github.com/pqrun/pqrun/internal/support/wording"
)

// A Kind is a kind of signal. The gradients are numbered as their axes.
type Kind int

// The kinds of signal.
const (
	GX Kind = iota
	GY
	GZ
	RFReal
	RFImaginary
	RFCarrier
	RFGate
	ADCGate
	Trigger
	Reference
)

var kinds = map[string]Kind{
	"gx":        GX,
	"gy":        GY,
	"gz":        GZ,
	"rf.re":     RFReal,
	"rf.im":     RFImaginary,
	"rf":        RFCarrier,
	"rf.gate":   RFGate,
	"adc.gate":  ADCGate,
	"trigger":   Trigger,
	"reference": Reference,
}

// Axes are the names of the gradients.
var Axes = [3]string{"gx", "gy", "gz"}

// NoGate names a gate that is never open.
const NoGate = "none"

// Unnumbered is the Number of a channel whose name has none.
const Unnumbered = -1

// A Channel is a signal.
type Channel struct {
	Kind   Kind
	Number int // of the transmit channel or the trigger output
}

var pattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^([a-z]+)([0-9]{0,5})(\.[a-z]+)?$`) })

// Parse reads a name such as gx, rf2.re or trigger.
func Parse(name string) (Channel, error) {
	if c, ok := parse(name); ok {
		return c, nil
	}
	return Channel{}, fmt.Errorf("there is no channel %q%s: "+
		"there are gx, gy, gz, rf, rf.re, rf.im, rf.gate, adc.gate, trigger and reference, "+
		"and with a number rf1, rf1.re, rf1.im and trigger1",
		name, wording.DidYouMean(name, slices.Sorted(maps.Keys(kinds))))
}

func parse(name string) (c Channel, ok bool) {
	parts := pattern().FindStringSubmatch(name)
	if parts == nil {
		return c, false
	}
	stem, digits, suffix := parts[1], parts[2], parts[3]
	c.Kind, ok = kinds[stem+suffix]
	if digits == "" {
		c.Number = Unnumbered
		return c, ok
	}
	c.Number, _ = strconv.Atoi(digits) // five of them fit
	return c, ok && (c.IsRF() && c.Number > 0 || c.Kind == Trigger)
}

// IsGradient reports whether c is a gradient.
func (c Channel) IsGradient() bool { return c.Kind <= GZ }

// IsRF reports whether c carries the samples of pulses.
func (c Channel) IsRF() bool { return c.Kind >= RFReal && c.Kind <= RFCarrier }

// IsGate reports whether c is only on or off.
func (c Channel) IsGate() bool { return c.Kind >= RFGate }
