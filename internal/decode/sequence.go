// Package decode reads a Pulseq file of any version, text or binary, into one model: a
// library of events, and a lazy [Cursor] over the blocks.
//
// An event is a pulse, a gradient or a readout. A block is a row of [BLOCKS], which plays
// at most one event on each channel. Rows are checked for themselves when the file is
// opened. What depends on other rows or on shapes is checked when a block first refers to it.
//
// The packages below it, in their order: source, table, signature, shape, library, and
// the two readers text and binary.
package decode

import (
	"github.com/pqrun/pqrun/internal/decode/binary"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/decode/text"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Sequence is an opened file. It is safe for concurrent use.
type Sequence struct {
	library.Library
	cellsPerPicosecond float64 // on the gradient raster
}

// Open reads the library of src, and finds its blocks and shapes. A file before 1.4 takes
// the rasters that it does not define from fallback, where that has them. The sequence
// owns src, even if Open fails.
func Open(src *source.Source, fallback pulseq.Rasters) (*Sequence, error) {
	s := new(Sequence)
	if err := load(library.NewLoader(&s.Library, src, fallback)); err != nil {
		refusal := src.Explain(err)
		_ = s.Close() // the first error is the one to tell
		return nil, refusal
	}
	s.cellsPerPicosecond = 1 / float64(s.Rasters.Gradient)
	return s, nil
}

func load(l *library.Loader) error {
	head := make([]byte, min(l.Source.Size, int64(len(schema.Magic))))
	_, err := l.Source.ReadAt(head, 0)
	if err != nil {
		return err
	}

	l.Source.Binary = string(head) == schema.Magic
	if l.Source.Binary {
		err = binary.Read(l)
	} else {
		err = text.Read(l, head)
	}
	if err != nil {
		return err
	}
	return l.Finish()
}

// Close releases the file.
func (s *Sequence) Close() error {
	s.Verifier.Stop()
	return s.Source.Close()
}

// Unchanged returns an error if the file is no longer the one that was opened.
func (s *Sequence) Unchanged() error {
	if err := s.Source.Unchanged(); err != nil {
		return diag.InputError(s.Source.Name, err)
	}
	return nil
}

// ErrorAt returns an error about the block at a place.
func (s *Sequence) ErrorAt(block Place, kind, message string, args ...any) *pulseq.Error {
	e := s.Source.ErrorAt(block.offset, kind, message, args...)
	e.Block = block.Index
	return e
}

// SignatureState waits for the hash, and returns "none", "valid", "mismatch" or
// "unchecked" (for a signature that is incomplete or of an unknown type).
func (s *Sequence) SignatureState() string {
	switch {
	case s.Verifier != nil && s.Verifier.Matches():
		return "valid"
	case s.Verifier != nil:
		return "mismatch"
	case s.Signature != pulseq.Signature{}:
		return "unchecked"
	}
	return "none"
}

// SignatureWarning waits for the hash, and returns a warning if it does not match.
func (s *Sequence) SignatureWarning() *pulseq.Error {
	if s.Verifier == nil || s.Verifier.Matches() {
		return nil
	}
	return s.Source.ErrorAt(s.Verifier.End, pulseq.KindSignature,
		"the %s signature does not match the content of the file",
		s.Signature.Type)
}
