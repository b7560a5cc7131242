package protocol

import (
	"cmp"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A preparation is a pulse that sets up the magnetisation for the shots after it, such as an inversion.
type preparation struct {
	centre      pulseq.Time
	isInversion bool
	// A strong pulse of no stated use may as well refocus. Then shapes say which pulse it is, and else they are zero.
	shapes wave.PulseShapes

	train       *train
	trainBefore *train // the train of the preparation before it
}

// A train is the shots from one preparation to the next.
type train struct {
	start, length pulseq.Time // from its first excitation to that of the next train; 0 if there is none
	repeatsSlice  bool        // it excites some slice more than once
}

// preparations follows those of a run.
type preparations struct {
	pending    *preparation // since the last excitation
	current    *preparation // of the current shot; nil if there has been none
	refocusers map[wave.PulseShapes]bool
}

// seePulse takes a pulse that does not excite.
func (p *preparations) seePulse(b *timeline.Block, effect *wave.Effect) {
	const leastInversion = 150 // degrees
	next := &preparation{centre: b.Start + b.RFStart() + b.RF.Centre, isInversion: effect.Flip() >= leastInversion}
	switch b.RF.Use {
	case pulseq.Refocusing:
		return
	case pulseq.Inversion:
		next.isInversion = true
	case pulseq.Undefined:
		next.shapes = wave.ShapesOfPulse(b)
	}
	// The saturation of fat does not hide an inversion before it, nor does it cut that inversion's train.
	if known := cmp.Or(p.pending, p.current); next.isInversion || known == nil || !known.isInversion {
		p.pending = next
	}
}

// seeReadout learns that a pulse of no stated use, between an excitation and a readout, has refocused.
func (p *preparations) seeReadout() {
	if p.pending == nil || p.pending.shapes == (wave.PulseShapes{}) {
		return
	}
	if p.refocusers == nil {
		p.refocusers = map[wave.PulseShapes]bool{}
	}
	if len(p.refocusers) < mostEntries {
		p.refocusers[p.pending.shapes] = true
	}
	p.pending = nil
}

// excite gives a new shot its preparation.
func (p *preparations) excite(s *shot) {
	if p.pending != nil {
		p.pending.train = &train{start: s.start}
		if p.current != nil {
			p.current.train.length = s.start - p.current.train.start
			p.pending.trainBefore = p.current.train
		}
		p.current, p.pending = p.pending, nil
	}
	s.preparation = p.current
	if p.current != nil && s.before.sameSlice > 0 && s.start-s.before.sameSlice >= p.current.train.start {
		p.current.train.repeatsSlice = true
	}
}

// report takes the shot of the central echo.
func (p *preparations) report(result *report.Protocol, central *shot) {
	prepared := central.preparation
	if prepared == nil || p.refocusers[prepared.shapes] {
		return
	}
	if prepared.isInversion {
		result.TI = new(seconds(float64(central.start - prepared.centre)))
	}
	length := prepared.train.length
	if length == 0 && prepared.trainBefore != nil {
		length = prepared.trainBefore.length
	}
	if length > 0 && prepared.train.repeatsSlice {
		result.OuterTR = new(length.Seconds())
	}
}
