package binary

import (
	encoding "encoding/binary"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// BlockSize returns the bytes of a row of blocks.
func BlockSize(d schema.Dialect) int64 {
	if d.OldBinary {
		return int32Size + 5*int32Size // a delay and the events
	}
	return int64Size + 6*int32Size // the duration, the events and the extensions
}

// Blocks reads the rows of blocks.
type Blocks struct {
	library *library.Library
	in      source.Values
	fault   *pulseq.Error // of the next row
}

// NewBlocks returns a reader of no span yet.
func NewBlocks(l *library.Library) *Blocks { return &Blocks{library: l} }

// Reset moves to a span of whole rows.
func (b *Blocks) Reset(span source.Span) {
	b.in.Reset(b.library.Source, span)
	b.fault = nil
}

// RowFrom returns the offset of the first row of a span that starts at an offset or later.
func (b *Blocks) RowFrom(span source.Span, offset int64) int64 {
	size := BlockSize(b.library.Dialect)
	return span.Start + (offset-span.Start+size-1)/size*size
}

// Read fills some rows, and returns their count, which is 0 at the end. A *pulseq.Error
// is the fault of the next row.
func (b *Blocks) Read(rows []library.BlockRow) (int, error) {
	if b.fault != nil {
		return 0, b.fault
	}
	size := BlockSize(b.library.Dialect)
	rows = rows[:min(int64(len(rows)), b.in.Left()/size)]
	start := b.in.Offset()
	stored := b.in.Take(len(rows) * int(size))
	if err := b.in.Err(); err != nil {
		return 0, err
	}

	for i := range rows {
		row := &rows[i]
		row.Offset = start + int64(i)*size
		b.decode(row, stored[int64(i)*size:][:size])
		if library.TimingOf(row) >= 0 {
			continue
		}
		b.fault = source.Fault(row.Offset, pulseq.KindSyntax, "the block's duration or delay is negative")
		if i == 0 {
			return 0, b.fault
		}
		return i, nil
	}
	return len(rows), nil
}

func (b *Blocks) decode(row *library.BlockRow, stored []byte) {
	const eventColumns = library.BlockColumns - library.RFColumn
	le := encoding.LittleEndian
	events := (*[eventColumns * int32Size]byte)(framing.Bytes(row.Columns[library.RFColumn:]))
	if b.library.Dialect.OldBinary {
		library.SetTiming(row, int64(int32(le.Uint32(stored))))
		row.Columns[library.ExtensionsColumn] = 0
		copy(events[:], stored[int32Size:])
		return
	}
	library.SetTiming(row, int64(le.Uint64(stored)))
	*events = [len(events)]byte(stored[int64Size:])
}
