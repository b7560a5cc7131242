package live

import (
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
)

// guards are all that a run is held against.
type guards struct {
	all     []timeline.Guard
	limiter *check.Limiter // nil without limits; else one of all
}

func (s *Steering) newGuards(plan *timeline.Plan, log *diag.Log) guards {
	g := guards{limiter: check.NewLimiter(plan, s.Scanner, log)}
	if g.limiter != nil {
		g.all = append(g.all, g.limiter)
	}
	for _, newGuard := range s.NewGuards {
		g.all = append(g.all, newGuard(log))
	}
	return g
}

func (g *guards) block(b *timeline.Block) {
	for _, guard := range g.all {
		guard.Block(b)
	}
}

func (g *guards) end() {
	for _, guard := range g.all {
		guard.End()
	}
}

// A trial holds up the output, so it is short. It is measured in the run and not by the
// wall clock, so that a record gives the same verdicts. Work is in plain blocks.
const (
	leastRepetitions    = 2
	leastWork, mostWork = 64, 2048
	samplesInABlock     = 64 // of shapes, that are as much work
	// For B1 rms, which soft delays change, it then follows the pulses alone.
	blocksOfPulses = 4096
)

// A trial plays what would follow some changes.
type trial struct {
	pilot  *pilot
	log    diag.Log
	helm   *timeline.Helm
	guards guards
	block  timeline.Block
}

func newTrial(p *pilot) *trial {
	t := &trial{pilot: p, log: diag.Log{IsQuiet: true}}
	plan := p.plan
	plan.Position.NewMeter = nil // no limit depends on a phase
	t.helm = timeline.NewHelm(plan, &t.log)
	t.guards = p.newGuards(&plan, &t.log)
	return t
}

// run returns the first fault after some orders, which come before the block from Peek.
func (t *trial) run(next *timeline.Block, orders []*Order) error {
	t.log = diag.Log{IsQuiet: true}
	t.helm.Follow(t.pilot.helm)
	if t.guards.limiter != nil {
		t.guards.limiter.Follow(t.pilot.guards.limiter)
	}
	for _, o := range orders {
		o.applyTo(t.helm)
	}

	next.CopyTo(&t.block)
	setsDelay := slices.ContainsFunc(orders, func(o *Order) bool { return len(o.Set) > 0 })
	if t.playBlocks() && setsDelay && t.guards.limiter != nil && t.guards.limiter.HasRMSLimit() {
		t.playPulses()
	}
	return t.log.Err()
}

// playBlocks starts with the block from Peek, and reports whether it leaves another.
func (t *trial) playBlocks() bool {
	b := &t.block
	repetitions := 0
	for work := 0; work < mostWork && (work < leastWork || repetitions < leastRepetitions); {
		t.helm.Play(b)
		t.guards.block(b)
		work += 1 + b.ShapeSamplesOfGradients()/samplesInABlock

		if !t.helm.Peek(b) {
			if t.log.Err() == nil {
				t.guards.end()
			}
			return false
		}
		if t.pilot.rules.repetitions.BeginsWith(b, t.pilot.waves) {
			repetitions++
		}
	}
	return true
}

func (t *trial) playPulses() {
	b := &t.block
	for range blocksOfPulses {
		t.helm.Play(b)
		t.guards.limiter.Pulse(b)
		if !t.helm.Peek(b) {
			return
		}
	}
}
