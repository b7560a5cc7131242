package card

import (
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A guard finds what the card cannot play.
type guard struct {
	*Card
	log       *diag.Log
	waves     *wave.Waves
	block     *timeline.Block
	intervals []interval

	scaledGradients, numberedRF bool
}

// Guard returns a guard that tells the log what would not fit an output, or be lost.
func (c *Card) Guard(log *diag.Log) play.Guard {
	return &guard{Card: c, log: log, waves: wave.New(c.plan.Seq),
		scaledGradients: slices.ContainsFunc(c.outputs, func(o output) bool { return o.source.IsGradient() && o.FullScale > 0 }),
		numberedRF:      slices.ContainsFunc(c.outputs, func(o output) bool { return o.source.IsRF() && o.source.Number > 0 })}
}

func (g *guard) End() {}

func (g *guard) Block(b *timeline.Block) {
	g.block = b
	var peaks [3]float64
	if g.scaledGradients {
		if g.log.Stop(g.waves.LoadGradients(b)); g.log.Err() != nil {
			return
		}
		peaks = g.waves.Peaks()
	}
	for i := range g.outputs {
		o := &g.outputs[i]
		switch {
		case o.source.IsGradient():
			g.checkGradient(o, peaks[o.source.Kind])
		case o.source.IsRF():
			g.checkPulse(o)
		default:
			g.checkGate(o.Source, o.source, o.Delay)
		}
		if o.gate.IsGate() {
			g.checkGate(o.Gate, o.gate, o.Delay)
		}
	}
	if slices.ContainsFunc(b.Triggers, func(t pulseq.Trigger) bool { return t.Type == pulseq.TriggerWait }) && !g.log.Repeat(diag.WaitTrigger) {
		g.log.Warn(g.plan.Seq.BlockErrorf(&b.Block, diag.WaitTrigger, "the block waits for a trigger, which raw output cannot do: it plays on without the wait"))
	}
}

func (g *guard) checkGradient(o *output, peak float64) {
	g.checkScale(o, peak, 1e3, "mT/m")
	if b := g.block; b.Start+o.Delay < 0 {
		for i, weight := range wave.Weights(b, int(o.source.Kind)) {
			if weight != 0 {
				g.checkStart(o.Source, o.Delay+b.Gradients[i].Start)
			}
		}
	}
}

func (g *guard) checkPulse(o *output) {
	b := g.block
	if b.RF == nil {
		return
	}
	if channel := transmitChannel(b, o.source); channel >= 0 {
		m, err := g.waves.Measure(b, channel)
		g.log.Stop(err)
		g.checkScale(o, m.Peak, 1e6, "uT")
		g.checkStart(o.Source, o.Delay+b.RFStart())
	} else if !g.numberedRF {
		g.log.Fail(g.plan.Seq.BlockErrorf(&b.Block, diag.Option, "the pulse has %d transmit channels, and %s is one signal: name the channels, as in rf1.re and rf2.re",
			b.TransmitChannels(), o.Source))
	}
}

func (g *guard) checkScale(o *output, peak, toUnit float64, unit string) {
	const rounding = 1 + 1e-6 // far less than half a step of an int16
	if peak /= g.gamma; o.FullScale > 0 && peak > o.FullScale*rounding {
		g.log.Fail(g.plan.Seq.BlockErrorf(&g.block.Block, diag.FullScale, "%s reaches %.6g %s, past the output's full scale of %.6g %s",
			o.Source, peak*toUnit, unit, o.FullScale*toUnit, unit))
	}
}

func (g *guard) checkGate(name string, source channel.Channel, delay pulseq.Time) {
	b := g.block
	g.intervals = g.appendIntervals(g.intervals[:0], b, source)
	for _, i := range g.intervals {
		g.checkStart(name, delay+i.from)
		if g.grid.Index(b.Start+delay+i.from) == g.grid.Index(b.Start+delay+i.to) && !g.log.Repeat(diag.OutputLoss) {
			g.log.Warn(g.plan.Seq.BlockErrorf(&b.Block, diag.OutputLoss, "%s is open for %v, between two samples, and is lost: raise the rate", name, i.to-i.from))
		}
	}
}

// checkStart takes the time in the block at which an output starts to play.
func (g *guard) checkStart(name string, start pulseq.Time) {
	if early := -(g.block.Start + start); early > 0 && !g.log.Repeat(diag.OutputLoss) {
		g.log.Warn(g.plan.Seq.BlockErrorf(&g.block.Block, diag.OutputLoss,
			"with its lead or delay, %s would start %v before the run, and that part is lost: start the sequence with a delay", name, early))
	}
}
