// Package system describes a scanner: its field, its limits and its outputs.
// docs/profiles.md defines the file that holds a [Profile].
package system

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Profile describes a scanner in SI units. What is zero is not known, or not limited.
type Profile struct {
	Name    string
	B0      float64        // T
	Larmor  float64        // Hz; instead of B0
	Gamma   float64        // Hz/T; 0 is the proton's 42.576 MHz/T
	Rasters pulseq.Rasters // what times are checked against, and those of a file before 1.4 that defines none
	Limits  Limits
	Raw     Raw
}

// Limits are what a sequence must keep to.
type Limits struct {
	Gradient float64 // T/m, on each physical axis
	Slew     float64 // T/m/s, on each physical axis
	B1       float64 // T, on each transmit channel
	B1RMS10s float64 // T, over any 10 s
	B1RMS6m  float64 // T, over any 6 min

	RFDeadTime  pulseq.Time // from the start of a block to its pulse
	RFRingdown  pulseq.Time // from the end of a pulse to the end of its block
	ADCDeadTime pulseq.Time // before and after a readout, within its block

	Stimulation    *[3]SAFE // x, y, z
	ForbiddenBands []Band

	ADCSamplesMax     int64   // in one readout
	ADCSamplesDivisor int64   // of which the samples of a readout are a multiple
	FrequencyOffset   float64 // Hz, of a pulse or a readout, with its ppm term
}

// SAFE holds the parameters of the SAFE model of nerve stimulation for one axis.
type SAFE struct {
	Tau   [3]pulseq.Time
	A     [3]float64
	Limit float64 // T/m/s
	Scale float64
}

// A Band is a range of frequencies at which the gradient coil resonates.
type Band struct {
	From, To float64 // Hz
	Limit    float64 // T/m: the amplitude of a sine with the most energy allowed
}

// A SampleType is the type of the samples of raw output.
type SampleType string

// The types of sample.
const (
	Float32 SampleType = "float32"
	Int16   SampleType = "int16"
)

// Raw describes interleaved output for a card.
type Raw struct {
	Rate       float64    // Hz
	Type       SampleType // empty is Float32
	RFGateLead pulseq.Time
	Outputs    []Output
}

// An Output is a channel of a card.
type Output struct {
	// Source is gx, gy, gz, rf, rf.re, rf.im, rf.gate, adc.gate, trigger or reference. A
	// number picks a transmit channel or a trigger output, as in rf2.re and trigger1.
	Source    string
	FullScale float64     // T/m or T; gates have none
	Invert    bool        // the sign is -1
	Delay     pulseq.Time // plays the output so much later; may be negative
	Gate      string      // a gate to carry in the top bit, above the value shifted right by one; "none" leaves that bit clear
}

type bound struct {
	key   string
	value float64
}

// Validate returns an error that names the key of a value that cannot be.
func (p *Profile) Validate() error {
	l, r := &p.Limits, &p.Rasters
	bounds := []bound{{"b0", p.B0}, {"larmor", p.Larmor}, {"gamma", p.Gamma},
		{"limits.gradient", l.Gradient}, {"limits.slew", l.Slew}, {"limits.b1", l.B1}, {"limits.b1_rms_10s", l.B1RMS10s}, {"limits.b1_rms_6min", l.B1RMS6m},
		{"limits.adc_samples_max", float64(l.ADCSamplesMax)}, {"limits.adc_samples_divisor", float64(l.ADCSamplesDivisor)}, {"limits.frequency_offset", l.FrequencyOffset}}
	for _, b := range bounds {
		if !(b.value >= 0 && b.value <= 1e12) {
			return fmt.Errorf("%s must be positive, and at most 1e12 in SI units", b.key)
		}
	}
	for _, b := range []bound{{"rasters.gradient", r.Gradient.Seconds()}, {"rasters.rf", r.RF.Seconds()}, {"rasters.adc", r.ADC.Seconds()},
		{"rasters.block", r.Block.Seconds()}, {"limits.rf_dead_time", l.RFDeadTime.Seconds()},
		{"limits.rf_ringdown", l.RFRingdown.Seconds()}, {"limits.adc_dead_time", l.ADCDeadTime.Seconds()}} {
		if b.value < 0 || b.value > 1 {
			return fmt.Errorf("%s must be from 0 to 1 s", b.key)
		}
	}
	if p.B0 != 0 && p.Larmor != 0 {
		return errors.New("b0 and larmor are both given: keep one")
	}
	for axis := 0; axis < 3 && l.Stimulation != nil; axis++ {
		s := &l.Stimulation[axis]
		if !(min(s.Limit, s.Scale) > 1e-9 && min(s.A[0], s.A[1], s.A[2]) >= 0 && max(s.Scale, s.A[0], s.A[1], s.A[2]) <= 1e9) ||
			min(s.Tau[0], s.Tau[1], s.Tau[2]) <= 0 || max(s.Tau[0], s.Tau[1], s.Tau[2]) > pulseq.Second {
			return fmt.Errorf("stimulation.%c needs tau1 to tau3 of up to 1 s, a1 to a3, stim_limit and g_scale, all positive", "xyz"[axis])
		}
	}
	for i, b := range l.ForbiddenBands {
		if !(b.From >= 0 && b.From < b.To && b.To >= 10 && b.To <= 50e3 && b.Limit > 0) {
			return fmt.Errorf("forbidden_band %d needs from, a higher to (10 Hz to 50 kHz), and a positive limit", i+1)
		}
	}
	return p.Raw.Validate()
}

// Validate returns an error that names the key of a value that cannot be.
func (r *Raw) Validate() error {
	switch {
	case r.Rate != 0 && !(r.Rate >= 1 && r.Rate <= 1e11):
		return errors.New("raw.rate must be from 1 Hz to 100 GHz")
	case r.Type != "" && r.Type != Float32 && r.Type != Int16:
		return fmt.Errorf("raw.dtype is %q: it must be float32 or int16", r.Type)
	case r.RFGateLead < 0 || r.RFGateLead > pulseq.Second:
		return errors.New("raw.rf_gate_lead must be from 0 to 1 s")
	case len(r.Outputs) > 256:
		return fmt.Errorf("raw.output: %d are past the limit of 256", len(r.Outputs))
	}
	for i, o := range r.Outputs {
		if err := o.validate(); err != nil {
			return fmt.Errorf("raw.output %d: %w", i+1, err)
		}
	}
	return nil
}

func (o *Output) validate() error {
	source, err := channel.Parse(o.Source)
	switch {
	case err != nil:
		return fmt.Errorf("source: %w", err)
	case o.FullScale != 0 && (source.IsGate() || !(o.FullScale >= 1e-15 && o.FullScale <= 1e12)):
		return errors.New("full_scale must be positive, and a gate has none")
	case math.Abs(o.Delay.Seconds()) > 1:
		return errors.New("delay must be within ±1 s")
	case o.Gate == "" || o.Gate == channel.NoGate:
		return nil
	}
	if gate, err := channel.Parse(o.Gate); err != nil || !gate.IsGate() {
		gates := []string{"rf.gate", "adc.gate", "trigger", "reference", channel.NoGate}
		return fmt.Errorf("gate is %q%s: it must be one of %s", o.Gate, wording.DidYouMean(o.Gate, gates), strings.Join(gates, ", "))
	}
	return nil
}
