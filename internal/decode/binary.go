package decode

import (
	"encoding/hex"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A binaryReader reads a 1.5 or a 1.0 binary file. It passes over the tables
// first, since they depend on definitions that may follow them.
type binaryReader struct {
	*loader
	in     window
	tables []binaryTable
}

type binaryTable struct {
	kind        schema.Section
	start, rows int64
}

func (l *loader) readBinary() error {
	r := &binaryReader{loader: l}
	r.in.reset(l.src, span{int64(len(schema.Magic)), l.src.Size})
	if err := r.readVersion(); err != nil {
		return err
	}
	for sections := 0; r.in.left() > 0; sections++ {
		at := r.in.at
		if sections == maxSections {
			return r.errorAt(at, diag.Limit, "the file has more than the limit of %d sections", maxSections)
		}
		if err := r.outcome(at, r.readSection(at)); err != nil {
			return err
		}
	}
	l.endsAbruptly = len(r.tables) == 0 && l.Signature.Type == "" // nothing follows the blocks
	if err := l.settleRasters(); err != nil {
		return err
	}
	for _, table := range r.tables {
		if err := r.outcome(table.start, r.readTable(table)); err != nil {
			return err
		}
	}
	return nil
}

// outcome prefers a fault of reading to err, which the zeros after it may have caused.
func (r *binaryReader) outcome(at int64, err error) error {
	if errors.Is(r.in.err, errShort) {
		return r.errorAt(at, diag.Syntax, "what starts here needs more bytes than the %d of the file%s", r.src.Size, cutShort)
	}
	if r.in.err != nil {
		return r.in.err
	}
	return err
}

func isSectionCode(code int64) bool { return uint64(code)>>32 == math.MaxUint32 }

func (r *binaryReader) readVersion() error {
	at := r.in.at
	part := func() int { return int(max(-1, min(r.in.int64(), math.MaxInt32))) }
	v := pulseq.Version{Major: part()}
	if before := r.in; isSectionCode(r.in.int64()) {
		r.in.reset(r.src, span{before.at, before.end})
	} else {
		r.in.reset(r.src, span{min(before.at, before.end), before.end})
		if v.Minor, v.Revision = part(), part(); v.Major == 1 && v.Minor < 5 {
			return r.outcome(at, r.errorAt(at, diag.Version, "binary files of Pulseq version %v are not supported: pqrun reads those of 1.0 and 1.5", v))
		}
	}
	return r.outcome(at, r.setVersion(at, v))
}

func (r *binaryReader) readSection(at int64) error {
	code := r.in.int64()
	switch kind := schema.Section(code); {
	case !isSectionCode(code):
	case kind == schema.Definitions:
		return r.readDefinitions()
	case kind == schema.Blocks:
		count := r.in.int64()
		start := r.in.at
		r.in.skip(count, int64(r.blockSize()))
		r.blocks = append(r.blocks, span{start, r.in.at})
		return nil
	case kind == schema.Shapes:
		return r.findShapes()
	case kind == schema.Signature:
		r.readSignature(at)
		return nil
	case kind.IsTable():
		return r.findTable(at, kind)
	}
	return r.errorAt(at, diag.Syntax, "%#x is no section code, and a section of unknown length cannot be skipped", uint64(code))
}

func (s *Sequence) blockSize() int {
	if s.isOldBinary() {
		return 6 * 4
	}
	return 8 + 6*4
}

func (s *Sequence) sampleSize() int64 {
	if s.isOldBinary() {
		return 8
	}
	return 4
}

func (r *binaryReader) readDefinitions() error {
	for count := r.in.int64(); count != 0 && r.in.holds(count, 4); count-- {
		at := r.in.at
		key, kind, n := r.readDefinitionHead()
		var value []byte
		switch kind {
		case 'c':
			value = []byte(strings.Trim(r.in.text(n), " \t\x00"))
		case 'i', 1, 'f', 2:
			for ; n != 0 && r.in.holds(n, 4) && len(value) <= maxTextBytes; n-- {
				value = append(r.appendNumber(value, kind), ' ')
			}
			value = value[:max(len(value)-1, 0)]
		default:
			return r.errorAt(at, diag.Syntax, "the definition %s has the unknown type %d", quoted(key), kind)
		}
		if err := r.define(at, key, string(value)); err != nil {
			return err
		}
	}
	return nil
}

func (r *binaryReader) readDefinitionHead() (key string, kind byte, count int64) {
	if !r.isOldBinary() {
		key, count = r.in.text(r.in.int32()), r.in.int32()
		return key, r.in.byte(), count
	}
	var name []byte
	for c := r.in.byte(); c != 0 && len(name) <= maxTextBytes; c = r.in.byte() {
		name = append(name, c)
	}
	return string(name), r.in.byte(), int64(r.in.byte())
}

func (r *binaryReader) appendNumber(b []byte, kind byte) []byte {
	switch kind {
	case 'i':
		return strconv.AppendInt(b, r.in.int32(), 10)
	case 1:
		return strconv.AppendInt(b, r.in.int64(), 10)
	}
	return schema.AppendReal(b, r.in.float64())
}

func (r *binaryReader) findShapes() error {
	const headSize = 4 + 8 + 8
	for count := r.in.int64(); count != 0 && r.in.holds(count, headSize); count-- {
		at := r.in.at
		id, length, stored := r.in.int32(), r.in.int64(), r.in.int64()
		r.in.skip(stored, r.sampleSize())
		if id < 1 || length < 1 {
			return r.errorAt(at, diag.Syntax, "a shape with id %d and %d samples: both count from 1", id, length)
		}
		shape, err := insert(r.loader, &r.Shapes, pulseq.ID(id), at, "shape")
		if err != nil {
			return err
		}
		shape.ID, shape.offset, shape.span = pulseq.ID(id), at, span{at + headSize, r.in.at}
		if err := r.setShapeLen(shape, at, float64(length)); err != nil {
			return err
		}
	}
	return nil
}

func (r *binaryReader) readSignature(at int64) {
	c := claim{span: span{0, at}}
	c.Type = strings.ToLower(r.in.text(r.in.int32()))
	c.Hash = hex.EncodeToString([]byte(r.in.text(r.in.int32())))
	if r.in.int64(); r.in.err == nil { // the length of what is signed, which is at
		r.sign(c)
	}
}
