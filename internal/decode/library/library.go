// Package library holds all of a file but its blocks, in the same form for every version.
//
// A [Loader] takes the rows that a reader of text or binary finds, and checks each for
// itself. To complete an event is to check it against its shapes, and to work out what
// follows from them. A [Completer] does that when a block first refers to the event.
package library

import (
	"sync"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/decode/table"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Library is what the blocks of a file refer to. Once it is loaded it is safe for
// concurrent use, and its exported fields must not be changed.
type Library struct {
	Source      *source.Source
	Version     pulseq.Version // for people to see; nothing downstream depends on it
	Dialect     schema.Dialect
	Definitions []pulseq.Definition
	Rasters     pulseq.Rasters
	Signature   pulseq.Signature
	Verifier    *signature.Verifier // nil if there is no signature to test
	Warnings    []*pulseq.Error     // from loading, one of each kind

	BlockSpans []source.Span // where the rows of blocks lie

	RF         table.Table[RF]
	Trapezoids table.Table[Trapezoid]
	Gradients  table.Table[ShapedGradient]
	ADC        table.Table[ADC]
	Delays     table.Table[pulseq.Time]
	Shapes     shape.Store
	LacksEdges bool // a gradient's row has no first and last
	HasPPM     bool // a pulse or a readout has an offset in ppm

	Links      table.Table[Link]
	Triggers   table.Table[pulseq.Trigger]
	LabelSets  table.Table[LabelChange]
	LabelIncs  table.Table[LabelChange]
	SoftDelays table.Table[pulseq.SoftDelay]
	Shims      table.Table[Shim]
	Rotations  table.Table[Rotation]
	Labels     []string                 // by number, from 1
	Types      map[int32]schema.Section // the known extensions, by the file's numbers for them
	Unknown    []pulseq.UnknownExtension

	timings  []Timing           // of the trapezoids, from 1
	lowTypes [16]schema.Section // Types, for the small numbers that writers use

	completing [64]sync.Mutex // one is held while an event is completed
	sharing    sync.Mutex     // guards what events share
	centres    map[[2]pulseq.ID]pulseq.Time
	forkShims  map[[2]pulseq.ID]*Shim
}

// TableOf returns the table of the extension that the file gives a number, or 0 if that is not known.
func (l *Library) TableOf(number int32) schema.Section {
	if uint32(number) < uint32(len(l.lowTypes)) {
		return l.lowTypes[number]
	}
	return l.Types[number]
}

// TimingOf returns the times of a trapezoid.
func (l *Library) TimingOf(e *Trapezoid) *Timing { return &l.timings[e.timing] }

// TrapezoidRow returns a trapezoid with its times.
func (l *Library) TrapezoidRow(e *Trapezoid) pulseq.Trapezoid {
	t := l.TimingOf(e)
	return pulseq.Trapezoid{Amplitude: e.Amplitude, Rise: t.Rise, Flat: t.Flat, Fall: t.Fall, Delay: t.Delay}
}

// RFRow returns the row of a pulse, whose centre another goroutine may be finding.
func (l *Library) RFRow(e *RF) pulseq.RF {
	lock := l.lockOf(&e.Completion)
	lock.Lock()
	defer lock.Unlock()
	return e.RF
}

// lockOf returns the same lock for rows that lie near each other, which one lane is likely to meet.
func (l *Library) lockOf(e *Completion) *sync.Mutex {
	const near = 1 << 10 // bytes
	return &l.completing[e.offset/near%int64(len(l.completing))]
}

// Errorf returns an error about the file as a whole.
func (l *Library) Errorf(kind, message string, args ...any) *pulseq.Error {
	return l.Source.ErrorAt(source.Nowhere, kind, message, args...)
}

// CutHint returns the source's hint for a missing table or row. Shapes come last, so a file that has
// one has its tables.
func (l *Library) CutHint() string { return l.Source.CutHint(l.Shapes.Len() == 0) }
