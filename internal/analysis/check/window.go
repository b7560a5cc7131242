package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// A windowGuard warns of a window that is cut out of a gradient: the run keeps to
// the slew limit, but what is sent starts or ends with a step.
type windowGuard struct {
	seq     *decode.Sequence
	window  play.Window
	log     *diag.Log
	waves   *wave.Waves
	sampler sampler
	gamma   float64
	allowed float64 // Hz/m, from one sample to the next

	entered, left bool
	lastSample    [3]float64
	lastBlock     decode.Place
}

// NewWindowGuard returns a guard for the window of plan, under a limit in T/m/s.
func NewWindowGuard(plan play.Plan, slew, gamma float64, log *diag.Log) play.Guard {
	raster := plan.Seq.Rasters.Gradient
	return &windowGuard{
		seq:     plan.Seq,
		window:  plan.Window,
		log:     log,
		waves:   wave.New(plan.Seq),
		sampler: sampler{grid: wave.GridOf(raster)},
		gamma:   gamma,
		allowed: slew * gamma * raster.Seconds() * tolerance,
	}
}

func (g *windowGuard) Block(b *timeline.Block) {
	if g.left {
		return
	}
	if g.window.Touches(b) {
		g.follow(b)
	} else if g.entered {
		g.End()
	}
	if g.entered && (b.End() >= g.window.To || b.Index == g.window.Last) {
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
	to := g.sampler.grid.Index(min(g.window.To, decode.MaxDuration))

	var segments wave.Segments
	for segments.Begin(g.waves); segments.Next(); {
		for _, s := range g.sampler.follow(b.Start, &segments.Segment) {
			first, end := max(s.cell, from), min(s.end, to)
			if first >= end {
				continue
			}
			if !g.entered {
				g.entered = true
				g.judge("starts", s.at(first))
			}
			g.lastSample = s.at(end - 1)
		}
	}
}

func (g *windowGuard) End() {
	if !g.left {
		g.left = true
		g.judge("ends", g.lastSample)
	}
}

func (g *windowGuard) judge(edge string, sample [3]float64) {
	for axis, value := range sample {
		if math.Abs(value) > g.allowed && !g.log.Repeat(diag.WindowStep) {
			g.log.Warn(g.seq.ErrorAt(g.lastBlock, diag.WindowStep,
				"the window %s with %s at %.6g mT/m, a step past the slew limit: cut where the gradients are off",
				edge, axisNames[axis], 1e3*value/g.gamma))
		}
	}
}
