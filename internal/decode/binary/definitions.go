package binary

import (
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The types of a definition's value.
const (
	characters = 'c'
	integers   = 'i'
	reals      = 'f'

	oldIntegers = 1
	oldReals    = 2
)

func (r *reader) readDefinitions() error {
	for left := r.in.Int64(); left != 0 && r.in.Require(left, int32Size); left-- {
		start := r.in.Offset()
		key, kind, count := r.readDefinitionHead()
		var value string
		switch kind {
		case characters:
			value = strings.Trim(r.in.Text(count), " \t\x00")
		case integers, reals, oldIntegers, oldReals:
			value = r.readNumbers(kind, count)
		default:
			return r.ErrorAt(start, pulseq.KindSyntax,
				"the definition %s has the unknown type %d", source.Quoted(key), kind)
		}
		if err := r.Define(start, key, value); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readDefinitionHead() (key string, kind byte, count int64) {
	if !r.Dialect.OldBinary {
		key = r.in.Text(r.in.Int32())
		count = r.in.Int32()
		return key, r.in.Byte(), count
	}
	var name []byte
	for c := r.in.Byte(); c != 0 && len(name) <= schema.MaxTextBytes; c = r.in.Byte() {
		name = append(name, c)
	}
	kind = r.in.Byte()
	return string(name), kind, int64(r.in.Byte())
}

// readNumbers returns a given count of numbers as text.
func (r *reader) readNumbers(kind byte, count int64) string {
	var text []byte
	for ; count != 0 && r.in.Require(count, int32Size) && len(text) <= schema.MaxTextBytes; count-- {
		if len(text) > 0 {
			text = append(text, ' ')
		}
		switch kind {
		case integers:
			text = strconv.AppendInt(text, r.in.Int32(), 10)
		case oldIntegers:
			text = strconv.AppendInt(text, r.in.Int64(), 10)
		default:
			text = schema.AppendReal(text, r.in.Float64())
		}
	}
	return string(text)
}
