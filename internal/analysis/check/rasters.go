package check

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/interp/report"
)

// checkRasters holds the block against the scanner's rasters. The decoder has held it against the file's.
func (c *checker) checkRasters() {
	b := &c.block.Block
	for _, rule := range decode.RasterRules {
		m := rule.Find(b, &c.rasters)
		if m.Found() && !rule.Find(b, &c.seq.Rasters).Found() {
			c.foundMisfit(rule.Kind, m)
		}
	}
}

func (c *checker) foundMisfit(kind string, m decode.Misfit) {
	const whose = "the profile's"
	if c.isGuard {
		c.isClean = false
		if c.log.Tally(kind) {
			c.log.Warn(c.seq.ErrorAt(c.site.Place, kind, "%s", m.Describe(whose)))
		}
		return
	}
	f := report.Finding{Severity: report.Warning, Kind: kind, Time: c.site.start.Seconds()}
	setTimes(&f, m.Channel, m.Time, m.Raster)
	if c.tally(&f) {
		c.add(f, m.Describe(whose))
	}
}
