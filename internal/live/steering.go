// Package live steers a run by commands while it plays, and keeps its output to the wall clock.
//
// A gate is the start of a block at which the run looks for commands. There is at most one
// at each time of the run, so that the time at which a command took effect says where. A
// boundary is a gate at which the gradients are off and a repetition begins. A change is
// a soft delay or a pose; a trial plays what follows it, without output. To halt is to
// ramp the gradients down and end the run. docs/live.md has the rules.
//
// Commands that are known in advance are rehearsed once, which decides where each takes effect.
// Every later run of the job replays that decision, so all of them play the same blocks.
package live

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// ErrStopped is wrapped by the error of every run that is halted.
var ErrStopped = errors.New("the run was stopped")

// A LimitPolicy says what the guards mean for a steered run.
type LimitPolicy int

// The policies. Under the first three, a change that breaks a limit in its trial is refused.
const (
	HaltAtLimit LimitPolicy = iota // the run is sent as it plays, and halts before a block that breaks a limit
	FailAtLimit                    // the output is whole or nothing, so such a block fails the job
	EndAtLimit                     // the run ends before such a block, as the one that was sent did, with a warning
	WarnOfLimit                    // every change is applied, with a warning if a render would refuse it
	IgnoreLimit                    // every change is applied
)

// A Steering is all that steers one job.
type Steering struct {
	Lists []*List     // the commands that are known from the start
	Queue *Queue      // may be nil
	Lead  pulseq.Time // 0 is no pace

	Guards  []timeline.Guard
	OnLimit LimitPolicy
	// EndsAtRest ramps the gradients down wherever the run ends, and not only where it halts.
	EndsAtRest bool
	Slews      check.RampSlews

	rules    *rules
	accepted []*parsedCommand // of the lists
}

// Rehearse finds out which commands of the lists take effect, and warns the job of the others.
func (g *Steering) Rehearse(job *timeline.Job) (brokenLimit error) {
	if g.OnLimit != HaltAtLimit && (g.Queue != nil || g.Lead > 0) {
		job.Log.Stop(diag.Errorf(pulseq.KindOption,
			"only a stream and raw output can have a Lead or a Control: give Commands"))
		return nil
	}
	g.rules = newRules(&job.Plan)
	if g.Queue != nil {
		job.Log.Stop(g.Queue.open(g.rules))
	}
	if !g.HasLists() || job.Log.Err() != nil {
		return nil
	}

	s, accepted := g.rehearse(job, parseLists(g.Lists, job.Log), g.OnLimit < WarnOfLimit)
	s.refuseRest()
	g.accepted = accepted
	switch {
	case g.OnLimit == WarnOfLimit && len(g.Guards) > 0:
		g.warnOfLimits(job)
	case !s.run.WasRefused():
	case g.OnLimit == FailAtLimit:
		brokenLimit = s.run.Log.Err()
	case g.OnLimit == EndAtLimit:
		g.endAtLimit(s, job.Log)
	}
	job.Log.Stop(context.Cause(job.Ctx))
	return brokenLimit
}

// HasLists reports whether any command is known before the run.
func (g *Steering) HasLists() bool {
	return slices.ContainsFunc(g.Lists, func(list *List) bool { return len(list.Lines) > 0 })
}

// rehearse plays the whole run without output, and returns the commands that take effect.
func (g *Steering) rehearse(
	job *timeline.Job, commands []*parsedCommand, isGuarded bool,
) (s *steerer, accepted []*parsedCommand) {
	plan := job.Whole()
	log := &diag.Log{KeepGoing: job.Log.KeepGoing}
	if isGuarded {
		s = g.startGuarded(job.Ctx, &plan, log, commands)
	} else {
		s = g.steer(plan.StartAs(job.Ctx, timeline.Steered, log, nil), commands)
	}
	s.onTaken = func(c *parsedCommand, _ uint32) { accepted = append(accepted, c) }
	var b timeline.Block
	for (s.hasCommands() || s.trial != nil) && s.run.Next(&b) {
	}
	return s, accepted
}

// warnOfLimits rehearses once more with the guards, to say which of the commands a render would refuse.
func (g *Steering) warnOfLimits(job *timeline.Job) {
	var commands []*parsedCommand
	for _, accepted := range g.accepted {
		c := *accepted
		c.reply = func(a control.Answer) {
			if !a.OK {
				c.warn("the command is applied here, but a render refuses it: " + a.Error)
			}
		}
		commands = append(commands, &c)
	}
	g.rehearse(job, commands, true)
}

// endAtLimit stops every run of the job where the rehearsal has been halted.
func (g *Steering) endAtLimit(rehearsal *steerer, log *diag.Log) {
	if limit, hasPlace := errors.AsType[*pulseq.Error](rehearsal.run.Log.Err()); hasPlace {
		warning := *limit
		warning.Kind = pulseq.KindStopped
		warning.Message = "the run ends here, as a render of it does: " + limit.Message
		log.Warn(&warning)
	}
	stop := &parsedCommand{Command: control.Command{Stop: true}, at: rehearsal.last.end, slew: rehearsal.last.slew}
	g.accepted = append(g.accepted, stop)
}

// Replay makes a run follow the commands that the rehearsal has accepted.
func (g *Steering) Replay(run *timeline.Run) { g.steer(run, g.accepted) }

// parseLists returns the commands of some lists in order of their time. It warns the log of each that is refused.
func parseLists(lists []*List, log *diag.Log) (commands []*parsedCommand) {
	for _, list := range lists {
		for i := range list.Lines {
			line := &list.Lines[i]
			c, err := parseCommand(line.Command)
			c.warn = func(message string) { log.WarnAgain(line.warning(list.Name, message)) }
			c.reply = func(a control.Answer) {
				if !a.OK {
					log.WarnAgain(line.Refusal(list.Name, a.Error))
				}
			}
			if err := cmp.Or(line.Err, err); err != nil {
				c.refuse(err)
				continue
			}
			commands = append(commands, c)
		}
	}
	slices.SortStableFunc(commands, func(a, b *parsedCommand) int { return cmp.Compare(a.at, b.at) })
	return commands
}

// An Output is told what a run that is sent does between its blocks.
type Output interface {
	// Approach is [Pacer.Approach] for the gate at a time.
	Approach(at pulseq.Time, isPrecise bool) (isDue bool)
	// Record takes the JSON of a command that takes effect before a block.
	Record(at pulseq.Time, block uint32, command []byte)
	// ComeToRest leaves the hardware at rest, for a pause before a block.
	ComeToRest(next *timeline.Block)
	// Hold sends all that is held back, and stops the clock at a time. It returns any error of writing.
	Hold(at pulseq.Time) error
}

// Send returns the run of a window that is sent as it plays. Where another run would fail or be
// cancelled, this one halts. The pacer is to keep the lead of its output.
func (g *Steering) Send(job *timeline.Job, window timeline.Window, pacer *Pacer, out Output) *timeline.Run {
	if g.Lead > 0 {
		job.Seq.Source.CountLines() // a fault must not hold up the output
	}
	plan := job.Plan
	plan.Window = window
	s := g.startGuarded(context.WithoutCancel(job.Ctx), &plan, job.Log, g.accepted)
	s.ctx = job.Ctx // a cancellation is a stop, which leaves time for the ramp down
	s.queue = g.Queue
	s.out = out
	s.onTaken = func(c *parsedCommand, block uint32) { out.Record(c.at, block, jsonOf(c.Command)) }
	pacer.steerer = s
	return s.run
}
