package text

import (
	"bytes"
	"strconv"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A section is a section in brackets, or the table of an extension.
type section struct {
	source.Span                // of its lines
	kind        schema.Section // 0 if it is unknown
	header      int64          // the offset of its heading
	lines       int64          // in a table: about the number of rows

	extension string // the name of an extension
	number    int32  // and the number by which links refer to it
}

// findSections is the one pass over the whole file. It stops only at lines with a word
// in them, and notes where each section and each shape lies.
func (r *reader) findSections() error {
	r.scan.Reset(r.Source, r.start, r.Source.Size)
	if !r.scan.NextLine() {
		if err := r.scan.Err(); err != nil {
			return err
		}
		return r.Errorf(pulseq.KindInput,
			"the file is empty but for comments and blank lines%s", r.Source.CutHint(true))
	}
	firstField := r.scan.Offset()

	f := finder{reader: r, section: new(section)}
	for more := true; more; more = f.nextWordLine() {
		if err := f.readWordLine(); err != nil {
			return err
		}
	}
	if err := r.scan.Err(); err != nil {
		return err
	}
	return r.checkSections(firstField)
}

// A finder is where findSections has got to.
type finder struct {
	*reader
	section *section
	shape   *shape.Shape // nil outside one
}

func (f *finder) nextWordLine() bool {
	if f.section.kind.IsTable() {
		return f.scan.NextWordLine(&f.section.lines)
	}
	return f.scan.NextWordLine(nil)
}

func (f *finder) readWordLine() error {
	offset := f.scan.Offset()
	word := f.scan.Field()
	next, err := f.readHeading(word)
	switch {
	case err != nil:
		return err
	case next != nil:
		f.endShape(offset)
		f.section.End = offset
		f.sections = append(f.sections, *next)
		f.section = &f.sections[len(f.sections)-1]
		return f.CheckSections(offset, len(f.sections))
	case f.section.kind == schema.Shapes && startsShape(word):
		f.endShape(offset)
		return f.startShape()
	case f.shape != nil && sizesShape(word):
		return f.sizeShape()
	}
	return nil
}

// readHeading returns the section that the current line heads, or nil.
func (f *finder) readHeading(word []byte) (s *section, err error) {
	switch {
	case word[0] == '[':
		s, err = f.readBrackets()
	case lex.Is(word, "extension"):
		s, err = f.readExtension()
	}
	if s != nil {
		s.header = f.scan.Offset()
		f.scan.SkipLine()
		s.Span = source.Span{Start: f.scan.Position(), End: f.Source.Size}
	}
	return s, err
}

// inFreeText reports whether a line may hold anything, even what looks like a heading.
func (f *finder) inFreeText() bool {
	return f.section.kind == 0 || f.section.kind == schema.Definitions
}

func (f *finder) readBrackets() (*section, error) {
	f.scan.Rewind()
	name, after, isClosed := bytes.Cut(f.scan.Rest()[1:], []byte("]"))
	kind := schema.SectionNamed(string(bytes.TrimSpace(name)))

	if standsAlone := isClosed && (len(after) == 0 || after[0] == '#'); !standsAlone {
		if kind == 0 && f.inFreeText() && f.scan.Position() < f.Source.Size {
			return nil, nil
		}
		return nil, f.errorHere(pulseq.KindSyntax, "a section's name stands in brackets, alone on its line%s",
			source.CommaHint(after))
	}
	if kind == 0 {
		f.Warn(f.scan.Offset(), pulseq.KindUnknownSection,
			"the section %s is unknown, and is skipped", source.Quoted(name))
	}
	return &section{kind: kind}, nil
}

func (f *finder) readExtension() (*section, error) {
	name := string(f.scan.Field())
	kind := schema.ExtensionNamed(name)
	number, err := strconv.ParseInt(string(f.scan.Field()), 10, 32)
	isWellFormed := err == nil && len(f.scan.Field()) == 0

	switch {
	case !isWellFormed && f.inFreeText(), kind == 0 && f.section.kind == schema.Definitions:
		return nil, nil
	case !isWellFormed:
		return nil, f.errorHere(pulseq.KindSyntax, "the table of an extension starts with: extension NAME NUMBER")
	}
	return &section{kind: kind, extension: name, number: int32(number)}, nil
}

func (r *reader) checkSections(firstField int64) error {
	hasKnown := false
	for _, s := range r.sections {
		hasKnown = hasKnown || s.kind != 0
		switch s.kind {
		case schema.Blocks:
			r.BlockSpans = append(r.BlockSpans, s.Span)
		case schema.Shapes:
			r.scan.Reset(r.Source, s.Start, s.End)
			if r.scan.NextLine() && !startsShape(r.scan.Field()) {
				return r.errorHere(pulseq.KindSyntax, "a shape starts with: shape_id NUMBER")
			}
		}
	}

	if !hasKnown {
		return r.ErrorAt(firstField, pulseq.KindInput,
			"this is not a Pulseq file: it has no section such as [VERSION] or [BLOCKS]")
	}
	if firstField < r.sections[0].header {
		r.Warn(firstField, pulseq.KindStrayText, "text before the first section is skipped")
	}
	return nil
}
