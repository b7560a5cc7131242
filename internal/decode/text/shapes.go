package text

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func startsShape(word []byte) bool { return isKeyword(word, "shape", "id") }

func sizesShape(word []byte) bool {
	return isKeyword(word, "num", "samples") || isKeyword(word, "num", "uncompressed")
}

// isKeyword takes an underscore between its two parts, or a point, as the 1.0 specification prints it.
func isKeyword(word []byte, left, right string) bool {
	n := len(left)
	isJoined := len(word) > n && (word[n] == '_' || word[n] == '.')
	return isJoined && lex.Is(word[:n], left) && lex.Is(word[n+1:], right)
}

// soleNumber reads the rest of a line, which must be one whole number from 1.
func (f *finder) soleNumber(keyword string) (float64, error) {
	count := f.scan.Numbers(f.numbers[:1])
	value := f.numbers[0]
	if count != 1 || value < 1 || value != math.Trunc(value) || len(f.scan.Field()) > 0 {
		return 0, f.errorHere(pulseq.KindSyntax, "%s is followed by one whole number, from 1", keyword)
	}
	return value, nil
}

func (f *finder) startShape() error {
	id, err := f.soleNumber("shape_id")
	if err != nil {
		return err
	}
	offset := f.scan.Offset()
	if id > math.MaxInt32 {
		return f.OutOfRange(offset, &schema.Columns[schema.ID], id)
	}
	f.shape, err = f.AddShape(pulseq.ID(id), offset, source.Span{Start: offset, End: f.Source.Size})
	return err
}

func (f *finder) sizeShape() error {
	n, err := f.soleNumber("num_samples")
	if err != nil {
		return err
	}
	if f.shape.Len != 0 {
		return f.errorHere(pulseq.KindSyntax, "shape %d has num_samples twice: is a shape_id line missing?", f.shape.ID)
	}
	return f.Shapes.SetLen(f.shape, f.scan.Offset(), n)
}

func (f *finder) endShape(offset int64) {
	if f.shape != nil {
		f.shape.End = offset
		f.shape = nil
	}
}
