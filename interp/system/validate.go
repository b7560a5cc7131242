package system

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const largestValue = 1e12 // in SI units

// A keyed is a value, and its key in a profile's file.
type keyed struct {
	key   string
	value float64
}

// Validate returns an error that names the key of a value that cannot be.
func (p *Profile) Validate() error {
	for _, v := range p.sizes() {
		if !(v.value >= 0 && v.value <= largestValue) {
			return fmt.Errorf("%s must be positive, and at most 1e12 in SI units", v.key)
		}
	}
	for _, v := range p.times() {
		if v.value < 0 || v.value > 1 {
			return fmt.Errorf("%s must be from 0 to 1 s", v.key)
		}
	}
	window := p.Limits.GradientRMSWindow
	if window != 0 && (window < pulseq.Millisecond || window > 3600*pulseq.Second) {
		return errors.New("limits.gradient_rms_window must be from 1 ms to an hour")
	}
	if p.B0 != 0 && p.Larmor != 0 {
		return errors.New("b0 and larmor are both given: keep one")
	}
	return cmp.Or(
		validateSAFE("stimulation", p.Limits.Stimulation),
		validateSAFE("cardiac", p.Limits.Cardiac),
		p.Limits.IECStimulation.validate(),
		p.Limits.validateSAR(),
		p.Limits.validateBands(),
		p.Raw.Validate(),
		p.MaRCoS.validate(),
		p.Hardware.validate(),
	)
}

func (p *Profile) sizes() []keyed {
	l := &p.Limits
	return []keyed{
		{key: "b0", value: p.B0},
		{key: "larmor", value: p.Larmor},
		{key: "gamma", value: p.Gamma},
		{key: "limits.gradient", value: l.Gradient},
		{key: "limits.slew", value: l.Slew},
		{key: "limits.b1", value: l.B1},
		{key: "limits.b1_rms_10s", value: l.B1RMS10s},
		{key: "limits.b1_rms_6min", value: l.B1RMS6m},
		{key: "limits.adc_samples_max", value: float64(l.ADCSamplesMax)},
		{key: "limits.adc_samples_divisor", value: float64(l.ADCSamplesDivisor)},
		{key: "limits.frequency_offset", value: l.FrequencyOffset},
		{key: "limits.gradient_rms", value: l.GradientRMS},
	}
}

func (p *Profile) times() []keyed {
	return []keyed{
		{key: "rasters.gradient", value: p.Rasters.Gradient.Seconds()},
		{key: "rasters.rf", value: p.Rasters.RF.Seconds()},
		{key: "rasters.adc", value: p.Rasters.ADC.Seconds()},
		{key: "rasters.block", value: p.Rasters.Block.Seconds()},
		{key: "limits.rf_dead_time", value: p.Limits.RFDeadTime.Seconds()},
		{key: "limits.rf_ringdown", value: p.Limits.RFRingdown.Seconds()},
		{key: "limits.adc_dead_time", value: p.Limits.ADCDeadTime.Seconds()},
	}
}

func (l *Limits) validateBands() error {
	const lowest, highest = 10, 50e3 // Hz
	for i, b := range l.ForbiddenBands {
		isRange := b.From >= 0 && b.From < b.To && b.To >= lowest && b.To <= highest
		if isValid := isRange && b.Limit > 0; !isValid {
			return fmt.Errorf("forbidden_band %d needs from, a higher to (10 Hz to 50 kHz), and a positive limit", i+1)
		}
	}
	return nil
}

// Validate returns an error that names the key of a value that cannot be.
func (r *Raw) Validate() error {
	const highestRate, mostOutputs = 1e11, 256
	switch {
	case r.Rate != 0 && !(r.Rate >= 1 && r.Rate <= highestRate):
		return errors.New("raw.rate must be from 1 Hz to 100 GHz")
	case r.Type != "" && r.Type != Float32 && r.Type != Int16:
		return fmt.Errorf("raw.dtype is %q: it must be float32 or int16", r.Type)
	case r.RFGateLead < 0 || r.RFGateLead > pulseq.Second:
		return errors.New("raw.rf_gate_lead must be from 0 to 1 s")
	case len(r.Outputs) > mostOutputs:
		return fmt.Errorf("raw.output: %d are past the limit of %d", len(r.Outputs), mostOutputs)
	}
	for i, o := range r.Outputs {
		if err := o.validate(); err != nil {
			return fmt.Errorf("raw.output %d: %w", i+1, err)
		}
	}
	return nil
}

// isFullScale takes 0 too, which is none.
func isFullScale(scale float64) bool {
	const smallestScale = 1e-15
	return scale == 0 || scale >= smallestScale && scale <= largestValue
}

func (o *Output) validate() error {
	source, err := channel.Parse(o.Source)
	switch {
	case err != nil:
		return fmt.Errorf("source: %w", err)
	case o.FullScale != 0 && (source.IsGate() || !isFullScale(o.FullScale)):
		return errors.New("full_scale must be positive, and a gate has none")
	case math.Abs(o.Delay.Seconds()) > 1:
		return errors.New("delay must be within ±1 s")
	case o.Gate == "" || o.Gate == channel.NoGate:
		return nil
	}

	if gate, err := channel.Parse(o.Gate); err != nil || !gate.IsGate() {
		gates := []string{"rf.gate", "adc.gate", "trigger", "reference", channel.NoGate}
		return fmt.Errorf("gate is %q%s: it must be one of %s",
			o.Gate, wording.DidYouMean(o.Gate, gates), strings.Join(gates, ", "))
	}
	return nil
}
