package card

import (
	"slices"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/raster"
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
	run   *timeline.Run
	log   *diag.Log
	waves *wave.Waves

	hasScaledGradient bool
	hasNumberedRF     bool

	currents    *wave.Currents       // nil unless outputs play a drive
	withinScale [3]hardware.Interval // the currents that fit every output of an axis

	block     *timeline.Block
	intervals []interval
}

// Guard returns the guard that finds what would not fit an output, or be lost.
func (c *Card) Guard() timeline.Guard {
	return timeline.Guard{New: c.newGuard, NeedsDrive: c.taps != nil}
}

func (c *Card) newGuard(run *timeline.Run) timeline.Stage {
	g := &guard{Card: c, run: run, log: run.Log, waves: wave.New(c.plan.Seq)}
	for _, o := range c.outputs {
		g.hasScaledGradient = g.hasScaledGradient || o.source.IsGradient() && o.FullScale > 0
		g.hasNumberedRF = g.hasNumberedRF || o.source.IsRF() && o.source.Number > 0
	}
	if c.taps != nil && g.hasScaledGradient {
		g.currents = wave.NewCurrents(c.plan.Drive)
		g.withinScale = [3]hardware.Interval{hardware.Everything, hardware.Everything, hardware.Everything}
		g.eachScaledTap(func(o *output, tap *raster.Tap) {
			g.withinScale[tap.Axis] = g.withinScale[tap.Axis].Within(tap.CurrentsWithin(o.FullScale * g.Gamma))
		})
	}
	return g
}

func (g *guard) Block(b *timeline.Block) {
	g.block = b
	var peaks [3]float64
	if g.currents != nil {
		g.checkDrive()
	} else if g.hasScaledGradient {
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
			g.checkGate(o.Source, o.source, g.delayOf(o, o.source))
		}
		if o.gate.IsGate() {
			g.checkGate(o.Gate, o.gate, g.delayOf(o, o.gate))
		}
	}

	isWait := func(t pulseq.Trigger) bool { return t.Type == pulseq.TriggerWait }
	if slices.ContainsFunc(b.Triggers, isWait) && g.log.Tally(pulseq.KindWaitTrigger) {
		g.log.Warn(g.errorf(pulseq.KindWaitTrigger,
			"the block waits for a trigger, which raw output cannot do: it plays on without the wait"))
	}
}

// End checks the tail.
func (g *guard) End() {
	if g.currents != nil {
		g.block = new(timeline.Block)
		g.run.BeginTail(g.block)
		g.checkDrive()
	}
}

func (g *guard) eachScaledTap(visit func(*output, *raster.Tap)) {
	taps := g.taps
	for i := range g.outputs {
		if o := &g.outputs[i]; o.source.IsGradient() {
			if o.FullScale > 0 {
				visit(o, &taps[0])
			}
			taps = taps[1:]
		}
	}
}

func (g *guard) checkDrive() {
	if g.block.Eddies.IsSurelyWithin(&g.withinScale) {
		return
	}
	if err := g.waves.LoadGradients(g.block); err != nil {
		g.log.Stop(err)
		return
	}
	extremes := g.currents.Extremes(g.waves, &g.withinScale)
	g.eachScaledTap(func(o *output, tap *raster.Tap) {
		g.checkScale(o, "the drive of ", extremes[tap.Axis].PeakDrive(&tap.Output).Value, unit.Milli, "mT/m")
	})
}

func (g *guard) errorf(kind, message string, args ...any) *pulseq.Error {
	return g.plan.Seq.ErrorAt(g.block.Place, kind, message, args...)
}

func (g *guard) checkGradient(o *output, peak float64) {
	g.checkScale(o, "", peak, unit.Milli, "mT/m")
	b := g.block
	delay := g.delayOf(o, o.source)
	if b.Start+delay >= 0 {
		return
	}
	mixing := new(wave.Weights).Set(b)
	for own := range b.Gradients {
		if mixing.Has(int(o.source.Kind), own) {
			g.checkStart(o.Source, delay+b.Gradients[own].Start)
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
		prefix, peak := g.plan.Drive.OfPulse(m.Peak)
		g.checkScale(o, prefix, peak, unit.Micro, "uT")
		g.checkStart(o.Source, g.delayOf(o, o.source)+b.RFStart())
	} else if !g.hasNumberedRF && g.log.TallyError(pulseq.KindOption) {
		g.log.Fail(g.errorf(pulseq.KindOption,
			"the pulse has %d transmit channels, and %s is one signal: name the channels, as in rf1.re and rf2.re",
			b.TransmitChannels(), o.Source))
	}
}

// checkScale takes a peak in hertz. For its message it takes the words before the output's name, and the unit in tesla.
func (g *guard) checkScale(o *output, prefix string, peak, perTesla float64, unitName string) {
	const rounding = 1 + 1e-6 // far less than half a step of an int16
	tesla := peak / g.Gamma
	if o.FullScale > 0 && tesla > o.FullScale*rounding && g.log.TallyError(pulseq.KindFullScale) {
		g.log.Fail(g.errorf(pulseq.KindFullScale, "%s reaches %.6g %s, past the output's full scale of %.6g %s",
			prefix+o.Source, tesla*perTesla, unitName, o.FullScale*perTesla, unitName))
	}
}

func (g *guard) checkGate(name string, source channel.Channel, delay pulseq.Time) {
	origin := g.block.Start + delay
	g.intervals = g.appendIntervals(g.intervals[:0], g.block, source)
	for _, open := range g.intervals {
		g.checkStart(name, delay+open.from)
		hasNoSample := g.grid.Index(origin+open.from) == g.grid.Index(origin+open.to)
		if hasNoSample && g.log.Tally(pulseq.KindOutputLoss) {
			g.log.Warn(g.errorf(pulseq.KindOutputLoss,
				"%s is open for %v, between two samples, and is lost: raise the rate",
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
