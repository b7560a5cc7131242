package system

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// file is a profile as it is stored, in format 1.
type file struct {
	Format               int
	Name                 string
	B0, Larmor, Gamma    quantity
	Rasters              struct{ Gradient, RF, ADC, Block quantity }
	Limits               storedLimits
	Stimulation, Cardiac *storedAxes
	IEC                  *storedIEC `toml:"iec_stimulation"`
	SAR                  []storedSAR
	Bands                []storedBand `toml:"forbidden_band"`
	Raw                  struct {
		Rate       quantity
		Type       SampleType     `toml:"dtype"`
		RFGateLead quantity       `toml:"rf_gate_lead"`
		Outputs    []storedOutput `toml:"output"`
	}
	MaRCoS *storedMaRCoS

	Amplifier    storedAmplifiers
	EddyCurrents []storedEddyCurrent    `toml:"eddy_current"`
	Response     *struct{ File string } `toml:"gradient_response"`
}

type storedLimits struct {
	Gradient, Slew, B1 quantity
	B1RMS10s           quantity `toml:"b1_rms_10s"`
	B1RMS6m            quantity `toml:"b1_rms_6min"`
	RFDeadTime         quantity `toml:"rf_dead_time"`
	RFRingdown         quantity `toml:"rf_ringdown"`
	ADCDeadTime        quantity `toml:"adc_dead_time"`
	ADCSamplesMax      *int64   `toml:"adc_samples_max"`
	ADCSamplesDivisor  *int64   `toml:"adc_samples_divisor"`
	FrequencyOffset    quantity `toml:"frequency_offset"`
	GradientRMS        quantity `toml:"gradient_rms"`
	GradientRMSWindow  quantity `toml:"gradient_rms_window"`
}

type storedBand struct{ From, To, Limit quantity }

type storedOutput struct {
	Source, Gate string
	FullScale    quantity `toml:"full_scale"`
	Sign         *int
	Delay        quantity
}

// A quantity takes a bare number too, so that the message can ask for its unit.
type quantity struct {
	text  string
	given bool
}

func (q *quantity) UnmarshalText(text []byte) error {
	*q = quantity{text: string(text), given: true}
	return nil
}

// A converter reads quantities, and keeps its first error.
type converter struct {
	folder string // of the profile, from which the files that it names are found
	gamma  float64
	err    error
}

func (c *converter) fail(key string, err error) {
	if c.err == nil && err != nil {
		c.err = fmt.Errorf("%s: %w", key, err)
	}
}

func (c *converter) time(key string, q quantity) pulseq.Time {
	if !q.given {
		return 0
	}
	t, err := pulseq.ParseTime(q.text)
	c.fail(key, err)
	return t
}

// positive refuses 0, which in a Profile would switch a limit off in silence.
func (c *converter) positive(key string, q quantity, scales []unit.Scale) float64 {
	if !q.given {
		return 0
	}
	value, err := unit.Parse(q.text, scales)
	c.fail(key, err)
	if value <= 0 {
		c.fail(key, fmt.Errorf("%q must be positive", q.text))
	}
	return value
}

// count is positive for a whole number without a unit.
func (c *converter) count(key string, n *int64) int64 {
	if n == nil {
		return 0
	}
	if *n <= 0 {
		c.fail(key, fmt.Errorf("%d must be positive", *n))
	}
	return *n
}

// field reads a positive quantity in tesla, or in hertz by gamma, followed by per.
func (c *converter) field(key string, q quantity, per string) float64 {
	value := c.signedField(key, q, per)
	if q.given && value <= 0 {
		c.fail(key, fmt.Errorf("%q must be positive", q.text))
	}
	return value
}

func (c *converter) signedField(key string, q quantity, per string) float64 {
	if !q.given {
		return 0
	}
	tesla, hertz := unit.FieldPer(per)
	value, err := unit.Parse(q.text, slices.Concat(tesla, hertz))
	c.fail(key, err)
	if unit.IsIn(q.text, hertz) {
		return value / c.gamma
	}
	return value
}

func (c *converter) inverts(key string, sign *int) bool {
	if sign != nil && *sign != 1 && *sign != -1 {
		c.fail(key, fmt.Errorf("%d must be 1 or -1", *sign))
	}
	return sign != nil && *sign < 0
}

func (f *file) profile(folder string) (*Profile, error) {
	c := converter{folder: folder}
	p := &Profile{
		Name:   f.Name,
		B0:     c.positive("b0", f.B0, unit.Field),
		Larmor: c.positive("larmor", f.Larmor, unit.Frequency),
		Gamma:  c.positive("gamma", f.Gamma, unit.Gyromagnetic),
	}
	c.gamma = cmp.Or(p.Gamma, unit.Gamma)

	r := &f.Rasters
	p.Rasters = pulseq.Rasters{
		Gradient: c.time("rasters.gradient", r.Gradient),
		RF:       c.time("rasters.rf", r.RF),
		ADC:      c.time("rasters.adc", r.ADC),
		Block:    c.time("rasters.block", r.Block),
	}
	p.Limits = c.limits(&f.Limits)
	p.Limits.Stimulation = c.safeModel("stimulation", f.Stimulation)
	p.Limits.Cardiac = c.safeModel("cardiac", f.Cardiac)
	p.Limits.IECStimulation = c.iec(f.IEC)
	for i := range f.SAR {
		p.Limits.SAR = append(p.Limits.SAR, c.sar(i+1, &f.SAR[i]))
	}
	for i, b := range f.Bands {
		p.Limits.ForbiddenBands = append(p.Limits.ForbiddenBands, c.band(fmt.Sprintf("forbidden_band %d: ", i+1), b))
	}

	p.Raw = Raw{
		Rate:       c.positive("raw.rate", f.Raw.Rate, unit.Rate),
		Type:       f.Raw.Type,
		RFGateLead: c.time("raw.rf_gate_lead", f.Raw.RFGateLead),
	}
	for i := range f.Raw.Outputs {
		p.Raw.Outputs = append(p.Raw.Outputs, c.output(fmt.Sprintf("raw.output %d: ", i+1), &f.Raw.Outputs[i]))
	}
	p.MaRCoS = c.marcos(f.MaRCoS)
	p.Hardware = c.hardware(f)
	return p, c.err
}

func (c *converter) limits(l *storedLimits) Limits {
	if window := l.GradientRMSWindow; window.given && c.time("limits.gradient_rms_window", window) == 0 {
		c.fail("limits.gradient_rms_window", fmt.Errorf("%q must be positive", window.text))
	}
	return Limits{
		Gradient:          c.field("limits.gradient", l.Gradient, "/m"),
		Slew:              c.field("limits.slew", l.Slew, "/m/s"),
		B1:                c.field("limits.b1", l.B1, ""),
		B1RMS10s:          c.field("limits.b1_rms_10s", l.B1RMS10s, ""),
		B1RMS6m:           c.field("limits.b1_rms_6min", l.B1RMS6m, ""),
		RFDeadTime:        c.time("limits.rf_dead_time", l.RFDeadTime),
		RFRingdown:        c.time("limits.rf_ringdown", l.RFRingdown),
		ADCDeadTime:       c.time("limits.adc_dead_time", l.ADCDeadTime),
		ADCSamplesMax:     c.count("limits.adc_samples_max", l.ADCSamplesMax),
		ADCSamplesDivisor: c.count("limits.adc_samples_divisor", l.ADCSamplesDivisor),
		FrequencyOffset:   c.positive("limits.frequency_offset", l.FrequencyOffset, unit.Frequency),
		GradientRMS:       c.field("limits.gradient_rms", l.GradientRMS, "/m"),
		GradientRMSWindow: c.time("limits.gradient_rms_window", l.GradientRMSWindow),
	}
}

func (c *converter) band(key string, b storedBand) Band {
	if !b.From.given {
		c.fail(key+"from", errMissing)
	}
	return Band{
		From:  c.positive(key+"from", b.From, unit.Frequency),
		To:    c.positive(key+"to", b.To, unit.Frequency),
		Limit: c.field(key+"limit", b.Limit, "/m"),
	}
}

var errMissing = errors.New("the key is missing")

func (c *converter) output(key string, o *storedOutput) Output {
	source, err := channel.Parse(o.Source)
	c.fail(key+"source", err)
	per := ""
	if source.IsGradient() {
		per = "/m"
	}
	return Output{
		Source:    o.Source,
		Gate:      o.Gate,
		FullScale: c.field(key+"full_scale", o.FullScale, per),
		Invert:    c.inverts(key+"sign", o.Sign),
		Delay:     c.time(key+"delay", o.Delay),
	}
}
