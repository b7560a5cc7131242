package check

import (
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A measure is the unit in which a finding gives its values.
type measure struct {
	name  string
	perSI float64
}

var (
	milliteslaPerMetre = measure{name: "mT/m", perSI: unit.Milli}
	microtesla         = measure{name: "uT", perSI: unit.Micro}
	microseconds       = measure{name: "us", perSI: unit.Micro}
)

// A rule is a kind of finding. Its message takes the channel, the value and the limit.
type rule struct {
	kind      string
	isWarning bool
	unit      measure
	message   string
}

// found records a value, in SI units, that is past its limit at a time in the run.
func (c *Checker) found(r *rule, channel string, at pulseq.Time, value, limit float64) {
	f := report.Finding{
		Severity: report.Error,
		Kind:     r.kind,
		Channel:  channel,
		Time:     at.Seconds(),
		Value:    value * r.unit.perSI,
		Limit:    limit * r.unit.perSI,
		Unit:     r.unit.name,
	}
	if r.isWarning {
		f.Severity = report.Warning
	}
	if c.tally(&f) {
		show := func(v float64) string { return fmt.Sprintf("%.6g %s", v, f.Unit) }
		c.add(f, fmt.Sprintf(r.message, channel, show(f.Value), show(f.Limit)))
	}
}

// tally counts a finding that is like an earlier one. If it is new, the caller is to word and add it.
func (c *Checker) tally(f *report.Finding) (isNew bool) {
	c.isClean = false
	c.hasErrorOutside = c.hasErrorOutside || !c.isInside && f.Severity == report.Error
	if !c.isInside || c.isGuard && f.Severity != report.Error {
		return false
	}
	for i := range c.result.Findings {
		first := &c.result.Findings[i]
		if first.Kind != f.Kind || first.Channel != f.Channel || first.Severity != f.Severity {
			continue
		}
		first.Count++
		if math.Abs(f.Value-f.Limit) > math.Abs(first.Worst-first.Limit) {
			first.Worst = f.Value
		}
		return false
	}
	return true
}

// add records the first finding of its kind, in the current block.
func (c *Checker) add(f report.Finding, message string) {
	e := c.seq.ErrorAt(c.site.Place, f.Kind, "at %.9g s, %s", f.Time, message)
	f.Message = message
	f.Block = e.Block
	f.Line = e.Line
	f.Count = 1
	f.Worst = f.Value
	c.result.Findings = append(c.result.Findings, f)
	if c.isGuard {
		c.log.Fail(e)
	}
}

// warn gives a guard's warning about the current block. The message is worded only the first time.
func (c *Checker) warn(kind string, message func() string) {
	c.isClean = false
	if c.log.Tally(kind) {
		c.log.Warn(c.seq.ErrorAt(c.site.Place, kind, "%s", message()))
	}
}
