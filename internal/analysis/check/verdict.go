package check

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// Run checks a plan against a scanner alone, without commands or a console.
func Run(ctx context.Context, plan timeline.Plan, scanner Scanner) (*report.Check, error) {
	list := ListingGuard(&plan, scanner)
	job, err := plan.Prepare(ctx, timeline.Policy{Log: &diag.Log{KeepGoing: true}, Guards: []timeline.Guard{list}})
	if err != nil {
		return nil, err
	}
	return Verdict(job, false)
}

// ListingGuard returns the guard that lists the findings of a whole run, whose log keeps going.
// Faults of the file count wherever they are, and the rest only in the plan's window.
func ListingGuard(plan *timeline.Plan, scanner Scanner) timeline.Guard {
	newStage := func(run *timeline.Run) timeline.Stage { return newChecker(run, scanner, plan.Window, false) }
	return timeline.Guard{New: newStage, NeedsDrive: needsEddies(plan)}
}

// Verdict plays the whole run of a job that has a ListingGuard. Every entry
// of the job's log becomes a finding too. The error says that the check could not be made.
func Verdict(job *timeline.Job, isStrict bool) (*report.Check, error) {
	run := job.StartWindow(timeline.Everything)
	c := CheckerOf(run)
	run.PlayToEnd()
	c.block = nil
	if job.Window == timeline.Everything {
		c.result.Duration = run.Now().Seconds() // without the rounding of a sum
	} else if c.result.Blocks == 0 && job.Log.Err() == nil {
		_, err := job.Span() // which says why the window is empty
		return nil, err
	}

	if err := job.Finish(); err != nil {
		fault, ok := errors.AsType[*pulseq.Error](err)
		if !ok || fault.Kind == pulseq.KindInput {
			return nil, err
		}
		job.Log.Entries = append(job.Log.Entries, &diag.Entry{Error: fault, Time: job.Log.Now, Count: 1})
	}
	c.takeEntries()
	c.advise(job)
	c.conclude(isStrict)
	return &c.result, nil
}

// CheckerOf returns the stage that checks a run against the scanner's limits, or nil.
func CheckerOf(run *timeline.Run) *Checker {
	for _, stage := range run.Stages() {
		if checker, isChecker := stage.(*Checker); isChecker {
			return checker
		}
	}
	return nil
}

func (c *Checker) countBlock() {
	if isInside := c.window.Touches(c.block); isInside != c.isInside {
		c.isInside = isInside
		c.updateHarmless()
	}
	if c.isInside {
		c.result.Blocks++
		c.result.Duration += c.block.Duration.Seconds()
	}
}

func (c *Checker) conclude(isStrict bool) {
	r := &c.result
	for i, entry := range c.log.Entries { // the log has counted on since its entries were taken
		r.Findings[c.entryFindings[i]].Count = entry.Count
	}
	r.OK = true
	for i := range r.Findings {
		if isStrict {
			r.Findings[i].Severity = report.Error
		}
		r.OK = r.OK && r.Findings[i].Severity != report.Error
	}
	r.NotChecked = append(c.missingLimits(), c.missingBlocks()...)
}

// missingLimits says which limits the scanner lacks.
func (c *Checker) missingLimits() []string {
	l := &c.limits
	if reflect.ValueOf(*l).IsZero() {
		return []string{"no limits were applied, since neither a profile nor the file gives any"}
	}
	var missing []string
	for _, limit := range []struct {
		name    string
		isGiven bool
	}{
		{name: "gradient amplitude", isGiven: l.Gradient > 0},
		{name: "slew rate", isGiven: l.Slew > 0},
		{name: "peak B1", isGiven: l.B1 > 0},
		{name: "B1 rms", isGiven: c.HeatingLimits().B1RMS},
		{name: "SAR", isGiven: c.HeatingLimits().SAR},
		{name: "gradient rms", isGiven: l.GradientRMS > 0},
		{name: "dead times", isGiven: l.RFDeadTime > 0 || l.RFRingdown > 0 || l.ADCDeadTime > 0},
		{name: "nerve stimulation (PNS)", isGiven: l.Stimulation != nil || l.IECStimulation != nil},
		{name: "cardiac stimulation", isGiven: l.Cardiac != nil},
		{name: "acoustic resonances", isGiven: len(l.ForbiddenBands) > 0},
	} {
		if !limit.isGiven {
			missing = append(missing, limit.name)
		}
	}
	if missing == nil {
		return []string{}
	}
	return []string{"there is no limit for " + wording.Or(missing)}
}

// missingBlocks says which part of the run the verdict leaves out.
func (c *Checker) missingBlocks() (missing []string) {
	switch {
	case c.hasErrorOutside:
		missing = append(missing, "the blocks outside the window, which have errors: "+
			"a render checks the whole run against the limits, and may refuse the window for them")
	case c.window != timeline.Everything:
		missing = append(missing, "the blocks outside the window, but for faults of the file")
	}
	if !c.hasEnded {
		missing = append(missing, fmt.Sprintf("all after %v, where a fault or a command has ended the run", c.site.end))
	}
	return missing
}
