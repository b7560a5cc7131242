package encode

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
)

var le = binary.LittleEndian

// encodeRow puts all of Record but its id into w.row.
func (w *Writer) encodeRow(table schema.Section) {
	w.row = w.row[:0]
	for _, field := range w.sections[table].layout.Fields[1:] {
		if v := w.Record.Real[field]; !(math.Abs(v) <= decode.MaxValue) {
			w.refuse("the %s of an event would be %g, past the limit of ±1e12", schema.Columns[field].Name, v)
		}
		if w.target.Binary {
			w.row = w.appendBinary(w.row, field)
		} else {
			w.row = w.appendText(append(w.row, ' '), field)
		}
	}
	if !w.target.Binary {
		w.row = append(w.row, '\n')
	}
}

func (w *Writer) appendText(b []byte, field schema.Field) []byte {
	r := &w.Record
	switch kind := schema.Columns[field].Type; kind {
	case schema.Real:
		return schema.AppendReal(b, r.Real[field])
	case schema.Microseconds:
		w.Fractional = w.Fractional || r.Int[field]%1e6 != 0 && field != schema.Centre
		return unit.AppendFixed(b, r.Int[field], 6)
	case schema.Nanoseconds:
		w.Fractional = w.Fractional || r.Int[field]%1e3 != 0
		return unit.AppendFixed(b, r.Int[field], 3)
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

// CheckWord returns an error if text cannot be a field of a text file.
func CheckWord(what, text string) error {
	if text == "" || strings.ContainsAny(text, " \t\v\f\r\n#\x00") {
		return diag.Errorf(diag.Unwritable, "the %s %q is not one word, as a text file needs it: rename it", what, printable.Clip(text, 48))
	}
	return nil
}

func (w *Writer) appendWord(b []byte, field schema.Field, word string) []byte {
	w.fail(CheckWord(schema.Columns[field].Name, word))
	return append(b, word...)
}

func (w *Writer) appendBinary(b []byte, field schema.Field) []byte {
	r := &w.Record
	switch schema.Columns[field].Type {
	case schema.Integer:
		return le.AppendUint32(b, uint32(r.Int[field]))
	case schema.Real:
		return appendFloat(b, r.Real[field])
	case schema.Letter:
		return append(b, byte(r.Int[field]))
	case schema.Name:
		number := schema.LabelNumber(r.Text)
		if number == 0 {
			w.refuse("a binary file has no place for the custom label name %s: write text, or use a standard label", printable.Clip(r.Text, 48))
		}
		return le.AppendUint32(b, uint32(number))
	case schema.Word:
		return appendString(b, r.Text)
	case schema.Pairs:
		b = le.AppendUint32(b, uint32(len(r.Pairs)/2))
		for _, v := range r.Pairs {
			b = appendFloat(b, v)
		}
		return b
	}
	return le.AppendUint64(b, uint64(r.Int[field]))
}

// appendFloat writes -0 as 0, as text does.
func appendFloat(b []byte, v float64) []byte { return le.AppendUint64(b, math.Float64bits(v+0)) }

func appendString(b []byte, s string) []byte { return append(le.AppendUint32(b, uint32(len(s))), s...) }

func (w *Writer) refuse(message string, args ...any) {
	w.fail(diag.Errorf(diag.Unwritable, message, args...))
}
