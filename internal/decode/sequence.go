// Package decode reads a Pulseq file of any version, text or binary, into one
// model: libraries of events, a lazy [Cursor] over the blocks, and shapes that
// are expanded when they are first needed.
//
// Rows are checked for themselves when the file is opened. What depends on other
// rows or on shapes is checked when a block first refers to it.
package decode

import (
	"errors"
	"strings"
	"sync"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Sequence is an opened file. It is safe for concurrent use, and its exported
// fields must not be changed.
type Sequence struct {
	Version     pulseq.Version // for people to see; nothing downstream depends on it
	Binary      bool
	Definitions []pulseq.Definition
	Rasters     pulseq.Rasters
	Signature   pulseq.Signature
	Labels      []string        // by number, from 1
	Warnings    []*pulseq.Error // from opening, one of each kind

	RF         Table[RF]
	Trapezoids Table[Trapezoid]
	Gradients  Table[ShapedGradient]
	ADC        Table[ADC]
	Shapes     Table[Shape]
	Links      Table[Link]
	Triggers   Table[pulseq.Trigger]
	LabelSets  Table[LabelChange]
	LabelIncs  Table[LabelChange]
	SoftDelays Table[pulseq.SoftDelay]
	Shims      Table[Shim]
	Rotations  Table[Rotation]
	Types      map[int32]schema.Section // the known extensions, by the file's numbers for them
	Unknown    []pulseq.UnknownExtension

	src        *source.Source
	blocks     []span
	delays     Table[pulseq.Time]
	timings    []Timing // from 1
	shapeTotal int64    // samples
	lowTypes   [16]schema.Section
	verifier   *verifier // nil if there is no signature to check

	lacksEdges   bool // a gradient's row has no first and last
	endsAbruptly bool // within a line, or where more must follow

	completing sync.Mutex // held while an event's derived fields are worked out
	expanding  sync.Mutex // held while a large shape is looked up or expanded
	centres    map[[2]pulseq.ID]pulseq.Time
	forkShims  map[[2]pulseq.ID]*Shim
}

// A span is a range of bytes of the file.
type span struct{ start, end int64 }

// Open reads the libraries of src, and finds its blocks and shapes. A file
// before 1.4 takes the rasters that it does not define from fallback, where
// that has them. The sequence owns src, even if Open fails.
func Open(src *source.Source, fallback pulseq.Rasters) (*Sequence, error) {
	s := &Sequence{src: src, timings: make([]Timing, 1), Types: map[int32]schema.Section{},
		centres: map[[2]pulseq.ID]pulseq.Time{}, forkShims: map[[2]pulseq.ID]*Shim{}}
	l := newLoader(s, fallback)
	head := make([]byte, min(src.Size, int64(len(schema.Magic))))
	_, err := src.ReadAt(head, 0)
	switch s.Binary = string(head) == schema.Magic; {
	case err != nil:
	case s.Binary:
		err = l.readBinary()
	default:
		err = l.readText(head)
	}
	if err == nil {
		err = l.finish()
	}
	if err != nil {
		err = s.readError(err)
		_ = s.Close() // the first error is the one to tell
		return nil, err
	}
	return s, nil
}

// Close releases the file.
func (s *Sequence) Close() error {
	s.verifier.stop()
	return s.src.Close()
}

// Name returns the name of the file.
func (s *Sequence) Name() string { return s.src.Name }

// Unchanged returns an error if the file is no longer the one that was opened.
func (s *Sequence) Unchanged() error {
	if err := s.src.Unchanged(); err != nil {
		return diag.InputError(s.Name(), err)
	}
	return nil
}

// InfersEdges reports whether the file leaves the edges of any gradient unsaid.
func (s *Sequence) InfersEdges() bool { return s.lacksEdges }

// Definition returns the last value of a key, in any letter case.
func (s *Sequence) Definition(key string) (value string, ok bool) {
	for _, d := range s.Definitions {
		if strings.EqualFold(d.Key, key) {
			value, ok = d.Value, true
		}
	}
	return value, ok
}

// TrapezoidRow returns a trapezoid with its times.
func (s *Sequence) TrapezoidRow(e *Trapezoid) pulseq.Trapezoid {
	t := &s.timings[e.timing]
	return pulseq.Trapezoid{Amplitude: e.Amplitude, Rise: t.Rise, Flat: t.Flat, Fall: t.Fall, Delay: t.Delay}
}

// readError gives err a type. What a changed file seems to say is not reported.
func (s *Sequence) readError(err error) *pulseq.Error {
	if changed := s.src.Unchanged(); changed != nil {
		return diag.InputError(s.Name(), changed)
	}
	var typed *pulseq.Error
	if errors.As(err, &typed) {
		return typed
	}
	typed = diag.InputError(s.Name(), err)
	if errors.Is(err, lex.ErrLongLine) {
		typed.Kind = diag.Limit
	}
	return typed
}

// nowhere is the offset of a fault of the file as a whole.
const nowhere = -1

// Errorf returns an error about the file as a whole.
func (s *Sequence) Errorf(kind, message string, args ...any) *pulseq.Error {
	return s.errorAt(nowhere, kind, message, args...)
}

// BlockErrorf returns an error about a block.
func (s *Sequence) BlockErrorf(b *Block, kind, message string, args ...any) *pulseq.Error {
	return s.ErrorAt(b.Place, kind, message, args...)
}

// ErrorAt returns an error about the block at a place.
func (s *Sequence) ErrorAt(block Place, kind, message string, args ...any) *pulseq.Error {
	e := s.errorAt(block.offset, kind, message, args...)
	e.Block = block.Index
	return e
}

// errorAt returns an error about what stands at offset. In a text file that
// costs a count of all the lines before it.
func (s *Sequence) errorAt(offset int64, kind, message string, args ...any) *pulseq.Error {
	return s.locate(unplaced(offset, kind, message, args...))
}

func unplaced(offset int64, kind, message string, args ...any) *pulseq.Error {
	e := diag.Errorf(kind, message, args...)
	e.Offset = offset
	return e
}

// locate returns a copy of an unplaced error with its file and line.
func (s *Sequence) locate(unplaced *pulseq.Error) *pulseq.Error {
	const shown = 120
	e := *unplaced
	e.File = s.Name()
	if e.Offset == nowhere {
		e.Offset = 0
	} else if !s.Binary {
		e.Line, e.Text = lex.Locate(s.src, s.src.Size, e.Offset, shown+8)
		if e.Offset+int64(len(e.Text)) == s.src.Size && e.Kind == diag.Syntax {
			e.Message += cutShort
		}
		if e.Text = printable.Clip(e.Text, shown); e.File == "" {
			e.Line, e.Offset = 0, 0 // nobody can look a line up in a file without a name
		}
	}
	return &e
}

// Version differences that are not a matter of columns.

func (s *Sequence) storesDurations() bool   { return s.Version.Minor >= 4 }
func (s *Sequence) storesPlainShapes() bool { return s.Version.Minor >= 4 }
func (s *Sequence) delayComesFirst() bool   { return s.Version.Minor <= 1 }
func (s *Sequence) hasExtensions() bool     { return s.Version.Minor >= 3 }
func (s *Sequence) needsEveryTable() bool   { return s.Version.Minor >= 5 }
func (s *Sequence) isOldBinary() bool       { return s.Binary && s.Version.Minor == 0 }
