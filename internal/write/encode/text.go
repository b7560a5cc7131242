package encode

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func (e *emitter) emitText(definitions []pulseq.Definition, unknown []pulseq.UnknownExtension) {
	fmt.Fprint(e.out, "# Pulseq sequence file\n# Created by pqrun\n\n")
	fmt.Fprint(e.out, textHead(e.target.Minor, definitions))
	for _, table := range slices.Concat(events, extensions) {
		if e.Has(table) {
			e.emitTextTable(table)
		}
	}
	for _, u := range unknown {
		fmt.Fprintf(e.out, "\nextension %s %d\n", u.Name, e.Type(u.Name))
		for _, row := range u.Rows {
			fmt.Fprintln(e.out, row)
		}
	}
	if e.Has(schema.Shapes) {
		fmt.Fprintf(e.out, "\n%v\n", schema.Shapes)
		e.copySection(schema.Shapes)
	}
	fmt.Fprintln(e.out)

	if sum := e.sum(); sum != nil {
		fmt.Fprintf(e.out, "\n%v\n", schema.Signature)
		fmt.Fprintln(e.out, "# The hash covers the file up to the line break before this section.")
		fmt.Fprintf(e.out, "Type %s\nHash %x\n", e.target.Hash, sum)
	}
}

func textHead(minor int, definitions []pulseq.Definition) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%v\nmajor %d\nminor %d\nrevision %d\n", schema.Version, major, minor, revision)
	fmt.Fprintf(&b, "\n%v\n", schema.Definitions)
	for _, d := range definitions {
		fmt.Fprintf(&b, "%s %s\n", d.Key, d.Value)
	}
	return b.String()
}

func (e *emitter) emitTextTable(table schema.Section) {
	fmt.Fprintf(e.out, "\n# %s\n%v", e.columnNames(table), table)
	if table.IsExtension() {
		fmt.Fprint(e.out, " ", e.Type(table.Name()))
	}
	fmt.Fprintln(e.out)
	e.copySection(table)
}

var unitNames = map[schema.Type]string{schema.Microseconds: "(us)", schema.Nanoseconds: "(ns)"}

func (e *emitter) columnNames(table schema.Section) string {
	if table == schema.Blocks {
		return "id duration rf gx gy gz adc ext"
	}
	var names []string
	for _, field := range e.sections[table].layout.Fields {
		column := schema.Columns[field]
		names = append(names, column.Name+unitNames[column.Type])
	}
	return strings.Join(names, " ")
}

// appendText appends a field of Record.
func (w *Writer) appendText(b []byte, field schema.Field) []byte {
	const placesOfMicroseconds, placesOfNanoseconds = 6, 3 // down to a picosecond
	r := &w.Record
	switch kind := schema.Columns[field].Type; kind {
	case schema.Real:
		return schema.AppendReal(b, r.Real[field])
	case schema.Microseconds:
		w.noteFraction(field)
		return unit.AppendFixed(b, r.Int[field], placesOfMicroseconds)
	case schema.Nanoseconds:
		w.noteFraction(field)
		return unit.AppendFixed(b, r.Int[field], placesOfNanoseconds)
	case schema.Letter:
		return w.appendWord(b, field, string(rune(r.Int[field])))
	case schema.Name, schema.Word:
		return w.appendWord(b, field, r.Text)
	case schema.Pairs:
		b = strconv.AppendInt(b, int64(len(r.Pairs)/2), 10)
		for _, v := range r.Pairs {
			b = schema.AppendReal(append(b, ' '), v)
		}
		return b
	}
	return strconv.AppendInt(b, r.Int[field], 10)
}

// noteFraction takes a time. Only for a centre do all readers expect a fraction.
func (w *Writer) noteFraction(field schema.Field) {
	if field != schema.Centre && w.Record.Int[field]%schema.Columns[field].Type.Picoseconds() != 0 {
		w.Fractional = true
	}
}

// CheckWord returns an error if text cannot be a field of a text file.
func CheckWord(what, text string) error {
	if text == "" || strings.ContainsAny(text, lex.Blanks+"\r\n#\x00") {
		return diag.Errorf(pulseq.KindUnwritable, "the %s %q is not one word, as a text file needs it: rename it",
			what, printable.Name(text))
	}
	return nil
}

func (w *Writer) appendWord(b []byte, field schema.Field, word string) []byte {
	w.fail(CheckWord(schema.Columns[field].Name, word))
	return append(b, word...)
}
