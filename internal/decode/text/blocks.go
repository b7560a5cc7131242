package text

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Blocks reads the rows of [BLOCKS].
type Blocks struct {
	library *library.Library
	scan    lex.Scanner
	width   int // the columns of a row
}

// NewBlocks returns a reader of no span yet.
func NewBlocks(l *library.Library) *Blocks {
	b := &Blocks{library: l, width: library.BlockColumns}
	if !l.Dialect.HasExtensions {
		b.width--
	}
	return b
}

// Reset moves to a span of whole lines.
func (b *Blocks) Reset(span source.Span) { b.scan.Reset(b.library.Source, span.Start, span.End) }

// RowFrom returns the offset of the first line of a span that starts at an offset or later.
func (b *Blocks) RowFrom(span source.Span, offset int64) int64 {
	return lex.LineFrom(b.library.Source, offset, span.End)
}

// Read fills some rows, and returns their count, which is 0 at the end. A *pulseq.Error
// is the fault of the next row.
func (b *Blocks) Read(rows []library.BlockRow) (int, error) {
	n := b.scan.Rows(rows, b.width)
	if n == 0 {
		if !b.scan.NextLine() {
			return 0, b.scan.Err()
		}
		if fault := b.readAnyForm(&rows[0]); fault != nil {
			return 0, fault
		}
		return 1, nil
	}

	for i := range rows[:n] {
		columns := &rows[i].Columns
		columns[library.TimingHigh] = 0 // it held the id, which is not used
		if b.width < library.BlockColumns {
			columns[library.ExtensionsColumn] = 0
		}
	}
	return n, nil
}

// readAnyForm reads a row that is not in plain digits and spaces.
func (b *Blocks) readAnyForm(row *library.BlockRow) *pulseq.Error {
	var room [library.BlockColumns]float64
	values := room[:b.width]
	*row = library.BlockRow{Offset: b.scan.Offset()}
	if b.scan.Numbers(values) < b.width || len(b.scan.Field()) > 0 {
		return b.badRow(values)
	}

	for i, v := range values {
		isID := i >= library.RFColumn
		if v < 0 || v != math.Trunc(v) || isID && v > math.MaxInt32 {
			return source.Fault(row.Offset, pulseq.KindSyntax,
				"column %d holds %g: the columns of a block are whole numbers, and not negative", i+1, v)
		}
		if isID {
			row.Columns[i] = uint32(v)
		}
	}
	const surelyTooLong = 2 * float64(schema.MaxDuration)
	library.SetTiming(row, int64(min(values[library.TimingLow], surelyTooLong)))
	return nil
}

func (b *Blocks) badRow(values []float64) *pulseq.Error {
	offset := b.scan.Offset()
	count := b.scan.CountFields()
	switch {
	case count == b.width:
		b.scan.Numbers(values)
		return source.NotANumber(&b.scan)
	case count == library.BlockColumns && b.library.Version.Minor == 0:
		return source.Fault(offset, pulseq.KindVersion, "a block of 8 columns is of version 1.3 or later, "+
			"which differ in what the columns mean: state the version under [VERSION]")
	}
	return source.Fault(offset, pulseq.KindSyntax, "the row has %s, and a block of version %v needs %d%s",
		wording.Count(count, "column"), b.library.Version, b.width, source.CommaHint(b.scan.Rest()))
}
