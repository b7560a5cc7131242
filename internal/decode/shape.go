package decode

import (
	"encoding/binary"
	"math"
	"slices"
	"weak"

	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Shape is where a shape lies in the file, and what is known of it.
type Shape struct {
	ID  pulseq.ID
	Len int32 // 0 if the file does not say

	span
	offset int64
	facts  *shapeFacts            // guarded by completing
	large  weak.Pointer[expanded] // guarded by expanding
}

func (l *loader) setShapeLen(shape *Shape, offset int64, n float64) error {
	if n > MaxShapeSamples {
		return l.errorAt(offset, diag.Limit, "shape %d has %.0f samples, past the limit of %d", shape.ID, n, MaxShapeSamples)
	}
	shape.Len, l.shapeTotal = int32(n), l.shapeTotal+int64(n)
	return nil
}

// An expander reads shapes. It belongs to one goroutine.
type expander struct {
	seq    *Sequence
	scan   lex.Scanner
	in     window
	stored []float64
}

// expand fills dst, which has the shape's length. plain says that even an old
// file stores the shape as it is if the counts are equal. The error is unplaced.
func (e *expander) expand(shape *Shape, dst []float64, plain bool) *pulseq.Error {
	read, more := e.startText, e.scan.More
	if e.seq.Binary {
		read, more = e.startBinary, func() bool { return e.in.left() > 0 }
	}
	read(shape)
	// Most long shapes are plain, so the values go to dst until they prove to be coded.
	n, fault := e.next(dst)
	if fault != nil {
		return fault
	}
	if n == len(dst) && (plain || e.seq.storesPlainShapes()) && !more() {
		return e.readFault(shape)
	}
	e.stored = append(e.stored[:0], dst[:n]...)
	defer e.release()
	if n == len(dst) {
		// Coding takes at most three values for two samples; one more shows an excess.
		e.stored = slices.Grow(e.stored, n/2+2)
		extra, fault := e.next(e.stored[n : n+n/2+2])
		if e.stored = e.stored[:n+extra]; fault != nil {
			return fault
		}
	}
	if fault := e.readFault(shape); fault != nil {
		return fault
	}
	if count := Decompress(dst, e.stored); count != float64(len(dst)) {
		hint := e.seq.lostEnd(shape.end == e.seq.src.Size && !(count > float64(len(dst))))
		samples := wording.Count(len(dst), "sample")
		if math.IsNaN(count) {
			return unplaced(shape.offset, diag.Shape, "shape %d is to have %s, but its %d values are neither those nor a run-length code, "+
				"in which two equal values are followed by a count%s", shape.ID, samples, len(e.stored), hint)
		}
		return unplaced(shape.offset, diag.Shape, "shape %d is to have %s, but its values make %.0f%s", shape.ID, samples, count, hint)
	}
	return nil
}

func (e *expander) release() {
	if cap(e.stored) > largeShape {
		e.stored = nil
	}
}

// startText moves behind the lines at the head of a shape, which start with a word.
func (e *expander) startText(shape *Shape) {
	e.scan.Reset(e.seq.src, shape.start, shape.end)
	for e.scan.NextLine() {
		key := e.scan.Field()
		if c := key[0] | 0x20; c < 'a' || c > 'z' || len(e.scan.Field()) == 0 || lex.Is(key, "nan") || lex.Is(key, "inf") {
			e.scan.Rewind()
			return
		}
	}
}

func (e *expander) startBinary(shape *Shape) { e.in.reset(e.seq.src, shape.span) }

// next reads stored values until dst is full or the shape ends.
func (e *expander) next(dst []float64) (int, *pulseq.Error) {
	if !e.seq.Binary {
		n := e.scan.Column(dst)
		if n < len(dst) && e.scan.More() {
			return n, notANumber(&e.scan)
		}
		return n, nil
	}
	size := int(e.seq.sampleSize())
	dst = dst[:min(int64(len(dst)), e.in.left()/int64(size))]
	for part := range slices.Chunk(dst, windowSize/8) {
		b := e.in.take(size * len(part))
		for i := range part {
			if size == 4 {
				part[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:])))
			} else {
				part[i] = math.Float64frombits(binary.LittleEndian.Uint64(b[8*i:]))
			}
		}
	}
	return len(dst), nil
}

func (e *expander) readFault(shape *Shape) *pulseq.Error {
	for _, err := range [...]error{e.scan.Err(), e.in.err} {
		if err != nil {
			fault := unplaced(nowhere, diag.Input, "cannot read shape %d: %v", shape.ID, err)
			fault.Err = err
			return fault
		}
	}
	return nil
}

// notANumber describes the next field of scan. The error is unplaced.
func notANumber(scan *lex.Scanner) *pulseq.Error {
	field := scan.Field()
	return unplaced(scan.Offset(), diag.Syntax, "%s is not a finite number%s", quoted(field), commaHint(field))
}

// Decompress adds up a run-length coded derivative into dst, as far as that
// reaches. It returns the number of samples that the code makes, or NaN if it
// is malformed.
func Decompress(dst, code []float64) float64 {
	var sum, count float64
	for i := 0; i < len(code); i++ {
		step, run := code[i], 1.0
		if i+1 < len(code) && code[i+1] == step {
			if i += 2; i >= len(code) || !(code[i] >= 0) || code[i] != math.Trunc(code[i]) {
				return math.NaN()
			}
			run = code[i] + 2
		}
		count += run
		n := int(min(run, float64(len(dst))))
		for k := range dst[:n] {
			sum += step
			dst[k] = sum
		}
		dst = dst[n:]
	}
	return count
}
