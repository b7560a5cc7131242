package decode

import (
	"bytes"
	"errors"
	"slices"
	"strconv"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const byteOrderMark = "\xef\xbb\xbf"

// A textReader reads a text file: first where its sections are, then the
// version and the definitions, and then the libraries, which depend on those.
type textReader struct {
	*loader
	scan     lex.Scanner
	start    int64 // behind any byte-order mark
	sections []textSection
	lastRest []byte // the end of the last row, whose values t.record still has
	numbers  [2 + 2*maxChannels + 1]float64
}

func (l *loader) readText(head []byte) error {
	t := &textReader{loader: l}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		t.start = int64(len(byteOrderMark))
	}
	t.endsAbruptly = t.endsInLine()
	t.startHashEarly()
	steps := []func() error{t.findSections, t.readSignature, t.judgeEnd, t.readVersion, t.readDefinitions, l.settleRasters, t.readTables}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// eachLine calls read at the start of each line of a section.
func (t *textReader) eachLine(section *textSection, read func() error) error {
	t.scan.Reset(t.src, section.start, section.end)
	for t.scan.NextLine() {
		if err := read(); err != nil {
			return err
		}
	}
	return t.scan.Err()
}

// eachPair calls read with the key and the value of each line in the sections of a kind.
func (t *textReader) eachPair(kind schema.Section, read func(key, value []byte) error) (found *textSection, err error) {
	for i := range t.sections {
		if t.sections[i].kind == kind && err == nil {
			found = &t.sections[i]
			err = t.eachLine(found, func() error {
				key := t.scan.Field()
				return read(key, t.scan.Rest())
			})
		}
	}
	return found, err
}

func (t *textReader) readVersion() error {
	v := pulseq.Version{Major: -1, Minor: -1, Revision: -1}
	parts := map[string]*int{"major": &v.Major, "minor": &v.Minor, "revision": &v.Revision}
	section, err := t.eachPair(schema.Version, func(key, value []byte) error {
		part := parts[string(bytes.ToLower(key))]
		if part == &v.Revision { // "1post1" is revision 1
			value = value[:len(value)-len(bytes.TrimLeft(value, "0123456789"))]
		} else {
			value, _, _ = bytes.Cut(value, []byte("#"))
		}
		n, err := strconv.ParseUint(string(value), 10, 31)
		switch {
		case part == nil || err != nil:
			return t.errorAt(t.scan.Offset(), diag.Syntax, "a line of [VERSION] is major, minor or revision, and a whole number")
		case *part >= 0 && *part != int(n):
			return t.errorAt(t.scan.Offset(), diag.Version, "the version is given twice, with different numbers")
		}
		*part = int(n)
		return nil
	})
	switch {
	case err != nil:
		return err
	case section == nil:
		t.warn(nowhere, diag.Version, "there is no [VERSION]: reading the file as version 1.0")
		t.Version = pulseq.Version{Major: 1}
		return nil
	case v.Major < 0 || v.Minor < 0:
		return t.errorAt(section.header, diag.Version, "the version needs both major and minor%s", t.lostEnd(section.end == t.src.Size))
	}
	v.Revision = max(v.Revision, 0)
	return t.setVersion(section.header, v)
}

func (t *textReader) readDefinitions() error {
	for i := range t.sections {
		if t.sections[i].kind != schema.Definitions {
			continue
		}
		err := t.eachLine(&t.sections[i], func() error {
			key, value := splitDefinition(t.scan.Line())
			err := t.define(t.scan.Offset(), key, value)
			if fault, ok := errors.AsType[*pulseq.Error](err); ok {
				fault.Message += t.lostEnd(t.scan.Position() == t.src.Size)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// judgeEnd looks for signs that the file is cut short. A signature comes last, so a signed file has none.
func (t *textReader) judgeEnd() error {
	if t.Signature.Hash != "" || t.Name() == "" {
		t.endsAbruptly = false
		return nil
	}
	last := t.sections[len(t.sections)-1]
	hasTables := slices.ContainsFunc(t.sections, func(s textSection) bool { return s.kind.IsTable() })
	precedesTables := last.kind == schema.Version || last.kind == schema.Definitions || last.kind == schema.Blocks
	t.endsAbruptly = t.endsAbruptly || precedesTables && !hasTables || t.endsInHeading(last)
	return t.scan.Err()
}

// endsInHeading reports whether nothing follows the heading of the last section, or of its last shape.
func (t *textReader) endsInHeading(last textSection) bool {
	start := last.start
	if n := t.Shapes.Len(); last.kind == schema.Shapes && n > 0 {
		start = max(start, t.Shapes.rows[n-1].start)
	}
	for t.scan.Reset(t.src, start, last.end); t.scan.NextLine(); {
		word := t.scan.Field()
		if !isShapeKeyword(word, "shape", "id") && !isShapeKeyword(word, "num", "samples") {
			return false
		}
	}
	return true
}

// endsInLine reports whether the last line lacks its end.
func (t *textReader) endsInLine() bool {
	var last [1]byte
	_, err := t.src.ReadAt(last[:], t.src.Size-1)
	return err == nil && last[0] != '\n' && last[0] != '\r'
}

func (t *textReader) readTables() error {
	for i := range t.sections {
		section := &t.sections[i]
		var err error
		if section.extension != "" {
			err = t.bindType(section.header, section.number, section.kind, section.extension)
		}
		switch {
		case err != nil:
		case section.kind.IsTable():
			err = t.readTable(section)
		case section.extension != "":
			unknown := &t.Unknown[t.unknownTypes[section.number]]
			err = t.eachLine(section, func() error {
				row := t.scan.Rest()
				unknown.Rows = append(unknown.Rows, string(row))
				return t.keepText(t.scan.Offset(), len(row))
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
