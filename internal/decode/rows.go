package decode

import (
	"github.com/pqrun/pqrun/internal/decode/binary"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/decode/text"
)

// A rowReader reads the rows of blocks in one of the two formats.
type rowReader interface {
	Reset(source.Span)
	Read([]library.BlockRow) (int, error)
}

// rows gives the rows of blocks one at a time.
type rows struct {
	reader  rowReader
	pending []source.Span // those not yet begun

	batch       [64]library.BlockRow
	taken, read int // of the batch
}

func newRowReader(l *library.Library) rowReader {
	if l.Source.Binary {
		return binary.NewBlocks(l)
	}
	return text.NewBlocks(l)
}

// reset moves to before the first row of some spans.
func (r *rows) reset(spans []source.Span) {
	r.reader.Reset(source.Span{})
	r.pending = spans
	r.taken, r.read = 0, 0
}

// next returns the next row, or nil at the end.
func (r *rows) next() (*library.BlockRow, error) {
	if r.taken == r.read {
		err := r.refill()
		if r.read == 0 {
			return nil, err
		}
	}
	row := &r.batch[r.taken]
	r.taken++
	return row, nil
}

func (r *rows) refill() (err error) {
	r.taken = 0
	for {
		r.read, err = r.reader.Read(r.batch[:])
		if r.read > 0 || err != nil || len(r.pending) == 0 {
			return err
		}
		r.reader.Reset(r.pending[0])
		r.pending = r.pending[1:]
	}
}
