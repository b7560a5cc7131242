package card

import (
	"slices"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A guard finds what the card cannot play.
type guard struct {
	*Card
	timeline.NoMemory
	log   *diag.Log
	waves *wave.Waves

	hasScaledGradient bool
	hasNumberedRF     bool

	block     *timeline.Block
	intervals []interval
}

// Guard returns the guard that finds what would not fit an output, or be lost.
func (c *Card) Guard() timeline.Guard { return timeline.Guard{New: c.newGuard} }

func (c *Card) newGuard(run *timeline.Run) timeline.Stage {
	g := &guard{Card: c, log: run.Log, waves: wave.New(c.plan.Seq)}
	for _, o := range c.outputs {
		g.hasScaledGradient = g.hasScaledGradient || o.source.IsGradient() && o.FullScale > 0
		g.hasNumberedRF = g.hasNumberedRF || o.source.IsRF() && o.source.Number > 0
	}
	return g
}

func (g *guard) Block(b *timeline.Block) {
	g.block = b
	var peaks [3]float64
	if g.hasScaledGradient {
		var err error
		peaks, err = g.waves.Peaks(b)
		g.log.Stop(err)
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

	isWait := func(t pulseq.Trigger) bool { return t.Type == pulseq.TriggerWait }
	if slices.ContainsFunc(b.Triggers, isWait) && g.log.Tally(pulseq.KindWaitTrigger) {
		g.log.Warn(g.errorf(pulseq.KindWaitTrigger,
			"the block waits for a trigger, which raw output cannot do: it plays on without the wait"))
	}
}

func (g *guard) errorf(kind, message string, args ...any) *pulseq.Error {
	return g.plan.Seq.ErrorAt(g.block.Place, kind, message, args...)
}

func (g *guard) checkGradient(o *output, peak float64) {
	g.checkScale(o, peak, unit.Milli, "mT/m")
	b := g.block
	if b.Start+o.Delay >= 0 {
		return
	}
	mixing := new(wave.Weights).Set(b)
	for own := range b.Gradients {
		if mixing.Has(int(o.source.Kind), own) {
			g.checkStart(o.Source, o.Delay+b.Gradients[own].Start)
		}
	}
}

func (g *guard) checkPulse(o *output) {
	b := g.block
	if b.RF == nil {
		return
	}
	index, plays := transmitChannel(b, o.source)
	if plays {
		m, err := g.waves.Measure(b, index)
		g.log.Stop(err)
		g.checkScale(o, m.Peak, unit.Micro, "uT")
		g.checkStart(o.Source, o.Delay+b.RFStart())
	} else if !g.hasNumberedRF && g.log.TallyError(pulseq.KindOption) {
		g.log.Fail(g.errorf(pulseq.KindOption,
			"the pulse has %d transmit channels, and %s is one signal: name the channels, as in rf1.re and rf2.re",
			b.TransmitChannels(), o.Source))
	}
}

// checkScale takes a peak in hertz, and the unit in tesla for its message.
func (g *guard) checkScale(o *output, peak, perTesla float64, unitName string) {
	const rounding = 1 + 1e-6 // far less than half a step of an int16
	tesla := peak / g.Gamma
	if o.FullScale > 0 && tesla > o.FullScale*rounding && g.log.TallyError(pulseq.KindFullScale) {
		g.log.Fail(g.errorf(pulseq.KindFullScale, "%s reaches %.6g %s, past the output's full scale of %.6g %s",
			o.Source, tesla*perTesla, unitName, o.FullScale*perTesla, unitName))
	}
}

func (g *guard) checkGate(name string, source channel.Channel, delay pulseq.Time) {
	origin := g.block.Start + delay
	g.intervals = g.appendIntervals(g.intervals[:0], g.block, source)
	for _, open := range g.intervals {
		g.checkStart(name, delay+open.from)
		hasNoSample := g.grid.Index(origin+open.from) == g.grid.Index(origin+open.to)
		if hasNoSample && g.log.Tally(pulseq.KindOutputLoss) {
			g.log.Warn(g.errorf(pulseq.KindOutputLoss, "%s is open for %v, between two samples, and is lost: raise the rate",
				name, open.to-open.from))
		}
	}
}

// checkStart takes the time in the block at which an output starts to play.
func (g *guard) checkStart(name string, start pulseq.Time) {
	if early := -(g.block.Start + start); early > 0 && g.log.Tally(pulseq.KindOutputLoss) {
		g.log.Warn(g.errorf(pulseq.KindOutputLoss, "with its lead or delay, %s would start %v before the run, "+
			"and that part is lost: start the sequence with a delay", name, early))
	}
}
