package interp

import (
	"cmp"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

func (s *Sequence) plan(o *Options) (timeline.Plan, error) {
	if err := o.Validate(); err != nil {
		return timeline.Plan{}, diag.Errorf(pulseq.KindOption, "%v", err)
	}
	plan := timeline.Plan{
		Seq:          s.seq,
		Repeats:      max(o.Repeats, 1),
		RepeatLabel:  o.RepeatLabel,
		SoftDelays:   o.SoftDelays,
		Larmor:       cmp.Or(o.Larmor, o.B0*s.gamma(), s.profile.Larmor, s.profile.B0*s.gamma()),
		Position:     s.position(o.FOV),
		PoseMovesAll: o.PoseMovesAll,
		RFScale:      o.RFScale,
		Window: timeline.Window{
			From:  o.Window.From,
			To:    cmp.Or(o.Window.To, timeline.Everything.To),
			First: o.Window.FirstBlock,
			Last:  cmp.Or(o.Window.LastBlock, timeline.Everything.Last),
		},
	}
	if o.AssumeField {
		plan.WithoutField = timeline.AssumeField
	}
	return plan, nil
}

func (s *Sequence) position(fov stream.FOV) timeline.Position {
	position := timeline.Position{
		Scale:    fov.Scale,
		Shift:    fov.Shift,
		NewMeter: func() timeline.Meter { return wave.New(s.seq) },
	}
	if q := fov.Rotation; q != nil {
		matrix, _ := space.Rotation(q.W, q.X, q.Y, q.Z) // Validate has already refused a quaternion without a matrix
		position.Rotation = &matrix
	}
	return position
}
