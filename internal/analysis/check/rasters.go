package check

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/interp/report"
)

// checkRasters checks the block against the scanner's rasters. The decoder has checked it against the file's.
func (c *Checker) checkRasters() {
	b := &c.block.Block
	for _, rule := range decode.RasterRules {
		m := rule.Find(b, &c.rasters)
		if m.Found() && !rule.Find(b, &c.seq.Rasters).Found() {
			c.foundMisfit(rule.Kind, m)
		}
	}
}

func (c *Checker) foundMisfit(kind string, m decode.Misfit) {
	const whose = "the profile's"
	if c.isGuard {
		c.warn(kind, func() string { return m.Describe(whose) })
		return
	}
	f := report.Finding{Severity: report.Warning, Kind: kind, Time: c.site.start.Seconds()}
	setTimes(&f, m.Channel, m.Time, m.Raster)
	if c.tally(&f) {
		c.add(f, m.Describe(whose))
	}
}
