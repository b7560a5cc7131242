// Package live steers a run by commands while it plays, and keeps its output to the wall clock.
//
// A gate is the start of a block at which the run looks for commands. There is at most one
// at each time of the run, so that the time at which a command took effect says where. A
// boundary is a gate at which the gradients are off and a repetition begins. A change is
// a soft delay or a pose; a trial plays what follows it, without output. To halt is to
// ramp the gradients down and end the run. docs/live.md has the rules.
//
// It touches no sample.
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

// The kinds of warning.
var (
	// Refused is given for each command of a list that is, and not only for the first.
	Refused = diag.Declare("refused-command", diag.OfRun)
	Stopped = diag.Declare("stopped", diag.OfRun)
	late    = diag.Declare("late-output", diag.OfRun)
)

// ErrStopped is what ends a run that is halted. The error that does so wraps it.
var ErrStopped = errors.New("the run was stopped")

// A Steering is all that steers one job.
type Steering struct {
	Lists []*List     // the commands that are known from the start
	Queue *Queue      // may be nil
	Lead  pulseq.Time // 0 is no pace
	Slew  float64     // Hz/m/s, that a ramp down keeps below

	// No block is played that is past the scanner's limits, or that a guard refuses. A
	// guard must remember nothing of the blocks before.
	Scanner   check.Scanner
	NewGuards []func(*diag.Log) timeline.Guard

	rules  *rules
	orders []*Order // of Commands, those that take effect
}

// RefuseLive returns an error unless all commands are known from the start, and there is no pace.
func (s *Steering) RefuseLive() error {
	if s.Queue != nil || s.Lead > 0 {
		return diag.Errorf(diag.Option, "only a stream and raw output can have a Lead or a Control: give Commands")
	}
	return nil
}

// Rehearse finds out which of the commands take effect, and where. It tells the job of the
// others, and has all its runs follow those. broken is the limit that ends the run, if one does.
func (s *Steering) Rehearse(job *timeline.Job) (broken, err error) {
	s.rules = newRules(&job.Plan)
	if s.Queue != nil {
		if err := s.Queue.open(s.rules); err != nil {
			return nil, err
		}
	}
	if len(s.Lists) == 0 {
		return nil, nil
	}

	p := s.newPilot(job.Ctx, job.Plan, new(diag.Log), readOrders(s.Lists, job.Log))
	p.guard()
	p.onTaken = func(o *Order, _ uint32) { s.orders = append(s.orders, o) }
	var b timeline.Block
	for (p.hasOrders() || p.isGuarded()) && job.Ctx.Err() == nil && p.Next(&b) {
	}
	p.refuseRest()
	job.Log.Stop(context.Cause(job.Ctx))

	job.NewPilot = func(ctx context.Context, plan timeline.Plan, log *diag.Log) timeline.Pilot {
		replay := s.newPilot(ctx, plan, log, s.orders)
		replay.endsQuietly = true
		return replay
	}
	return p.guardLog.Err(), job.Log.Err()
}

// readOrders returns the orders of some lists in order of their time. It warns the log of each that is refused.
func readOrders(lists []*List, log *diag.Log) (orders []*Order) {
	for _, list := range lists {
		for i := range list.Lines {
			line := &list.Lines[i]
			o, err := newOrder(line.Command)
			o.reply = func(a control.Answer) {
				if !a.OK {
					log.WarnAgain(line.Refusal(list.Name, a.Error))
				}
			}
			if err := cmp.Or(line.Err, err); err != nil {
				o.refuse(err)
				continue
			}
			orders = append(orders, o)
		}
	}
	slices.SortStableFunc(orders, func(a, b *Order) int { return cmp.Compare(a.at, b.at) })
	return orders
}

// An Output is told what a run that is sent does between its blocks.
type Output interface {
	// Approach is [Pacer.Approach] for the gate at a time.
	Approach(at pulseq.Time, onTheDot bool) (isDue bool)
	// Record takes the JSON of a command that takes effect before a block.
	Record(at pulseq.Time, block uint32, command []byte)
	// Rest sends all that comes before a block at which the run pauses, and reports whether that could be done.
	Rest(at pulseq.Time, next *timeline.Block) error
}

// Start returns the run that is sent, after Rehearse. Where another would fail or be
// cancelled, this one halts. The pacer is to keep the lead of its output.
func (s *Steering) Start(job *timeline.Job, pacer *Pacer, out Output) *timeline.Run {
	if s.Lead > 0 {
		job.Seq.Source.CountLines() // a fault must not hold up the output
	}
	sent := *job
	sent.Ctx = context.WithoutCancel(job.Ctx)
	sent.Guards = nil // the pilot has its own
	sent.NewPilot = func(_ context.Context, plan timeline.Plan, log *diag.Log) timeline.Pilot {
		p := s.newPilot(job.Ctx, plan, log, s.orders)
		p.guard()
		p.queue = s.Queue
		p.out = out
		p.onTaken = func(o *Order, block uint32) { out.Record(o.at, block, jsonOf(o.Command)) }
		pacer.follow(p)
		return p
	}
	return sent.Start()
}
