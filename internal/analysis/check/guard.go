package check

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// A VerdictCache keeps the last plan of a sequence that its scanner had nothing to say about.
// The zero VerdictCache is empty.
type VerdictCache struct{ passed atomic.Pointer[string] }

// keep and has take a nil cache too.
func (v *VerdictCache) keep(key string) {
	if v != nil {
		v.passed.Store(&key)
	}
}

func (v *VerdictCache) has(key string) bool {
	if v == nil {
		return false
	}
	passed := v.passed.Load()
	return passed != nil && *passed == key
}

// keyOf tells apart the plans of a sequence, and the consoles, whose verdicts can differ.
func (s *Scanner) keyOf(plan *timeline.Plan) string {
	return fmt.Sprint(plan.Key(), s.Shims, s.GateLead)
}

// LimitGuard returns the guard that fails a run at its first block past a limit, and whether the plan needs one.
func LimitGuard(plan *timeline.Plan, scanner Scanner) (guard timeline.Guard, isNeeded bool) {
	guard.HasPassed = scanner.Verdicts.has(scanner.keyOf(plan))
	guard.New = func(run *timeline.Run) timeline.Stage { return newChecker(run, scanner, timeline.Everything, true) }
	guard.NeedsDrive = needsEddies(plan)
	d := plan.Drive
	hasAmplifiers := d != nil && (d.HasGradientTable() || !d.RFCurve.IsStraight() || d.Lags != [3]float64{})
	hasLimits := !reflect.ValueOf(scanner.Limits).IsZero()
	hasOtherRasters := scanner.Rasters != pulseq.Rasters{} && scanner.Rasters != plan.Seq.Rasters
	return guard, hasLimits || hasOtherRasters || scanner.GateLead > 0 || hasAmplifiers
}

func needsEddies(plan *timeline.Plan) bool {
	return plan.Drive != nil && plan.Drive.DistortsGradients()
}

// RampSlews are the slew rates of a ramp that pqrun adds to a run, in Hz/m/s.
type RampSlews struct {
	Usual    float64 // keeps to the slew limit, and to the IEC model
	Cautious float64 // also keeps to the SAFE models, whatever has been played before
}

// RampSlews returns the slew rates of the ramps that suit the scanner.
func (s *Scanner) RampSlews() RampSlews {
	const (
		gentleSlew = 20  // T/m/s, which any scanner can follow
		margin     = 0.9 // keeps the rounding of samples within the limit
	)
	usual := margin * (cmp.Or(s.Limits.Slew, gentleSlew) * s.Gamma)
	slews := RampSlews{Usual: usual, Cautious: usual}
	for _, parameters := range [...]*[3]system.SAFE{s.Limits.Stimulation, s.Limits.Cardiac} {
		if parameters != nil {
			anyRaster := 10 * pulseq.Microsecond // the result does not depend on it
			model := newNerves(parameters, anyRaster, s.Gamma)
			slews.Cautious = min(slews.Cautious, model.safeSlewAt(stimulationThreshold)*s.Gamma)
		}
	}
	if model := s.Limits.IECStimulation; model != nil {
		slews.Usual = min(slews.Usual, margin*newIECNerves(model, s.Gamma).safeSlew())
		slews.Cautious = min(slews.Cautious, slews.Usual)
	}
	return slews
}

// SafeSlew returns the slew rate, in Hz/m/s, that all axes can take from now on
// within the SAFE models. It is infinite without their parameters.
func (c *Checker) SafeSlew() float64 {
	slew := math.Inf(1)
	for i := range c.safe {
		model := &c.safe[i]
		slew = min(slew, model.safeSlewAt(model.level())*c.gamma)
	}
	return slew
}

// HeatingLimits say which limits a scanner has that only a long stretch of a run can break.
type HeatingLimits struct{ B1RMS, SAR, GradientRMS bool }

// HeatingLimits returns those of the checker's scanner.
func (c *Checker) HeatingLimits() HeatingLimits {
	l := &c.limits
	return HeatingLimits{
		B1RMS:       l.B1RMS10s > 0 || l.B1RMS6m > 0,
		SAR:         slices.ContainsFunc(l.SAR, func(s system.SAR) bool { return s.Limit10s > 0 || s.Limit6min > 0 }),
		GradientRMS: l.GradientRMS > 0,
	}
}

// CheckHeating is Block for those limits alone, which is far quicker. Only CopyFrom makes c fit for Block again.
func (c *Checker) CheckHeating(b *timeline.Block) {
	c.enter(b)
	if b.RF != nil {
		c.checkPulse()
	}
	h := c.gradientHeating
	if h == nil || b.Duration == 0 {
		return
	}
	// A block without a quick form would take too long. Leaving it out can only hide a fault, which the real run finds.
	if f := c.quickFormOf(b); f != nil {
		wave.SetMixture(&c.mixture, b)
		h.takePieces(b.Start, f.pieces, &c.mixture)
		c.judgeFigures()
	}
}
