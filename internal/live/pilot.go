package live

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A pilot plays one run, and obeys the commands for it.
type pilot struct {
	*Steering
	ctx   context.Context
	plan  timeline.Plan
	helm  *timeline.Helm
	waves *wave.Waves

	// The run's log gets an error only after the ramp down.
	runLog, helmLog, guardLog *diag.Log
	guards                    guards
	trial                     *trial // nil without guards

	coming, due []*Order // of a list: before their time, and after it
	queue       *Queue
	out         Output                       // nil unless the run is sent
	onTaken     func(o *Order, block uint32) // may be nil
	endsQuietly bool                         // a stop is only a warning

	last     lastBlock
	lastGate pulseq.Time
	isPaused bool
	ending   error // nil until the run halts
}

// lastBlock is what a ramp down needs of the last block that was played.
type lastBlock struct {
	place  decode.Place
	pass   uint32
	end    pulseq.Time
	values [3]float64 // Hz/m, on the physical axes
	slew   float64    // Hz/m/s, that is safe
}

func (s *Steering) newPilot(ctx context.Context, plan timeline.Plan, log *diag.Log, orders []*Order) *pilot {
	p := &pilot{Steering: s, ctx: ctx, plan: plan, waves: wave.New(plan.Seq), coming: orders, lastGate: -1}
	p.runLog = log
	p.helmLog = &diag.Log{Strict: log.Strict, OnWarning: log.Warn}
	p.guardLog = &diag.Log{Strict: log.Strict, OnWarning: log.Warn}
	if log.KeepGoing { // a check counts every finding
		p.helmLog = log
	}
	p.helm = timeline.NewHelm(plan, p.helmLog)
	return p
}

// guard makes p hold its blocks against the limits.
func (p *pilot) guard() {
	p.guards = p.newGuards(&p.plan, p.guardLog)
	if len(p.guards.all) > 0 {
		p.trial = newTrial(p)
	}
}

func (p *pilot) isGuarded() bool { return p.trial != nil }

func (p *pilot) Helm() *timeline.Helm { return p.helm }

func (p *pilot) fault() error { return cmp.Or(p.helmLog.Err(), p.guardLog.Err()) }

func (p *pilot) Next(b *timeline.Block) bool {
	if p.ending != nil {
		return p.end()
	}
	if !p.helm.Peek(b) {
		if p.fault() == nil {
			p.guards.end()
		}
		return p.fault() != nil && p.halt(b, p.fault())
	}

	if isGate, isBoundary := p.classify(b); isGate {
		if stop := p.obey(b, isBoundary); stop != nil {
			return p.halt(b, stop)
		}
	}
	p.helm.Play(b)
	if p.fault() == nil {
		p.guards.block(b)
	}
	if p.fault() == nil {
		p.helmLog.Stop(p.remember(b))
	}
	return p.fault() == nil || p.halt(b, p.fault())
}

// classify takes the block from Peek.
func (p *pilot) classify(b *timeline.Block) (isGate, isBoundary bool) {
	if p.helm.Now() == p.lastGate {
		return false, false
	}
	isOff := largestOf(p.last.values) < leastGradient && !startsOn(b)
	isBoundary = isOff && p.rules.repetitions.BeginsWith(b, p.waves)
	if !isBoundary && p.helm.DurationOf(b) == 0 {
		return false, false
	}
	p.lastGate = p.helm.Now()
	return true, isBoundary
}

func (p *pilot) remember(b *timeline.Block) error {
	values := p.last.values
	if b.Duration > 0 {
		var err error
		if values, err = valuesAtEnd(b, p.waves); err != nil {
			return err
		}
	}

	// The margin keeps the rounding of samples within the limit.
	const margin = 0.9
	p.last = lastBlock{place: b.Place, pass: b.Pass, end: b.End(), values: values, slew: margin * p.Slew}
	if p.guards.limiter != nil && values != [3]float64{} {
		p.last.slew = min(p.last.slew, p.guards.limiter.SafeSlew())
	}
	return nil
}

// halt ends the run for a cause. It makes b the ramp down, and reports whether one is needed.
func (p *pilot) halt(b *timeline.Block, cause error) bool {
	p.ending = cause
	p.helm.EndAt(p.last.end)
	largest := largestOf(p.last.values)
	if largest < leastGradient {
		return p.end()
	}

	const longestRamp = 1 // s
	raster := p.plan.Seq.Rasters.Gradient
	seconds := min(largest/p.last.slew, longestRamp)
	duration := pulseq.Time(math.Ceil(seconds/raster.Seconds())) * raster
	*b = timeline.Block{Start: p.last.end, Pass: p.last.pass}
	b.Place = p.last.place
	b.MakeRamp(p.last.values, duration)
	p.helm.EndAt(b.End())
	return true
}

// end tells the run's log why it has halted.
func (p *pilot) end() bool {
	isStop := errors.Is(p.ending, ErrStopped)
	switch {
	case isStop && p.endsQuietly:
		if !p.runLog.Has(Stopped) {
			p.runLog.Warn(p.plan.Seq.Errorf(Stopped, "a command stops the run at %v", p.last.end))
		}
	case isStop || p.out == nil:
		p.runLog.Stop(p.ending)
	default:
		p.runLog.Stop(haltError{cause: p.ending})
	}
	return false
}

// A haltError is a fault that has halted a run.
type haltError struct{ cause error }

func (e haltError) Error() string   { return e.cause.Error() }
func (e haltError) Unwrap() []error { return []error{e.cause, ErrStopped} }
