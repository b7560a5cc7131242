package live

import (
	"context"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A steerer applies commands to one run, and ramps the gradients down when that ends early.
type steerer struct {
	*Steering
	ctx   context.Context
	run   *timeline.Run
	waves *wave.Waves

	trial   *trial         // nil without guards
	checker *check.Checker // the guard that knows the nerves; may be nil

	coming, due []*parsedCommand // of a list: before their time, and after it
	queue       *Queue
	out         Output                               // nil unless the run is sent
	onTaken     func(c *parsedCommand, block uint32) // may be nil

	last      lastBlock
	lastGate  pulseq.Time
	slewAtCut float64 // that is safe at the end of the window, if the current block reaches past that
	isPaused  bool
	isStopped bool
	isHalting bool
}

// lastBlock is what a ramp down needs of the last block that was played.
type lastBlock struct {
	place  decode.Place
	pass   uint32
	end    pulseq.Time
	values [3]float64 // Hz/m, on the physical axes
	slew   float64    // Hz/m/s, that is safe
}

// steer hands a run to a new steerer, which is to apply some commands.
func (g *Steering) steer(run *timeline.Run, commands []*parsedCommand) *steerer {
	s := &steerer{Steering: g, ctx: run.Context(), run: run, waves: wave.New(run.Seq), coming: commands, lastGate: -1}
	run.SetSteerer(s)
	return s
}

// startGuarded returns the steerer of a new run that has the guards, and that tries each change first.
func (g *Steering) startGuarded(ctx context.Context, plan *timeline.Plan, log *diag.Log, c []*parsedCommand) *steerer {
	s := g.steer(plan.StartAs(ctx, timeline.Steered, log, g.Guards), c)
	if len(g.Guards) > 0 {
		s.trial = newTrial(s)
		s.checker = check.CheckerOf(s.run)
	}
	return s
}

// Admit applies the commands that are due before b.
func (s *steerer) Admit(b *timeline.Block) bool {
	if isGate, isBoundary := s.classify(b); isGate {
		s.lastGate = b.Start
		if !s.applyDueCommands(b, isBoundary) {
			return false
		}
	}
	if to := s.run.Window.To; s.checker != nil && s.reachesPastWindow(b.Start+s.run.DurationOf(b)) {
		s.slewAtCut = s.trial.safeSlewAt(b, to)
	}
	return true
}

// reachesPastWindow reports whether a block that ends at a time must be cut, if a gradient is on where the window ends.
func (s *steerer) reachesPastWindow(end pulseq.Time) bool {
	return s.EndsAtRest && end > s.run.Window.To
}

// classify takes the block from Peek.
func (s *steerer) classify(b *timeline.Block) (isGate, isBoundary bool) {
	if b.Start == s.lastGate {
		return false, false
	}
	isOff := largestOf(s.last.values) < leastGradient && !startsOn(b)
	isBoundary = isOff && s.rules.repetitions.BeginsWith(b, s.waves)
	return isBoundary || s.run.DurationOf(b) > 0, isBoundary
}

// Played notes where b leaves the gradients.
func (s *steerer) Played(b *timeline.Block) {
	isPastWindow := s.reachesPastWindow(b.End())
	values, err := s.last.values, error(nil)
	switch {
	case isPastWindow:
		values, err = s.cutAtWindow(b)
	case b.Duration > 0:
		values, err = valuesAtEnd(b, s.waves)
	}
	if err != nil {
		s.run.Log.Stop(err)
		return
	}

	slew := s.Slews.Cautious
	switch {
	case s.checker == nil || values == [3]float64{}:
	case isPastWindow:
		slew = min(s.Slews.Usual, s.slewAtCut)
	default:
		slew = min(s.Slews.Usual, s.checker.SafeSlew())
	}
	s.last = lastBlock{place: b.Place, pass: b.Pass, end: b.End(), values: values, slew: slew}
}

// cutAtWindow returns the gradients at the end of the window, which lies within b. If one is
// on, it ends b there, so that the ramp down can follow at once. So it does for the tail of a drive.
func (s *steerer) cutAtWindow(b *timeline.Block) ([3]float64, error) {
	cut := *b
	cut.CutAt(s.run.Window.To)
	values, err := valuesAtEnd(&cut, s.waves)
	if largestOf(values) >= leastGradient || s.run.PlaysDrive {
		s.run.Cut(b, s.run.Window.To)
	}
	return values, err
}

// End tells the log why the run has ended early, and makes b the ramp down if one is needed.
func (s *steerer) End(b *timeline.Block) (hasRamp bool) {
	log := s.run.Log
	hasFailed := log.Err() != nil
	isSent := s.out != nil
	s.isHalting = s.isStopped || hasFailed
	switch {
	case hasFailed && !isSent:
		return false
	case hasFailed:
		log.Wrap(func(cause error) error { return haltError{cause: cause} })
	case s.isStopped && isSent:
		log.Stop(ErrStopped)
	case s.isStopped && !log.Has(pulseq.KindStopped):
		log.Warn(s.run.Seq.Errorf(pulseq.KindStopped,
			"a command stops the run at %v, and the rest of it is left out", s.last.end))
	case !s.isStopped && !s.EndsAtRest:
		return false
	}

	s.run.EndAt(s.last.end)
	largest := largestOf(s.last.values)
	if largest < leastGradient {
		return false
	}
	*b = timeline.Block{Start: s.last.end, Pass: s.last.pass}
	b.Place = s.last.place
	b.MakeRamp(s.last.values, wave.RampTime(largest, s.last.slew, s.run.Seq.Rasters.Gradient))
	s.run.EndAt(b.End())
	return true
}

// A haltError is a fault that has halted a run.
type haltError struct{ cause error }

func (e haltError) Error() string   { return e.cause.Error() }
func (e haltError) Unwrap() []error { return []error{e.cause, ErrStopped} }
