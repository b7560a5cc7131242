package decode

import (
	"sort"

	"github.com/pqrun/pqrun/internal/decode/binary"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/decode/text"
)

// A rowReader reads the rows of blocks in one of the two formats.
type rowReader interface {
	Reset(source.Span)
	Read([]library.BlockRow) (int, error)
	// RowFrom returns the offset of the first row of a span that starts at an offset or later.
	RowFrom(span source.Span, offset int64) int64
}

// rows gives the rows of blocks one at a time.
type rows struct {
	reader  rowReader
	wanted  source.Span   // the rows that start in it
	pending []source.Span // those not yet begun
	err     error         // what follows the batch

	batch       [64]library.BlockRow
	taken, read int // of the batch
}

func newRowReader(l *library.Library) rowReader {
	if l.Source.Binary {
		return binary.NewBlocks(l)
	}
	return text.NewBlocks(l)
}

// spansFrom returns the spans that end after an offset.
func spansFrom(spans []source.Span, offset int64) []source.Span {
	return spans[sort.Search(len(spans), func(i int) bool { return spans[i].End > offset }):]
}

// reset moves to before the first wanted row of some spans.
func (r *rows) reset(spans []source.Span, wanted source.Span) {
	r.reader.Reset(source.Span{})
	r.wanted = wanted
	r.pending = spansFrom(spans, wanted.Start)
	r.err = nil
	r.taken, r.read = 0, 0
}

// peek returns the next row, or nil at the end or at an error.
func (r *rows) peek() *library.BlockRow {
	if r.taken == r.read && !r.refill() {
		return nil
	}
	return &r.batch[r.taken]
}

// refill reports whether there are more rows.
func (r *rows) refill() bool {
	r.taken, r.read = 0, 0
	for r.err == nil {
		r.read, r.err = r.reader.Read(r.batch[:])
		if r.read > 0 || r.err != nil || !r.beginSpan() {
			break
		}
	}
	return r.read > 0
}

// beginSpan reports whether there is a further one.
func (r *rows) beginSpan() bool {
	if len(r.pending) == 0 || r.pending[0].Start >= r.wanted.End {
		return false
	}
	span := r.pending[0]
	r.pending = r.pending[1:]
	r.reader.Reset(source.Span{Start: max(span.Start, r.wanted.Start), End: min(span.End, r.wanted.End)})
	return true
}
