package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

var axisNames = decode.AxisNames

// A rule is a kind of finding. Its message takes the channel, the value and the limit.
type rule struct {
	kind     string
	severity report.Severity
	unit     string
	scale    float64 // from SI to unit
	message  string
}

var (
	gradientRule  = rule{diag.GradientLimit, report.Error, "mT/m", 1e3, "%s reaches %s, past the limit of %s"}
	slewRule      = rule{diag.SlewLimit, report.Error, "T/m/s", 1, "the slew rate of %s reaches %s, past the limit of %s"}
	stepRule      = rule{diag.GradientStep, report.Error, "mT/m", 1e3, "%s makes a step of %s, past the limit of %s: add a ramp"}
	slightRule    = rule{diag.GradientStep, report.Warning, "mT/m", 1e3, "%s makes a small step of %s, and rounding explains only %s"}
	nerveRule     = rule{diag.Stimulation, report.Error, "of the threshold", 1, "nerve stimulation, most of it from %s, reaches %s, past the limit of %s"}
	acousticRule  = rule{diag.Acoustic, report.Error, "mT/m", 1e3, "%s has an amplitude of %s in a forbidden band, past the limit of %s"}
	b1Rule        = rule{diag.B1Limit, report.Error, "uT", 1e6, "%s reaches a B1 of %s, past the limit of %s"}
	rms10sRule    = rule{diag.B1RMS10s, report.Error, "uT", 1e6, "%s reaches a B1 rms over 10 s of %s, past the limit of %s"}
	rms6mRule     = rule{diag.B1RMS6m, report.Error, "uT", 1e6, "%s reaches a B1 rms over 6 min of %s, past the limit of %s"}
	deadRule      = rule{diag.RFDeadTime, report.Error, "us", 1e6, "%s starts %s into its block, and the dead time is %s"}
	ringdownRule  = rule{diag.RFRingdown, report.Error, "us", 1e6, "%s ends %s before its block does, and the ring-down takes %s"}
	adcDeadRule   = rule{diag.ADCDeadTime, report.Error, "us", 1e6, "%s is %s from an end of its block, and the dead time is %s"}
	waitRule      = rule{diag.WaitTrigger, report.Error, "us", 1e6, "%s is on at a wait trigger, where the clock stops, and for %s after it; the limit is %s"}
	frequencyRule = rule{diag.FrequencyLimit, report.Error, "kHz", 1e-3, "%s has a frequency offset of %s, past the limit of %s"}
	samplesRule   = rule{diag.ADCSamples, report.Error, "samples", 1, "%s has a readout of %s, past the limit of %s"}
	divisorRule   = rule{diag.ADCDivisor, report.Error, "samples", 1, "%s has a readout of %s, which is no multiple of %s"}
	nearDelayRule = rule{diag.DelayConflict, report.Warning, "ms", 1e3, "%sthe block's duration gives its soft delay the value %s, and an earlier block gives it %s, within a block raster"}
	delayRule     = rule{diag.DelayConflict, report.Error, "ms", 1e3, "%sthe block's duration gives its soft delay the value %s, and an earlier block gives it %s"}
)

// found records a value, in SI units, that is past its limit at a time in the current block.
func (c *Checker) found(r *rule, channel string, at pulseq.Time, value, limit float64) {
	value, limit = value*r.scale, limit*r.scale
	if f := c.first(r.kind, r.severity, channel, at, value, limit); f != nil {
		show := func(v float64) string { return fmt.Sprintf("%.6g %s", v, r.unit) }
		f.Unit = r.unit
		c.describe(f, fmt.Sprintf(r.message, channel, show(value), show(limit)))
	}
}

// first counts a finding, and returns it if it is the first of its kind.
func (c *Checker) first(kind string, severity report.Severity, channel string, at pulseq.Time, value, limit float64) *report.Finding {
	if !c.inside || c.guard && severity != report.Error {
		return nil
	}
	findings := &c.result.Findings
	for i := range *findings {
		if f := &(*findings)[i]; f.Kind == kind && f.Channel == channel && f.Severity == severity {
			if f.Count++; math.Abs(value-limit) > math.Abs(f.Worst-f.Limit) {
				f.Worst = value
			}
			return nil
		}
	}
	*findings = append(*findings, report.Finding{Severity: severity, Kind: kind, Block: c.site.Index, Time: at.Seconds(),
		Channel: channel, Count: 1, Value: value, Limit: limit, Worst: value})
	return &(*findings)[len(*findings)-1]
}

func (c *Checker) describe(f *report.Finding, message string) {
	e := c.seq.ErrorAt(c.site.Place, f.Kind, "at %.9g s, %s", f.Time, message)
	if f.Message, f.Line = message, e.Line; c.guard {
		c.log.Fail(e)
	}
}

// takeEntries turns what is new in the log into findings. b is the block just decoded, or nil.
func (c *Checker) takeEntries(b *timeline.Block) {
	for ; c.logSeen < len(c.log.Entries); c.logSeen++ {
		entry := c.log.Entries[c.logSeen]
		f := report.Refusal(entry.Error).Findings[0]
		if entry.Warning {
			f.Severity = report.Warning
		}
		if f.Block != 0 {
			f.Time = entry.Time.Seconds()
		}
		if b != nil && b.Index == f.Block {
			c.measureEntry(&f, b)
		}
		c.result.Findings = append(c.result.Findings, f)
	}
}

// measureEntry adds the channel, the value and the limit to a fault of timing.
func (c *Checker) measureEntry(f *report.Finding, b *timeline.Block) {
	set := func(channel string, value, limit pulseq.Time) {
		const us = float64(pulseq.Microsecond)
		f.Channel, f.Value, f.Worst, f.Limit, f.Unit = channel, float64(value)/us, float64(value)/us, float64(limit)/us, "us"
	}
	switch r := &c.seq.Rasters; f.Kind {
	case diag.Overrun, diag.SlightOverrun:
		set("trigger", b.Busy, b.Row.Duration)
		eachEvent(b, func(channel string, _, end pulseq.Time) {
			if end == b.Busy {
				f.Channel = channel
			}
		})
	case diag.ZeroDuration:
		f.Channel = axisNames[slices.IndexFunc(b.Gradients[:], func(g decode.Gradient) bool { return g.LastsNoTime() })]
	default:
		for _, rule := range rasterRules {
			if m := rule.find(&b.Block, r); rule.kind == f.Kind && m.Found() {
				set(m.Channel, m.Time, m.Raster)
			}
		}
		if f.Kind == diag.GradientRaster && f.Unit == "" { // the block itself starts off the raster
			set(axisNames[max(0, slices.IndexFunc(b.Gradients[:], func(g decode.Gradient) bool { return g.Present() }))], b.Start, r.Gradient)
		}
	}
}

// eachEvent visits the gradients, the pulse and the readout of b.
func eachEvent(b *timeline.Block, visit func(channel string, start, end pulseq.Time)) {
	for axis := range b.Gradients {
		if g := &b.Gradients[axis]; g.Present() {
			visit(axisNames[axis], g.Start, g.End)
		}
	}
	if b.RF != nil {
		visit("rf", b.RFStart(), b.RFStart()+b.RF.Duration)
	}
	if b.ADC != nil {
		visit("adc", b.ADCStart(), b.ADCStart()+b.ADC.Duration())
	}
}
