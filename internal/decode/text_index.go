package decode

import (
	"bytes"
	"math"
	"strconv"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A textSection is a section, or the table of an extension.
type textSection struct {
	span
	kind      schema.Section // 0 if it is unknown
	header    int64
	lines     int64  // in a table: about the number of rows
	extension string // the name and the number of an extension
	number    int32
}

// findSections is the one pass over the whole file. It stops only at lines with
// a word in them, and notes where each section and each shape lies.
func (t *textReader) findSections() error {
	t.scan.Reset(t.src, t.start, t.src.Size)
	if !t.scan.NextLine() {
		if err := t.scan.Err(); err != nil {
			return err
		}
		return t.Errorf(diag.Input, "the file is empty but for comments and blank lines%s", t.lostEnd(true))
	}
	first := t.scan.Offset()
	section := &textSection{}
	var shape *Shape
	for more := true; more; more = t.nextWordLine(section) {
		at, word := t.scan.Offset(), t.scan.Field()
		next, isHeader, err := t.readHeader(word, section.kind)
		startsShape := section.kind == schema.Shapes && isShapeKeyword(word, "shape", "id")
		if shape != nil && (isHeader || startsShape) {
			shape.end, shape = at, nil
		}
		switch {
		case err != nil:
		case isHeader:
			section.end = at
			t.sections = append(t.sections, next)
			section = &t.sections[len(t.sections)-1]
			err = t.checkSection(section)
		case startsShape:
			shape, err = t.startShape()
		case shape != nil && (isShapeKeyword(word, "num", "samples") || isShapeKeyword(word, "num", "uncompressed")):
			err = t.sizeShape(shape)
		}
		if err != nil {
			return err
		}
	}
	if err := t.scan.Err(); err != nil {
		return err
	}
	return t.checkSections(first)
}

func (t *textReader) nextWordLine(section *textSection) bool {
	if section.kind.IsTable() {
		return t.scan.NextWordLine(&section.lines)
	}
	return t.scan.NextWordLine(nil)
}

// isShapeKeyword also takes a point for the underscore, as the 1.0 specification prints it.
func isShapeKeyword(word []byte, left, right string) bool {
	n := len(left)
	return len(word) > n && (word[n] == '_' || word[n] == '.') && lex.Is(word[:n], left) && lex.Is(word[n+1:], right)
}

// readHeader reads a line that starts with word, if it heads a section.
func (t *textReader) readHeader(word []byte, inside schema.Section) (s textSection, ok bool, err error) {
	s.header, s.end = t.scan.Offset(), t.src.Size
	switch {
	case word[0] == '[':
		t.scan.Rewind()
		name, after, closed := bytes.Cut(t.scan.Rest()[1:], []byte("]"))
		s.kind = schema.SectionNamed(string(bytes.TrimSpace(name)))
		if !closed || len(after) > 0 && after[0] != '#' {
			if s.kind == 0 && (inside == 0 || inside == schema.Definitions) && t.scan.Position() < t.src.Size {
				return s, false, nil // free text may start with a bracket
			}
			return s, false, t.errorAt(s.header, diag.Syntax, "a section's name stands in brackets, alone on its line%s", commaHint(after))
		}
		if s.kind == 0 {
			t.warn(s.header, diag.UnknownSection, "the section %s is unknown, and is skipped", quoted(name))
		}
	case lex.Is(word, "extension"):
		s.extension = string(t.scan.Field())
		s.kind = schema.ExtensionNamed(s.extension)
		number, err := strconv.ParseInt(string(t.scan.Field()), 10, 32)
		if wellFormed := err == nil && len(t.scan.Field()) == 0; !wellFormed || s.kind == 0 && inside == schema.Definitions {
			if inside == 0 || inside == schema.Definitions {
				return s, false, nil
			}
			return s, false, t.errorAt(s.header, diag.Syntax, "the table of an extension starts with: extension NAME NUMBER")
		}
		s.number = int32(number)
	default:
		return s, false, nil
	}
	t.scan.SkipLine()
	s.start = t.scan.Position()
	return s, true, nil
}

func (t *textReader) checkSection(s *textSection) error {
	if len(t.sections) > maxSections {
		return t.errorAt(s.header, diag.Limit, "the file has more than the limit of %d sections", maxSections)
	}
	return nil
}

// checkSections follows findSections. first is the offset of the file's first field.
func (t *textReader) checkSections(first int64) error {
	known := false
	for _, s := range t.sections {
		known = known || s.kind != 0
		if s.kind == schema.Blocks {
			t.blocks = append(t.blocks, s.span)
		}
		if s.kind == schema.Shapes {
			t.scan.Reset(t.src, s.start, s.end)
			if t.scan.NextLine() && !isShapeKeyword(t.scan.Field(), "shape", "id") {
				return t.errorAt(t.scan.Offset(), diag.Syntax, "a shape starts with: shape_id NUMBER")
			}
		}
	}
	if !known {
		return t.errorAt(first, diag.Input, "this is not a Pulseq file: it has no section such as [VERSION] or [BLOCKS]")
	}
	if first < t.sections[0].header {
		t.warn(first, diag.StrayText, "text before the first section is skipped")
	}
	return nil
}

// soleNumber reads the rest of a line, which must be one whole number from 1.
func (t *textReader) soleNumber(keyword string) (float64, error) {
	n := t.scan.Numbers(t.numbers[:1])
	if value := t.numbers[0]; n == 1 && value >= 1 && value == math.Trunc(value) && len(t.scan.Field()) == 0 {
		return value, nil
	}
	return 0, t.errorAt(t.scan.Offset(), diag.Syntax, "%s is followed by one whole number, from 1", keyword)
}

func (t *textReader) startShape() (*Shape, error) {
	id, err := t.soleNumber("shape_id")
	if err != nil {
		return nil, err
	}
	if id > math.MaxInt32 {
		return nil, t.outOfRange(t.scan.Offset(), &schema.Columns[schema.ID], id)
	}
	shape, err := insert(t.loader, &t.Shapes, pulseq.ID(id), t.scan.Offset(), "shape")
	if err == nil {
		shape.ID, shape.offset, shape.span = pulseq.ID(id), t.scan.Offset(), span{t.scan.Offset(), t.src.Size}
	}
	return shape, err
}

func (t *textReader) sizeShape(shape *Shape) error {
	n, err := t.soleNumber("num_samples")
	if err != nil {
		return err
	}
	if shape.Len != 0 {
		return t.errorAt(t.scan.Offset(), diag.Syntax, "shape %d has num_samples twice: is a shape_id line missing?", shape.ID)
	}
	return t.setShapeLen(shape, t.scan.Offset(), n)
}
