package check

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Limiter is the guard of a run that is steered. One can take over from another, to try what may follow.
type Limiter struct{ checker *checker }

// NewLimiter returns nil if the scanner has no limits. It fails the log at the first block past one.
func NewLimiter(plan *timeline.Plan, scanner Scanner, log *diag.Log) *Limiter {
	if !scanner.hasLimits() {
		return nil
	}
	scanner.Memory = nil
	scanner.Rasters = pulseq.Rasters{} // the preflight has warned of those
	c := newChecker(plan, scanner, log)
	c.isGuard = true
	return &Limiter{checker: c}
}

// Block checks b.
func (l *Limiter) Block(b *timeline.Block) { l.checker.Block(b) }

// End checks what the last block leaves behind.
func (l *Limiter) End() { l.checker.End() }

// HasRMSLimit reports whether Pulse can find anything that only a long stretch of the run shows.
func (l *Limiter) HasRMSLimit() bool {
	return l.checker.limits.B1RMS10s > 0 || l.checker.limits.B1RMS6m > 0
}

// Pulse checks only the pulse of b, which is far quicker than Block. Neither Block nor End may follow.
func (l *Limiter) Pulse(b *timeline.Block) {
	if b.RF != nil {
		l.checker.enter(b)
		l.checker.checkPulse()
	}
}

// Follow gives l all that another of the same scanner remembers of the run.
func (l *Limiter) Follow(other *Limiter) {
	c, from := l.checker, other.checker
	c.result.Findings = c.result.Findings[:0]
	c.site = from.site
	c.axes = from.axes
	c.sampler = from.sampler
	for i := range c.heating {
		c.heating[i].copyFrom(&from.heating[i])
	}
	if c.nerves != nil {
		*c.nerves = *from.nerves
	}
	if c.spectrum != nil {
		c.spectrum.copyFrom(from.spectrum)
	}
}

// SafeSlew returns the slew rate, in Hz/m/s, that all axes can take from now on without
// stimulating the nerves. It is infinite without their parameters.
func (l *Limiter) SafeSlew() float64 {
	if l.checker.nerves == nil {
		return math.Inf(1)
	}
	return l.checker.nerves.safeSlew() * l.checker.gamma
}
