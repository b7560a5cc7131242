// Package binary reads Pulseq's binary formats, of 1.5 and of 1.0. It passes over the
// tables first, since they depend on definitions that may follow them. Blocks and shapes
// stay in the file.
package binary

import (
	"cmp"
	"encoding/hex"
	"errors"
	"math"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/signature"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The bytes of the values that a file is made of.
const (
	int32Size = 4
	int64Size = 8
)

type reader struct {
	*library.Loader
	in     source.Values
	tables []foundTable
}

// Read loads a file that starts with schema.Magic.
func Read(l *library.Loader) error {
	r := &reader{Loader: l}
	r.moveTo(int64(len(schema.Magic)))
	start := r.in.Offset()
	if err := r.outcome(start, r.readVersion()); err != nil {
		return err
	}

	for sections := 1; r.in.Left() > 0; sections++ {
		start := r.in.Offset()
		if err := r.CheckSections(start, sections); err != nil {
			return err
		}
		if err := r.outcome(start, r.readSection()); err != nil {
			return err
		}
	}
	r.Source.EndsAbruptly = len(r.tables) == 0 && r.Signature.Type == "" // nothing follows the blocks

	if err := r.SettleRasters(); err != nil {
		return err
	}
	for _, table := range r.tables {
		if err := r.readTable(table); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) moveTo(offset int64) {
	r.in.Reset(r.Source, source.Span{Start: min(offset, r.Source.Size), End: r.Source.Size})
}

// outcome prefers an error of reading to err, which the zeros after it may have caused.
func (r *reader) outcome(start int64, err error) error {
	if errors.Is(r.in.Err(), source.ErrShort) {
		return r.ErrorAt(start, pulseq.KindSyntax, "what starts here needs more bytes than the %d of the file%s",
			r.Source.Size, source.CutShort)
	}
	return cmp.Or(r.in.Err(), err)
}

func isSectionCode(code int64) bool { return uint64(code)>>32 == math.MaxUint32 }

func (r *reader) readVersion() error {
	start := r.in.Offset()
	readPart := func() int { return int(max(-1, min(r.in.Int64(), math.MaxInt32))) }
	v := pulseq.Version{Major: readPart()}

	// In 1.0 a section follows the one number at once.
	afterMajor := r.in.Offset()
	isOld := isSectionCode(r.in.Int64())
	r.moveTo(afterMajor)
	if isOld {
		return r.SetVersion(start, v)
	}

	v.Minor = readPart()
	v.Revision = readPart()
	if v.Major == 1 && v.Minor < 5 {
		return r.ErrorAt(start, pulseq.KindVersion,
			"binary files of Pulseq version %v are not supported: pqrun reads those of 1.0 and 1.5", v)
	}
	return r.SetVersion(start, v)
}

func (r *reader) readSection() error {
	start := r.in.Offset()
	code := r.in.Int64()
	kind := schema.Section(code)
	switch {
	case !isSectionCode(code):
	case kind == schema.Definitions:
		return r.readDefinitions()
	case kind == schema.Blocks:
		r.findBlocks()
		return nil
	case kind == schema.Shapes:
		return r.findShapes()
	case kind == schema.Signature:
		r.readSignature(start)
		return nil
	case kind.IsTable():
		return r.findTable(start, kind)
	}
	return r.ErrorAt(start, pulseq.KindSyntax,
		"%#x is no section code, and a section of unknown length cannot be skipped",
		uint64(code))
}

func (r *reader) findBlocks() {
	count := r.in.Int64()
	start := r.in.Offset()
	r.in.Skip(count, BlockSize(r.Dialect))
	r.BlockSpans = append(r.BlockSpans, source.Span{Start: start, End: r.in.Offset()})
}

func (r *reader) findShapes() error {
	const headSize = int32Size + 2*int64Size
	for count := r.in.Int64(); count != 0 && r.in.Require(count, headSize); count-- {
		start := r.in.Offset()
		id := r.in.Int32()
		length := r.in.Int64()
		stored := r.in.Int64()
		r.in.Skip(stored, r.Dialect.SampleSize())
		if id < 1 || length < 1 {
			return r.ErrorAt(start, pulseq.KindSyntax,
				"a shape with id %d and %d samples: both count from 1", id, length)
		}

		shape, err := r.AddShape(pulseq.ID(id), start, source.Span{Start: start + headSize, End: r.in.Offset()})
		if err != nil {
			return err
		}
		if err := r.Shapes.SetLen(shape, start, float64(length)); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readSignature(start int64) {
	claim := signature.Claim{Span: source.Span{End: start}}
	claim.Type = strings.ToLower(r.in.Text(r.in.Int32()))
	claim.Hash = hex.EncodeToString([]byte(r.in.Text(r.in.Int32())))
	r.in.Int64() // the length of what is signed, which is start
	if r.in.Err() == nil {
		r.Sign(claim)
	}
}
