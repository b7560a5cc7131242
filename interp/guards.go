package interp

import (
	"cmp"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/output/card"
	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// attachConsoles gives a request the consoles that its run must fit. A render has the console of its target. Any
// other run has all that the profile describes, since it cannot know which of them is to play.
func (s *Sequence) attachConsoles(r *output.Request, plan *timeline.Plan, p purpose, log *diag.Log) error {
	raw, described := s.profile.Raw, s.profile.MaRCoS
	wantsCard, wantsMaRCoS := p.target == output.ForCard, p.target == output.ForMaRCoS
	if !p.wantsSamples {
		wantsCard, wantsMaRCoS = raw.Rate > 0 && len(raw.Outputs) > 0, described != nil
	}

	var errCard, errMaRCoS error
	if wantsCard {
		settings := card.Settings{Gamma: s.gamma(), RampSlew: s.rampSlews().Cautious, NoModulate: r.NoModulate}
		r.Card, errCard = card.New(*plan, raw, settings)
	}
	if wantsMaRCoS {
		r.Console, errMaRCoS = marcos.New(plan, described, s.gamma())
	}
	if r.Console != nil && p.wantsSamples {
		r.Console.GradientLimit = s.profile.Limits.Gradient
	}
	switch err := cmp.Or(errCard, errMaRCoS); {
	case err != nil && p.wantsSamples:
		return diag.Errorf(pulseq.KindOption, "%v", err)
	case err != nil && p.listsFindings:
		log.Fail(diag.Errorf(pulseq.KindOption, "%v", err))
	case p.target != output.ForMaRCoS:
	case r.NoModulate:
		return diag.Errorf(pulseq.KindOption,
			"MaRCoS plays the offsets in its samples: leave out %v", option.NoModulate)
	case plan.Window.IsByTimes():
		return diag.Errorf(pulseq.KindOption, "MaRCoS plays whole blocks: give the window with %v", option.Blocks)
	}
	return nil
}

// guards returns all that a run is checked against. The same list serves the preflight, a
// window, a steered run, the trial of a command, and a check. A new guard is one more entry here.
func (s *Sequence) guards(
	r *output.Request, plan *timeline.Plan, p purpose, checksFirst bool,
) (guards []timeline.Guard) {
	add := func(guard timeline.Guard, isNeeded bool) {
		if isNeeded {
			guards = append(guards, guard)
		}
	}
	if p.listsFindings {
		scanner := withConsoles(s.checkedAgainst(), r, plan.Drive)
		add(check.ListingGuard(plan, scanner), true)
	} else {
		add(check.LimitGuard(plan, withConsoles(s.scanner(), r, plan.Drive)))
	}
	add(check.WindowGuard(plan, s.scanner(), r.Live != nil && r.Live.EndsAtRest))
	if r.Card != nil {
		add(r.Card.Guard(), true)
	}
	add(output.EarlyDriveGuard(), plan.PlaysDrive && p.wantsSamples && p.target != output.ForCard)
	if r.Console != nil { // a render that starts at once finds the same as it compiles
		add(r.Console.Guard(), checksFirst || !p.wantsSamples)
	}
	return guards
}

// withConsoles adds to a scanner what the consoles of a request add to its run.
func withConsoles(scanner check.Scanner, r *output.Request, drive *hardware.Drive) check.Scanner {
	if r.Card != nil {
		scanner.GateLead = r.Card.GateLead()
	}
	if r.Console != nil {
		scanner.GateLead = max(scanner.GateLead, r.Console.RFGateLead)
		for axis, gradient := range r.Console.Gradients {
			scanner.Shims[axis] = gradient.Offset
		}
	}
	if r.Card != nil || r.Console != nil {
		scanner.GateLead += drive.RFAdvance()
	}
	return scanner
}

// scanner returns what the profile checks a run against.
func (s *Sequence) scanner() check.Scanner {
	return check.Scanner{Limits: s.profile.Limits, Rasters: s.profile.Rasters, Gamma: s.gamma(), Verdicts: s.verdicts}
}

// checkedAgainst is scanner, with the limits of the definitions where the profile has none.
func (s *Sequence) checkedAgainst() check.Scanner {
	scanner := s.scanner()
	scanner.Limits = check.WithDefined(scanner.Limits, s.seq.Definitions)
	return scanner
}

func (s *Sequence) rampSlews() check.RampSlews {
	scanner := s.checkedAgainst()
	return scanner.RampSlews()
}
