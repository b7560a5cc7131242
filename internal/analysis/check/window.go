package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A windowGuard warns of a window that is cut out of a gradient: the run keeps to
// the slew limit, but what is sent starts or ends with a step.
type windowGuard struct {
	seq     *decode.Sequence
	window  timeline.Window
	log     *diag.Log
	waves   *wave.Waves
	sampler sampler
	gamma   float64
	allowed float64 // Hz/m, from one sample to the next

	timeline.NoMemory   // it only warns, which a trial ignores
	judgesEnd           bool
	hasEntered, hasLeft bool
	lastSample          [3]float64
	lastBlock           decode.Place
}

// WindowGuard returns the guard of the edges of a plan's window, and whether the plan needs one.
// endsAtRest says that a ramp down follows the window.
func WindowGuard(plan *timeline.Plan, scanner Scanner, endsAtRest bool) (guard timeline.Guard, isNeeded bool) {
	cell := plan.Seq.Rasters.Gradient
	guard.OfWindow = true
	guard.New = func(run *timeline.Run) timeline.Stage {
		return &windowGuard{
			seq:       plan.Seq,
			window:    plan.Window,
			log:       run.Log,
			waves:     wave.New(plan.Seq),
			sampler:   sampler{grid: raster.GridOf(cell)},
			gamma:     scanner.Gamma,
			allowed:   scanner.Limits.Slew * scanner.Gamma * cell.Seconds() * tolerance,
			judgesEnd: !endsAtRest,
			hasLeft:   run.Role == timeline.Trial,
		}
	}
	return guard, scanner.Limits.Slew > 0 && plan.Window != timeline.Everything
}

func (g *windowGuard) Block(b *timeline.Block) {
	if g.hasLeft {
		return
	}
	if g.window.Touches(b) {
		g.follow(b)
	} else if g.hasEntered {
		g.End()
	}
	if g.hasEntered && (b.End() >= g.window.To || b.Index == g.window.Last) {
		g.End()
	}
}

func (g *windowGuard) follow(b *timeline.Block) {
	if err := g.waves.LoadGradients(b); err != nil {
		g.log.Stop(err)
		return
	}
	g.lastBlock = b.Place
	from := g.sampler.grid.Index(g.window.From)
	to := g.sampler.grid.Index(min(g.window.To, schema.MaxDuration))

	var segments wave.Segments
	for segments.Begin(g.waves); segments.Next(); {
		for _, s := range g.sampler.follow(b.Start, &segments.Segment) {
			first := max(s.cell, from)
			end := min(s.end, to)
			if first >= end {
				continue
			}
			if !g.hasEntered {
				g.hasEntered = true
				g.judge("starts", s.at(first))
			}
			g.lastSample = s.at(end - 1)
		}
	}
}

func (g *windowGuard) End() {
	if !g.hasLeft && g.judgesEnd {
		g.judge("ends", g.lastSample)
	}
	g.hasLeft = true
}

func (g *windowGuard) judge(edge string, sample [3]float64) {
	for axis, value := range sample {
		if math.Abs(value) > g.allowed && g.log.Tally(pulseq.KindWindowStep) {
			g.log.Warn(g.seq.ErrorAt(g.lastBlock, pulseq.KindWindowStep,
				"the window %s with %s at %.6g mT/m, a step past the slew limit: cut where the gradients are off",
				edge, channel.Axes[axis], unit.Milli*value/g.gamma))
		}
	}
}
