package shape

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"weak"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// largeLen is the length above which a shape is shared, and held only while it plays.
const largeLen = 1 << 16

// An expander reads shapes. It belongs to one goroutine. Its errors are faults.
type expander struct {
	store  *Store
	text   lex.Scanner
	binary source.Values
	code   []float64
}

// expand fills dst, which has the shape's length.
func (e *expander) expand(shape *Shape, dst []float64) *pulseq.Error {
	return e.expandAs(shape, dst, e.store.Dialect.HasPlainShapes)
}

// expandAs is expand for a caller that knows whether the shape may be plain.
func (e *expander) expandAs(shape *Shape, dst []float64, mayBePlain bool) *pulseq.Error {
	// Most long shapes are plain, so the values go to dst until they prove to be coded.
	e.start(shape)
	n, fault := e.read(dst)
	if fault != nil {
		return fault
	}
	if n == len(dst) && mayBePlain && !e.hasMore() {
		return e.readFault(shape)
	}

	defer e.releaseLargeCode()
	e.code = append(e.code[:0], dst[:n]...)
	if n == len(dst) {
		if fault := e.readRestOfCode(); fault != nil {
			return fault
		}
	}
	if fault := e.readFault(shape); fault != nil {
		return fault
	}
	if count := Decompress(dst, e.code); count != float64(len(dst)) {
		return e.wrongCount(shape, count)
	}
	return nil
}

func (e *expander) readRestOfCode() *pulseq.Error {
	// Coding takes at most three values for two samples; one more shows an excess.
	n := len(e.code)
	most := n/2 + 2
	e.code = slices.Grow(e.code, most)
	extra, fault := e.read(e.code[n : n+most])
	e.code = e.code[:n+extra]
	return fault
}

func (e *expander) releaseLargeCode() {
	if cap(e.code) > largeLen {
		e.code = nil
	}
}

func (e *expander) wrongCount(shape *Shape, count float64) *pulseq.Error {
	src := e.store.Source
	isTooLong := count > float64(shape.Len)
	hint := src.CutHint(shape.End == src.Size && !isTooLong)
	samples := wording.Count(shape.Len, "sample")
	if math.IsNaN(count) {
		return source.Fault(shape.Offset, pulseq.KindShape,
			"shape %d is to have %s, but its %d values are neither the samples nor a run-length code, "+
				"in which two equal values are followed by a count%s", shape.ID, samples, len(e.code), hint)
	}
	return source.Fault(shape.Offset, pulseq.KindShape, "shape %d is to have %s, but its values make %.0f%s",
		shape.ID, samples, count, hint)
}

// start moves to the first value of a shape.
func (e *expander) start(shape *Shape) {
	if e.store.Source.Binary {
		e.binary.Reset(e.store.Source, shape.Span)
		return
	}
	e.text.Reset(e.store.Source, shape.Start, shape.End)
	for e.text.NextLine() {
		key := e.text.Field()
		if !isKey(key) || len(e.text.Field()) == 0 {
			e.text.Rewind()
			return
		}
	}
}

// isKey reports whether a field can start one of the lines at the head of a shape.
func isKey(field []byte) bool {
	return lex.IsLetter(field[0]) && !lex.Is(field, "nan") && !lex.Is(field, "inf")
}

func (e *expander) hasMore() bool {
	if e.store.Source.Binary {
		return e.binary.Left() > 0
	}
	return e.text.More()
}

// read reads stored values until dst is full or the shape ends.
func (e *expander) read(dst []float64) (int, *pulseq.Error) {
	if e.store.Source.Binary {
		return e.readBinary(dst), nil
	}
	n := e.text.Column(dst)
	if n < len(dst) && e.text.More() {
		return n, source.NotANumber(&e.text)
	}
	return n, nil
}

func (e *expander) readBinary(dst []float64) int {
	size := e.store.Dialect.SampleSize()
	dst = dst[:min(int64(len(dst)), e.binary.Left()/size)]
	for part := range slices.Chunk(dst, source.MaxTake/int(size)) {
		if e.store.Dialect.OldBinary {
			stored := framing.Bytes(part)
			copy(stored, e.binary.Take(len(stored)))
		} else {
			kernel.Widen(part, e.takeFloats(len(part)))
		}
	}
	return len(dst)
}

const float32Size = 4

// takeFloats returns the next values of a binary shape, where they lie.
func (e *expander) takeFloats(n int) []float32 {
	return framing.View[float32](e.binary.Take(float32Size*n), n)
}

func (e *expander) readFault(shape *Shape) *pulseq.Error {
	err := cmp.Or(e.text.Err(), e.binary.Err())
	if err == nil {
		return nil
	}
	fault := source.Fault(source.Nowhere, pulseq.KindInput, "cannot read shape %d: %v", shape.ID, err)
	fault.Err = err
	return fault
}

// expanded holds the samples of a large shape. All who need them share them, and they
// are freed when none refers to them.
type expanded struct{ values []float64 }

func (e *expander) expandLarge(shape *Shape) (*expanded, *pulseq.Error) {
	e.store.expanding.Lock()
	defer e.store.expanding.Unlock()
	if shared := shape.large.Value(); shared != nil {
		return shared, nil
	}

	const hugeLen = schema.MaxShapeSamples / 8
	if shape.Len >= hugeLen {
		runtime.GC() // so that this takes the place of an earlier one, not a place beside it
	}
	shared := &expanded{values: make([]float64, shape.Len)}
	if fault := e.expand(shape, shared.values); fault != nil {
		return nil, fault
	}
	shape.large = weak.Make(shared)
	return shared, nil
}
