package encode

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/diag"
	"github.com/pqrun/pqrun/internal/format"
	"github.com/pqrun/pqrun/internal/printable"
	"github.com/pqrun/pqrun/internal/unit"
)

var le = binary.LittleEndian

// encodeRow puts all of Record but its id into w.row.
func (w *Writer) encodeRow(table format.Section) {
	w.row = w.row[:0]
	for _, field := range w.sections[table].layout.Fields[1:] {
		if v := w.Record.Real[field]; !(math.Abs(v) <= decode.MaxValue) {
			w.refuse("the %s of an event would be %g, past the limit of ±1e12", format.Columns[field].Name, v)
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

func (w *Writer) appendText(b []byte, field format.Field) []byte {
	r := &w.Record
	switch kind := format.Columns[field].Type; kind {
	case format.Real:
		return format.AppendReal(b, r.Real[field])
	case format.Microseconds:
		w.Fractional = w.Fractional || r.Int[field]%1e6 != 0 && field != format.Centre
		return unit.AppendFixed(b, r.Int[field], 6)
	case format.Nanoseconds:
		w.Fractional = w.Fractional || r.Int[field]%1e3 != 0
		return unit.AppendFixed(b, r.Int[field], 3)
	case format.Letter:
		return w.appendWord(b, field, string(rune(r.Int[field])))
	case format.Name, format.Word:
		return w.appendWord(b, field, r.Text)
	case format.Pairs:
		b = strconv.AppendInt(b, int64(len(r.Pairs)/2), 10)
		for _, v := range r.Pairs {
			b = format.AppendReal(append(b, ' '), v)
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

func (w *Writer) appendWord(b []byte, field format.Field, word string) []byte {
	w.fail(CheckWord(format.Columns[field].Name, word))
	return append(b, word...)
}

func (w *Writer) appendBinary(b []byte, field format.Field) []byte {
	r := &w.Record
	switch format.Columns[field].Type {
	case format.Integer:
		return le.AppendUint32(b, uint32(r.Int[field]))
	case format.Real:
		return appendFloat(b, r.Real[field])
	case format.Letter:
		return append(b, byte(r.Int[field]))
	case format.Name:
		number := format.LabelNumber(r.Text)
		if number == 0 {
			w.refuse("a binary file has no place for the custom label name %s: write text, or use a standard label", printable.Clip(r.Text, 48))
		}
		return le.AppendUint32(b, uint32(number))
	case format.Word:
		return appendString(b, r.Text)
	case format.Pairs:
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
