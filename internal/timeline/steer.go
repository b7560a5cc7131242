package timeline

import (
	"maps"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// This file has what a steerer can do to a run. The run must have been started as Steered, or as a Trial.

// SetSteerer hands the run to a steerer, before its first block.
func (r *Run) SetSteerer(s Steerer) { r.steerer = s }

// SetDelays changes some soft delays, from the next block that is played.
func (r *Run) SetDelays(delays Delays) { maps.Copy(r.clock.delays, delays) }

// SetPose replaces the pose, from the next block that is played.
func (r *Run) SetPose(pose Pose) { r.placer.setPose(pose) }

// EndAt makes a time the end of a run that is cut short.
func (r *Run) EndAt(t pulseq.Time) { r.clock.now = t }

// Cut ends the block that has just been played at a time within it.
func (r *Run) Cut(b *Block, t pulseq.Time) {
	b.CutAt(t)
	if r.corrector != nil {
		r.corrector.advance(b)
		r.corrector.Played(b)
	}
}

// Settle lets the eddy currents die away before the next block.
func (r *Run) Settle() {
	if r.corrector != nil {
		r.corrector.Settle()
	}
}

// DurationOf returns how long the block from Peek would last.
func (r *Run) DurationOf(b *Block) pulseq.Time {
	if duration, isSet := r.clock.delays[b.SoftDelay]; isSet {
		return duration
	}
	return b.Duration
}

// PlayWithoutStages is Play for a caller that needs only the times of the block.
func (r *Run) PlayWithoutStages(b *Block) { r.clock.place(b) }

// CopyFrom moves r to where another run stands, with all that its stages remember.
// Both runs must have the same plan and the same guards.
func (r *Run) CopyFrom(other *Run) {
	here := other.clock.checkpoint(nil)
	r.clock.restore(other.clock.pass, &checkpoint{}, &here, r.clock.endOfRun())
	r.clock.isPartOfPass = true
	clear(r.clock.delays)
	r.SetDelays(other.clock.delays)
	for i, stage := range r.stages {
		stage.CopyFrom(other.stages[i])
	}
}
