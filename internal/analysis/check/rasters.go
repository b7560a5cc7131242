package check

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// rasterRules are the times of a block that lie on a raster.
var rasterRules = [...]struct {
	kind string
	find func(*decode.Block, *pulseq.Rasters) decode.Misfit
}{
	{diag.GradientRaster, (*decode.Block).GradientMisfit},
	{diag.RFRaster, (*decode.Block).RFMisfit},
	{diag.ADCRaster, (*decode.Block).ADCMisfit},
	{diag.TriggerRaster, (*decode.Block).TriggerMisfit},
	{diag.BlockRaster, (*decode.Block).DurationMisfit},
}

// checkRasters holds the block against the scanner's rasters. The decoder has held it against the file's.
func (c *Checker) checkRasters() {
	b := &c.block.Block
	for _, rule := range rasterRules {
		m := rule.find(b, &c.rasters)
		if !m.Found() || rule.find(b, &c.seq.Rasters).Found() {
			continue
		}
		if c.guard {
			c.warnOfMisfit(rule.kind, m)
		} else {
			c.recordMisfit(rule.kind, m)
		}
	}
}

func (c *Checker) warnOfMisfit(kind string, m decode.Misfit) {
	if !c.log.Repeat(kind) {
		c.log.Warn(c.seq.ErrorAt(c.site.Place, kind, "%s", m.Describe("the profile's")))
	}
}

func (c *Checker) recordMisfit(kind string, m decode.Misfit) {
	const us = float64(pulseq.Microsecond)
	f := c.first(kind, report.Warning, m.Channel, c.site.start, float64(m.Time)/us, float64(m.Raster)/us)
	if f != nil {
		f.Unit = "us"
		c.describe(f, m.Describe("the profile's"))
	}
}
