package timeline

import (
	"maps"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Pilot gives a run its blocks. It takes them from a run of its own, which it steers.
type Pilot interface {
	// Next fills b, and reports whether there is a block. Errors go to the log that the pilot was made with.
	Next(b *Block) bool
	Helm() *Helm
}

// A Helm plays a whole plan in two steps for each block. Between them the plan can be changed.
type Helm struct {
	clock  clock
	placer *placer
}

// NewHelm returns one before the first block. What goes wrong goes to the log.
func NewHelm(plan Plan, log *diag.Log) *Helm {
	h := &Helm{placer: newPlacer(plan.Position)}
	h.clock.init(&plan, log)
	return h
}

// Now returns the end of the last block played.
func (h *Helm) Now() pulseq.Time { return h.clock.now }

// EndAt makes a time the end of a run that is cut short.
func (h *Helm) EndAt(t pulseq.Time) { h.clock.now = t }

// Peek decodes the next block into b, and reports whether there is one. It has no time and no position yet.
func (h *Helm) Peek(b *Block) bool {
	if !h.clock.advance(b) {
		return false
	}
	b.Pass = uint32(h.clock.pass)
	return true
}

// DurationOf returns how long the block from Peek would last.
func (h *Helm) DurationOf(b *Block) pulseq.Time {
	if duration, isSet := h.clock.delays[b.SoftDelay]; isSet {
		return duration
	}
	return b.Duration
}

// Play completes the block from Peek.
func (h *Helm) Play(b *Block) {
	h.clock.place(b)
	h.clock.log.Stop(h.placer.place(b))
}

// SetDelays changes some soft delays, from the next block that is played.
func (h *Helm) SetDelays(delays Delays) { maps.Copy(h.clock.delays, delays) }

// SetPose replaces the pose, from the next block that is played.
func (h *Helm) SetPose(pose Pose) { h.placer.setPose(pose) }

// Follow moves h to where another of the same plan stands, as far as times and gradients go.
func (h *Helm) Follow(other *Helm) {
	here := other.clock.checkpoint(nil)
	h.clock.restore(other.clock.pass, &checkpoint{}, &here, h.clock.endOfRun())
	h.clock.isPartOfPass = true
	clear(h.clock.delays)
	h.SetDelays(other.clock.delays)
	h.placer.poseRotation = other.placer.poseRotation
}
