package live

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A parsedCommand is a command whose values have been read.
type parsedCommand struct {
	control.Command
	at     pulseq.Time
	values map[string]pulseq.Time
	pose   timeline.Pose

	delays timeline.Delays // of values, once the rules have seen it
	slew   float64         // of a stop that has been played before: that of its ramp
	reply  func(control.Answer)
	// warn is set for a command of a list. It warns of the command, at its line.
	warn func(message string)
}

func parseCommand(given control.Command) (*parsedCommand, error) {
	c := &parsedCommand{Command: given}
	c.Set = maps.Clone(given.Set) // the caller may use its values again
	if given.Pose != nil {
		c.Pose = new(*given.Pose)
	}
	if given.Pause != nil {
		c.Pause = new(*given.Pause)
	}

	changes := c.isChange() || c.Pause != nil
	switch {
	case !changes && !c.Stop:
		return c, errors.New("the command asks for nothing: it needs set, pose, pause or stop")
	case changes && c.Stop:
		return c, errors.New("stop goes with no other command")
	case len(jsonOf(c.Command)) > control.MaxLine-roomForAt:
		return c, fmt.Errorf("the command is longer than the limit of %d KiB", control.MaxLine>>10)
	}
	return c, cmp.Or(c.readAt(), c.readSet(), c.readPose())
}

// roomForAt is in bytes, so that the record of a command can be read as one.
const roomForAt = 32

func (c *parsedCommand) readAt() (err error) {
	if c.At == "" || c.At == "0" {
		return nil
	}
	c.at, err = pulseq.ParseTime(c.At)
	if err != nil {
		return fmt.Errorf("at: %w", err)
	}
	if c.at < 0 {
		return errors.New("at: a run has no time before 0")
	}
	return nil
}

func (c *parsedCommand) readSet() error {
	c.values = map[string]pulseq.Time{}
	for _, name := range slices.Sorted(maps.Keys(c.Set)) {
		if c.Set[name] == "0" {
			c.values[name] = 0
			continue
		}
		value, err := pulseq.ParseTime(c.Set[name])
		if err != nil {
			return fmt.Errorf("%s: %w", printable.Name(name), err)
		}
		c.values[name] = value
	}
	return nil
}

func (c *parsedCommand) readPose() error {
	if c.Pose == nil {
		return nil
	}
	shift, err := space.ParseShift(cmp.Or(c.Pose.Shift, "0,0,0"))
	if err != nil {
		return fmt.Errorf("shift: %w", err)
	}
	if largestOf(shift) > timeline.MaxShift {
		return fmt.Errorf("shift: the field of view can be shifted by up to %d m", timeline.MaxShift)
	}
	c.pose.Shift = shift
	if c.Pose.Rotate == "" {
		return nil
	}

	q, err := space.ParseRotation(c.Pose.Rotate)
	if err != nil {
		return fmt.Errorf("rotate: %w", err)
	}
	matrix, ok := space.Rotation(q.Real, q.Imag, q.Jmag, q.Kmag)
	if !ok {
		return errors.New("rotate: the quaternion of a rotation must be finite, and not zero")
	}
	c.pose.Rotation = &matrix
	return nil
}

// isChange reports whether the command alters what is played.
func (c *parsedCommand) isChange() bool { return len(c.Set) > 0 || c.Pose != nil }

func (c *parsedCommand) resumes() bool { return c.Pause != nil && !*c.Pause }

func (c *parsedCommand) applyTo(run *timeline.Run) {
	run.SetDelays(c.delays)
	if c.Pose != nil {
		run.SetPose(c.pose)
	}
}

func jsonOf(command control.Command) []byte {
	text, _ := json.Marshal(command) // it holds only text and booleans
	return text
}

// takenAt returns a copy that gives the same run again, and that nobody waits for.
func (c *parsedCommand) takenAt(at pulseq.Time) *parsedCommand {
	taken := *c
	taken.at = at
	taken.At = string(unit.AppendFixed(nil, int64(at), 12)) + "s"
	taken.reply = nil
	return &taken
}

func (c *parsedCommand) answer(a control.Answer) {
	if c.reply != nil {
		c.reply(a)
	}
}

func (c *parsedCommand) refuse(err error) {
	reason := err.Error()
	if e, ok := errors.AsType[*pulseq.Error](err); ok {
		reason = e.Message
		if e.Block > 0 {
			reason = fmt.Sprintf("block %d: %s", e.Block, e.Message)
		}
	}
	c.answer(control.Answer{Error: reason})
}
