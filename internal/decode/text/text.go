// Package text reads Pulseq's text format: first where its sections are, then the version
// and the definitions, and then the tables, which depend on those. Blocks and shapes stay
// in the file.
package text

import (
	"bytes"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
)

const byteOrderMark = "\xef\xbb\xbf"

type reader struct {
	*library.Loader
	scan     lex.Scanner
	start    int64 // behind any byte-order mark
	sections []section

	lastRest []byte // the end of the last row, whose values Record still has
	numbers  [longestRow]float64
}

// longestRow has room for a shim with its id and count, and one more to show an excess.
const longestRow = 2 + 2*schema.MaxChannels + 1

// Read loads a text file that starts with head.
func Read(l *library.Loader, head []byte) error {
	r := &reader{Loader: l}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		r.start = int64(len(byteOrderMark))
	}
	r.Source.EndsAbruptly = r.endsInLine()
	r.startHashEarly()

	steps := []func() error{
		r.findSections,
		r.readSignature,
		r.judgeEnd,
		r.readVersion,
		r.readDefinitions,
		r.SettleRasters,
		r.readTables,
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// errorHere returns an error about the current line.
func (r *reader) errorHere(kind, message string, args ...any) error {
	return r.ErrorAt(r.scan.Offset(), kind, message, args...)
}

// eachLine calls read at the start of each line of a span.
func (r *reader) eachLine(span source.Span, read func() error) error {
	r.scan.Reset(r.Source, span.Start, span.End)
	for r.scan.NextLine() {
		if err := read(); err != nil {
			return err
		}
	}
	return r.scan.Err()
}

// eachLineOf is eachLine for all sections of a kind.
func (r *reader) eachLineOf(kind schema.Section, read func() error) error {
	for _, s := range r.sections {
		if s.kind != kind {
			continue
		}
		if err := r.eachLine(s.Span, read); err != nil {
			return err
		}
	}
	return nil
}

// last returns the last section of a kind, or nil.
func (r *reader) last(kind schema.Section) *section {
	for i := len(r.sections) - 1; i >= 0; i-- {
		if r.sections[i].kind == kind {
			return &r.sections[i]
		}
	}
	return nil
}
