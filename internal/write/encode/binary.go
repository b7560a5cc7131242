package encode

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

var le = binary.LittleEndian

func (e *emitter) emitBinary(definitions []pulseq.Definition) {
	head := []byte(schema.Magic)
	for _, v := range []uint64{major, uint64(e.target.Minor), revision} {
		head = le.AppendUint64(head, v)
	}
	head = le.AppendUint64(head, schema.Definitions.Code())
	head = le.AppendUint64(head, uint64(len(definitions)))
	for _, d := range definitions {
		head = appendDefinition(head, d)
	}
	e.put(head)

	for _, table := range slices.Concat(events, []schema.Section{schema.Shapes}, extensions) {
		if e.Has(table) {
			e.emitBinaryTable(table)
		}
	}

	if sum := e.sum(); sum != nil {
		end := le.AppendUint64(nil, schema.Signature.Code())
		end = appendString(end, e.target.Hash)
		end = appendString(end, string(sum))
		e.put(le.AppendUint64(end, uint64(e.size)))
	}
}

func (e *emitter) put(b []byte) { _, _ = e.out.Write(b) } // its error stays with out

func (e *emitter) emitBinaryTable(table schema.Section) {
	head := le.AppendUint64(nil, table.Code())
	if table.IsExtension() {
		head = le.AppendUint32(head, uint32(e.Type(table.Name())))
	}
	e.put(le.AppendUint64(head, uint64(e.sections[table].rows)))
	e.copySection(table)
}

func appendDefinition(b []byte, d pulseq.Definition) []byte {
	const characters, reals = 'c', 'f'
	b = appendString(b, d.Key)
	numbers := numbersOf(d)
	if numbers == nil {
		b = le.AppendUint32(b, uint32(len(d.Value)))
		b = append(b, characters)
		return append(b, d.Value...)
	}
	b = le.AppendUint32(b, uint32(len(numbers)))
	b = append(b, reals)
	for _, v := range numbers {
		b = appendFloat(b, v)
	}
	return b
}

// appendBinary appends a field of Record.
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
			w.refuse("a binary file has no place for the custom label name %s: write text, or use a standard label",
				printable.Name(r.Text))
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
