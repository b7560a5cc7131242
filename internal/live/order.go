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

// An Order is a command whose values have been read.
type Order struct {
	control.Command
	at     pulseq.Time
	values map[string]pulseq.Time
	pose   timeline.Pose

	delays timeline.Delays // of values, once the rules have seen it
	slew   float64         // of a stop that has been played before: that of its ramp
	reply  func(control.Answer)
}

func newOrder(c control.Command) (*Order, error) {
	o := &Order{Command: c}
	o.Set = maps.Clone(c.Set) // the caller may use its values again
	if c.Pose != nil {
		o.Pose = new(*c.Pose)
	}
	if c.Pause != nil {
		o.Pause = new(*c.Pause)
	}

	changes := o.isChange() || c.Pause != nil
	switch {
	case !changes && !c.Stop:
		return o, errors.New("the command asks for nothing: it needs set, pose, pause or stop")
	case changes && c.Stop:
		return o, errors.New("stop goes with no other command")
	case len(jsonOf(o.Command)) > control.MaxLine-roomForAt:
		return o, fmt.Errorf("the command is longer than the limit of %d KiB", control.MaxLine>>10)
	}
	return o, cmp.Or(o.readAt(), o.readSet(), o.readPose())
}

// roomForAt is in bytes, so that the record of a command can be read as one.
const roomForAt = 32

func (o *Order) readAt() (err error) {
	if o.At == "" || o.At == "0" {
		return nil
	}
	o.at, err = pulseq.ParseTime(o.At)
	if err != nil {
		return fmt.Errorf("at: %w", err)
	}
	if o.at < 0 {
		return errors.New("at: a run has no time before 0")
	}
	return nil
}

func (o *Order) readSet() error {
	o.values = map[string]pulseq.Time{}
	for _, name := range slices.Sorted(maps.Keys(o.Set)) {
		if o.Set[name] == "0" {
			o.values[name] = 0
			continue
		}
		value, err := pulseq.ParseTime(o.Set[name])
		if err != nil {
			return fmt.Errorf("%s: %w", printable.Name(name), err)
		}
		o.values[name] = value
	}
	return nil
}

func (o *Order) readPose() error {
	if o.Pose == nil {
		return nil
	}
	shift, err := space.ParseShift(cmp.Or(o.Pose.Shift, "0,0,0"))
	if err != nil {
		return fmt.Errorf("shift: %w", err)
	}
	if largestOf(shift) > timeline.MaxShift {
		return fmt.Errorf("shift: the field of view can be shifted by up to %d m", timeline.MaxShift)
	}
	o.pose.Shift = shift
	if o.Pose.Rotate == "" {
		return nil
	}

	q, err := space.ParseRotation(o.Pose.Rotate)
	if err != nil {
		return fmt.Errorf("rotate: %w", err)
	}
	matrix, ok := space.Rotation(q.Real, q.Imag, q.Jmag, q.Kmag)
	if !ok {
		return errors.New("rotate: the quaternion of a rotation must be finite, and not zero")
	}
	o.pose.Rotation = &matrix
	return nil
}

// isChange reports whether the order alters what is played.
func (o *Order) isChange() bool { return len(o.Set) > 0 || o.Pose != nil }

func (o *Order) resumes() bool { return o.Pause != nil && !*o.Pause }

func (o *Order) applyTo(helm *timeline.Helm) {
	helm.SetDelays(o.delays)
	if o.Pose != nil {
		helm.SetPose(o.pose)
	}
}

func jsonOf(command control.Command) []byte {
	text, _ := json.Marshal(command) // it holds only text and booleans
	return text
}

// takenAt returns a copy that gives the same run again, and that nobody waits for.
func (o *Order) takenAt(at pulseq.Time) *Order {
	taken := *o
	taken.at = at
	taken.At = string(unit.AppendFixed(nil, int64(at), 12)) + "s"
	taken.reply = nil
	return &taken
}

func (o *Order) answer(a control.Answer) {
	if o.reply != nil {
		o.reply(a)
	}
}

func (o *Order) refuse(err error) {
	reason := err.Error()
	if e, ok := errors.AsType[*pulseq.Error](err); ok {
		reason = e.Message
		if e.Block > 0 {
			reason = fmt.Sprintf("block %d: %s", e.Block, e.Message)
		}
	}
	o.answer(control.Answer{Error: reason})
}
