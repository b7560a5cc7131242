package live

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/control"
)

// applyDueCommands carries out what is due at the gate before b, and waits out any pause.
// It reports whether the run goes on.
func (s *steerer) applyDueCommands(b *timeline.Block, isBoundary bool) bool {
	// Commands are tried as they come, so that little is left to do when the gate is due.
	isDue := s.out == nil
	isAwaited := false
	for s.run.Log.Err() == nil {
		commands := s.takeDue(isBoundary)
		s.carryOut(b, commands)
		isAwaited = isAwaited || len(commands) > 0

		switch {
		case s.isStopped:
			return false
		case !isDue:
			isDue = s.out.Approach(s.run.Now(), isAwaited)
		case !s.isPaused:
			return true
		case len(commands) == 0:
			s.run.Log.Stop(s.awaitCommands())
		}
	}
	return false
}

// takeDue returns the commands for this gate.
func (s *steerer) takeDue(isBoundary bool) (commands []*parsedCommand) {
	now := s.run.Now()
	for len(s.coming) > 0 && s.coming[0].at <= now {
		s.due = append(s.due, s.coming[0])
		s.coming = s.coming[1:]
	}
	isDue := func(c *parsedCommand) bool { return c.at <= now && (isBoundary || c.Stop) }
	commands, s.due = moveWanted(nil, s.due, isDue)
	commands = s.queue.take(commands, isDue)

	if s.out != nil && s.ctx.Err() != nil {
		return append(commands, &parsedCommand{Command: control.Command{Stop: true}})
	}
	if s.isPaused && len(commands) == 0 {
		return s.takeResumption()
	}
	return commands
}

// takeResumption returns the first command that ends a pause, whatever its time: that would never come.
func (s *steerer) takeResumption() []*parsedCommand {
	if i := slices.IndexFunc(s.coming, (*parsedCommand).resumes); i >= 0 {
		resumption := s.coming[i]
		s.coming = slices.Concat(s.coming[:i], s.coming[i+1:]) // other runs share the list
		return []*parsedCommand{resumption}
	}
	if s.Queue == nil { // nothing can end it
		return []*parsedCommand{{Command: control.Command{Stop: true}}}
	}

	isTaken := false
	return s.queue.take(nil, func(c *parsedCommand) bool {
		isFirst := c.resumes() && !isTaken
		isTaken = isTaken || isFirst
		return isFirst
	})
}

// awaitCommands is for a pause that only the queue can end.
func (s *steerer) awaitCommands() error {
	if s.out == nil { // a rehearsal assumes that the pause will be ended
		s.isPaused = false
		return nil
	}
	if err := s.out.Hold(s.run.Now()); err != nil {
		return err
	}
	select {
	case <-s.queue.arrivals():
	case <-s.ctx.Done():
	}
	return s.out.Hold(s.run.Now())
}

// carryOut accepts or refuses each command.
func (s *steerer) carryOut(b *timeline.Block, commands []*parsedCommand) {
	for _, c := range s.rejectUnplayable(b, commands) {
		if s.isStopped {
			c.refuse(errOver)
			continue
		}
		c.applyTo(s.run)
		s.isStopped = c.Stop
		s.last.slew = cmp.Or(c.slew, s.last.slew)
		if c.Pause != nil {
			s.setPaused(*c.Pause, b)
		}

		now := s.run.Now()
		if s.onTaken != nil {
			taken := c.takenAt(now)
			if c.Stop {
				taken.slew = s.last.slew
			}
			s.onTaken(taken, b.Index)
		}
		c.answer(control.Answer{OK: true, Time: now.Seconds(), Block: b.Index, Pass: b.Pass})
	}
}

// setPaused brings the output to rest however short the pause is, so that a record gives the same bytes again.
func (s *steerer) setPaused(isPaused bool, next *timeline.Block) {
	if isPaused && !s.isPaused {
		if s.out != nil {
			s.out.ComeToRest(next)
		}
		if s.OnLimit == HaltAtLimit || s.OnLimit == EndAtLimit { // no other output has pauses
			s.run.Settle()
		}
	}
	s.isPaused = isPaused
}

// mostTrials bounds the time that a flood of bad changes takes at one boundary.
const mostTrials = 8

var errTooMany = errors.New("too many changes at this boundary break a limit, so this one was not tried")

// rejectUnplayable refuses the commands that cannot be played, and returns the others.
func (s *steerer) rejectUnplayable(b *timeline.Block, commands []*parsedCommand) []*parsedCommand {
	commands = refuseIf(commands, s.rules.judge)
	if s.trial == nil || !slices.ContainsFunc(commands, (*parsedCommand).isChange) {
		return commands
	}
	// Only what they come to together is ever played.
	together := s.trial.play(b, commands)
	if together == nil {
		return commands
	}
	if len(commands) == 1 {
		commands[0].refuse(together)
		return nil
	}

	var accepted []*parsedCommand
	trials := 0
	return refuseIf(commands, func(c *parsedCommand) error {
		if !c.isChange() {
			return nil
		}
		trials++
		if trials > mostTrials {
			return errTooMany
		}
		err := s.trial.play(b, append(accepted, c))
		if err == nil {
			accepted = append(accepted, c)
		}
		return err
	})
}

func refuseIf(commands []*parsedCommand, judge func(*parsedCommand) error) (rest []*parsedCommand) {
	for _, c := range commands {
		if err := judge(c); err != nil {
			c.refuse(err)
		} else {
			rest = append(rest, c)
		}
	}
	return rest
}

func (s *steerer) hasCommands() bool { return len(s.coming)+len(s.due) > 0 }

// refuseRest answers the commands of a list that the run has not reached.
func (s *steerer) refuseRest() {
	for _, c := range slices.Concat(s.due, s.coming) {
		c.refuse(cmp.Or(s.rules.judge(c), fmt.Errorf("the run ends at %v, before it can take effect", s.run.Now())))
	}
}
