package check

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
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
	Usual    float64 // keeps to the slew limit
	Cautious float64 // also keeps to the nerve model, whatever has been played before
}

// RampSlews returns the slew rates of the ramps that suit the scanner.
func (s *Scanner) RampSlews() RampSlews {
	const (
		gentleSlew = 20  // T/m/s, which any scanner can follow
		margin     = 0.9 // keeps the rounding of samples within the limit
	)
	usual := margin * (cmp.Or(s.Limits.Slew, gentleSlew) * s.Gamma)
	slews := RampSlews{Usual: usual, Cautious: usual}
	if s.Limits.Stimulation != nil {
		const atThreshold = 1
		anyRaster := 10 * pulseq.Microsecond // the result does not depend on it
		slews.Cautious = min(usual, newNerves(s.Limits.Stimulation, anyRaster, s.Gamma).safeSlewAt(atThreshold)*s.Gamma)
	}
	return slews
}

// SafeSlew returns the slew rate, in Hz/m/s, that all axes can take from now on without
// stimulating the nerves. It is infinite without their parameters.
func (c *Checker) SafeSlew() float64 {
	if c.nerves == nil {
		return math.Inf(1)
	}
	return c.nerves.safeSlewAt(c.nerves.level()) * c.gamma
}
