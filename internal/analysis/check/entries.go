package check

import (
	"fmt"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// takeEntries turns what the decoder and the timeline have newly logged into findings.
func (c *Checker) takeEntries() {
	for _, entry := range c.log.Entries[len(c.entryFindings):] {
		f := report.Refusal(entry.Error).Findings[0]
		if entry.Warning {
			f.Severity = report.Warning
		}
		if f.Block != 0 {
			f.Time = entry.Time.Seconds()
		}
		if c.block != nil && c.block.Index == f.Block {
			c.measureEntry(&f)
		}
		if e := entry.Error; e.File != c.seq.Source.Name && e.Line > 0 { // such as a file of commands
			f.Message = fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
			f.Line = 0
		}
		c.entryFindings = append(c.entryFindings, len(c.result.Findings))
		c.result.Findings = append(c.result.Findings, f)
	}
}

// measureEntry adds the channel, the value and the limit to a fault of the current block's timing.
func (c *Checker) measureEntry(f *report.Finding) {
	b := c.block
	switch f.Kind {
	case pulseq.KindOverrun, pulseq.KindSlightOverrun:
		setTimes(f, lastChannel(b), b.Busy, b.Row.Duration)
	case pulseq.KindZeroDuration:
		f.Channel = channel.Axes[b.FirstAxis((*decode.Gradient).LastsNoTime)]
	case pulseq.KindGradientRaster: // unless an event is at fault, the block itself starts off the raster
		axis := max(0, b.FirstAxis((*decode.Gradient).Present))
		setTimes(f, channel.Axes[axis], b.Start, c.seq.Rasters.Gradient)
	}

	for _, rule := range decode.RasterRules {
		if m := rule.Find(&b.Block, &c.seq.Rasters); rule.Kind == f.Kind && m.Found() {
			setTimes(f, m.Channel, m.Time, m.Raster)
		}
	}
}

func setTimes(f *report.Finding, channel string, value, limit pulseq.Time) {
	f.Channel = channel
	f.Value = float64(value) / float64(pulseq.Microsecond)
	f.Worst = f.Value
	f.Limit = float64(limit) / float64(pulseq.Microsecond)
	f.Unit = microseconds.name
}

// lastChannel returns the channel of the event that ends last.
func lastChannel(b *timeline.Block) string {
	last := "trigger"
	eachEvent(b, func(channel string, _, end pulseq.Time) {
		if end >= b.Busy {
			last = channel
		}
	})
	return last
}

// eachEvent visits the gradients, the pulse and the readout of b.
func eachEvent(b *timeline.Block, visit func(channel string, start, end pulseq.Time)) {
	for axis := range b.Gradients {
		if g := &b.Gradients[axis]; g.Present() {
			visit(channel.Axes[axis], g.Start, g.End)
		}
	}
	if b.RF != nil {
		visit("rf", b.RFStart(), b.RFEnd())
	}
	if b.ADC != nil {
		visit("adc", b.ADCStart(), b.ADCEnd())
	}
}
