// Package shape reads the shapes of a file when they are needed, and keeps few of them.
//
// A shape is stored plain, or coded as the run lengths of its derivative. To expand it is
// to turn either into its samples. Its facts are what events need of it without them.
// A time shape gives the times of another shape's points, in rasters.
package shape

import (
	"math"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/decode/table"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Shape is where a shape lies in the file, and what is known of it.
type Shape struct {
	ID  pulseq.ID
	Len int32 // 0 if the file does not say

	source.Span       // of its values, and in text of the lines at its head
	Offset      int64 // of its id

	facts atomic.Pointer[Facts]
	large weak.Pointer[expanded] // guarded by the store's expanding
}

// A Store is the shapes of a file.
type Store struct {
	table.Table[Shape]
	Source  *source.Source
	Dialect schema.Dialect
	Samples int64 // of all together

	expanding sync.Mutex // held while a large shape is looked up or expanded
}

// SetLen gives a shape the length that is stated at an offset.
func (s *Store) SetLen(shape *Shape, offset int64, n float64) error {
	if n > schema.MaxShapeSamples {
		return s.Source.ErrorAt(offset, pulseq.KindLimit, "shape %d has %.0f samples, past the limit of %d",
			shape.ID, n, schema.MaxShapeSamples)
	}
	shape.Len = int32(n)
	s.Samples += int64(n)
	return nil
}

// Unsized returns the fault of a shape that has no length.
func (s *Store) Unsized(shape *Shape) *pulseq.Error {
	hint := s.Source.CutHint(shape.End == s.Source.Size)
	return source.Fault(shape.Offset, pulseq.KindShape, "shape %d has no num_samples line%s", shape.ID, hint)
}

// Decompress adds up a run-length coded derivative into dst, as far as that reaches. It
// returns the number of samples that the code makes, or NaN if it is malformed.
func Decompress(dst, code []float64) float64 {
	var sum, count float64
	for len(code) > 0 {
		step, run := code[0], 1.0
		if len(code) > 1 && code[1] == step {
			if len(code) < 3 || !isCount(code[2]) {
				return math.NaN()
			}
			run = 2 + code[2]
			code = code[2:]
		}
		code = code[1:]
		count += run

		n := int(min(run, float64(len(dst))))
		for i := range dst[:n] {
			sum += step
			dst[i] = sum
		}
		dst = dst[n:]
	}
	return count
}

func isCount(v float64) bool { return v >= 0 && v == math.Trunc(v) }
