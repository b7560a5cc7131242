package phantom

import (
	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"gonum.org/v1/gonum/floats"
)

// sameness is in 1/m. Areas that differ by less are one.
const sameness = 1

// A winding is the area of the gradients from one pulse to the next, and how often it occurs.
type winding struct {
	area  [3]float64 // 1/m
	count float64
}

func (l *lattice) noteWinding(area [3]float64) {
	const mostWindings = 16
	for i := range l.windings {
		if known := &l.windings[i]; floats.Distance(known.area[:], area[:], 2) < sameness {
			known.count++
			return
		}
	}
	if len(l.windings) < mostWindings {
		l.windings = append(l.windings, winding{area: area, count: 1})
	}
}

// preview takes from the first pulses of a run what the head is fitted to: the windings, and the frequency of fat.
func (l *lattice) preview() {
	const mostPulses = 300
	run := l.Job.StartAgain(l.Job.Ctx)
	areasAt := kspace.FollowField(l.Job, run, nil)
	var before hardware.Areas
	var b timeline.Block
	for pulses := 0; pulses < mostPulses && run.Next(&b); {
		if b.RF == nil {
			continue
		}
		start := areasAt(b.Start + b.RFStart())
		centre := areasAt(b.Start + min(b.RFStart()+b.RF.Centre, b.Duration))
		if isSelective := floats.Distance(start[:], centre[:], 2) > sameness; !isSelective {
			l.noteFatPulse(&b)
		}

		if pulses > 0 {
			area := [3]float64{centre[0] - before[0], centre[1] - before[1], centre[2] - before[2]}
			l.noteWinding(kspace.InPosedView(&l.Job.Plan, &b, area))
		}
		before = centre
		pulses++
	}
}

// noteFatPulse takes a pulse without a gradient. If it lies where fat does at 1 to 7 T, it says what the field is.
func (l *lattice) noteFatPulse(b *timeline.Block) {
	const weakest, strongest = 1, 7.1 // T
	frequency, _ := b.RF.At(b.Larmor)
	larmor := frequency / fat.shift
	if l.larmor == 0 && larmor >= weakest*unit.Gamma && larmor <= strongest*unit.Gamma {
		l.larmor = larmor
	}
}
