package check

import (
	"fmt"

	"github.com/pqrun/pqrun/interp/pulseq"
)

var (
	gateOverlapRule = rule{
		kind:    pulseq.KindGateOverlap,
		unit:    microseconds,
		message: "with its lead, the transmit gate for %s opens %s before a readout ends; the limit is %s",
	}
	gateDeadTimeRule = rule{
		kind:    adcDeadTimeRule.kind,
		unit:    microseconds,
		message: "with its lead, the transmit gate for %s opens %s after a readout ends, and the dead time is %s",
	}
)

// checkGateLead finds a transmit gate that opens early enough to disturb the readout before its pulse.
// A pulse that the file itself plays during a readout, as in a loop-back test, is meant to be there.
func (c *Checker) checkGateLead() {
	b := c.block
	readsFirst := b.ADC != nil && (b.RF == nil || b.ADCEnd() <= b.RFStart())
	if readsFirst {
		c.readoutEnd = b.Start + b.ADCEnd()
	}
	if b.RF != nil && c.readoutEnd > 0 {
		c.judgeGate(b.Start + b.RFStart() - c.gateLead)
	}
	if b.ADC != nil {
		c.readoutEnd = b.Start + b.ADCEnd()
	}
}

func (c *Checker) judgeGate(opening pulseq.Time) {
	gap := opening - c.readoutEnd
	c.checkGap(&gateDeadTimeRule, "rf", opening, gap, c.limits.ADCDeadTime)
	switch {
	case gap >= 0:
	case !c.isGuard:
		c.found(&gateOverlapRule, "rf", opening, (-gap).Seconds(), 0)
	default:
		c.warn(gateOverlapRule.kind, func() string {
			return fmt.Sprintf("with its lead, the transmit gate opens %v before a readout ends, "+
				"so both gates are open: start the pulse later", -gap)
		})
	}
}
