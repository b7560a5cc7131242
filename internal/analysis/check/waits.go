package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

var waitRule = rule{
	kind:    pulseq.KindWaitTrigger,
	unit:    microseconds,
	message: "%s is on at a wait trigger, where the clock stops, and for %s after it; the limit is %s",
}

func (c *Checker) checkWaits() {
	for _, trigger := range c.block.Triggers {
		if trigger.Type == pulseq.TriggerWait {
			c.checkWait(trigger.Delay)
		}
	}
}

// checkWait takes the time in the block at which the clock stops.
func (c *Checker) checkWait(at pulseq.Time) {
	b := c.block
	eachEvent(b, func(channel string, start, end pulseq.Time) {
		if start < at && at < end {
			c.found(&waitRule, channel, b.Start+at, (end - at).Seconds(), 0)
		}
	})

	// A gradient that is handed from block to block is on at their join.
	for axis, g := range b.Gradients {
		startsOn := g.Start == at && math.Abs(g.First) >= leastStep
		endsOn := g.End == at && math.Abs(g.Last) >= leastStep
		if startsOn || endsOn {
			c.found(&waitRule, channel.Axes[axis], b.Start+at, (g.End - at).Seconds(), 0)
		}
	}
}
