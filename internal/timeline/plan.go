// Package timeline turns the blocks of a file into a run.
//
// A run is one playing of a sequence. It has one pass over the file for each repeat, on one
// clock, without the blocks that ONCE leaves out. Its blocks have their soft delays resolved,
// their labels, and their position in the magnet. A [Plan] says how to play; a window is the
// part of a run that is wanted. A [Stage] sees every block of a run in order, and a [Guard] is one
// that can refuse it. The preflight is a run without samples, which finds all faults before there is output.
//
// A caller states what it needs as a [Policy], and [Plan.Prepare] takes the steps for that. It gives a [Job],
// from which any number of runs can be started.
//
// A checkpoint is a place from which a run can go on, and a chunk is the blocks between two.
// The preflight leaves an [Index] of them.
//
// It touches no sample.
package timeline

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Plan is a sequence and how it is to be played. Any number of runs can follow one.
type Plan struct {
	Seq *decode.Sequence

	Repeats     int                    // at least 1
	RepeatLabel string                 // gets the index of the pass added; may be empty
	SoftDelays  map[string]pulseq.Time // by hint or number

	Larmor       float64 // Hz; 0 if it is not known
	WithoutField FieldPolicy

	Position Position
	Window   Window

	PoseMovesAll bool // blocks follow a pose without the label PMC
	KeepsGoing   bool // a fault that spoils only one block is a warning; no such plan may give samples

	RFScale *float64 // multiplies every pulse; nil is 1

	// Drive says what the amplifiers are sent. It is nil if that is the file's waveform, or if nobody asks.
	Drive        *hardware.Drive
	NewEddyMeter func() EddyMeter // is needed with a Drive
	// PlaysDrive says that the samples are those of the drive. Otherwise only guards look at it.
	PlaysDrive bool
	// Rests are the starts of blocks before which the eddy currents have died away, in order.
	Rests []pulseq.Time

	// Progress is told the clock now and then. It may be nil.
	Progress func(now pulseq.Time)

	index *Index // nil until a job has found it
}

// A FieldPolicy says what becomes of offsets in ppm if the field is not known.
type FieldPolicy int

// The policies.
const (
	RequireField FieldPolicy = iota // they are an error
	AssumeField                     // they get 1.5 T, and a warning
	IgnoreField                     // nobody looks at frequencies and phases
)

// AsStored returns the plan that plays a file once, as it is, for its times and its gradients.
func AsStored(seq *decode.Sequence) Plan {
	return Plan{Seq: seq, Repeats: 1, WithoutField: IgnoreField, Window: Everything}
}

// indexKey tells apart the plans of a sequence whose indexes differ.
func (p *Plan) indexKey() string {
	policy := IgnoreField
	if p.Seq.HasPPM && p.Larmor == 0 {
		policy = p.WithoutField
	}
	key := fmt.Sprintf("%d %q %d %t", p.Repeats, p.RepeatLabel, policy, p.KeepsGoing)
	if at := &p.Position; at.hasShift() {
		key += fmt.Sprint(" ", at.Scale, at.Rotation, at.Shift)
	} else if at.Rotation != nil {
		key += " turned"
	}
	for _, name := range slices.Sorted(maps.Keys(p.SoftDelays)) {
		key += fmt.Sprintf(" %q=%d", name, p.SoftDelays[name])
	}
	return key
}

// Key tells apart the plans of a sequence whose whole runs differ.
func (p *Plan) Key() string {
	at := &p.Position
	key := fmt.Sprint(p.indexKey(), p.Larmor, at.Scale, at.Rotation, at.Shift, p.rfScale())
	if p.Drive != nil {
		key += fmt.Sprint(p.Drive.Model, p.Drive.Shims)
	}
	return key
}

func (p *Plan) rfScale() float64 {
	if p.RFScale == nil {
		return 1
	}
	return *p.RFScale
}

// WorkOf returns about how many bytes the samples of a block take.
func (p *Plan) WorkOf(b *Block) int64 { return p.Seq.WorkOf(&b.Block, p.Position.Rotation != nil) }

// PlaysOnce reports whether the run has the labels that the file's own directives give.
func (p *Plan) PlaysOnce() bool { return p.Repeats == 1 && p.RepeatLabel == "" }

// Whole returns the plan without its window, and with nobody watching.
func (p *Plan) Whole() Plan {
	whole := *p
	whole.Window = Everything
	whole.Progress = nil
	return whole
}

// LabelNames returns the labels of the run by number, from 1: the file's, and the repeat
// label if that is a new one.
func (p *Plan) LabelNames() []string {
	name := schema.CanonicalLabel(p.RepeatLabel)
	if name == "" || slices.Contains(p.Seq.Labels, name) {
		return p.Seq.Labels
	}
	return append(slices.Clip(p.Seq.Labels), name)
}
