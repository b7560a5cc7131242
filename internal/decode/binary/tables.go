package binary

import (
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
)

// A foundTable is where the rows of a table lie.
type foundTable struct {
	kind        schema.Section
	start, rows int64
}

// columnSizes are in bytes. A Word and Pairs start with a count of their items.
var (
	columnSizes = [...]int64{
		schema.Integer:      int32Size,
		schema.Count:        int64Size,
		schema.Real:         int64Size,
		schema.Microseconds: int64Size,
		schema.Nanoseconds:  int64Size,
		schema.Letter:       1,
		schema.Name:         int32Size,
		schema.Word:         int32Size,
		schema.Pairs:        int32Size,
	}
	itemSizes = map[schema.Type]int64{schema.Word: 1, schema.Pairs: 2 * int64Size}
)

// findTable notes where a table is, and passes over it.
func (r *reader) findTable(start int64, kind schema.Section) error {
	if kind.IsExtension() {
		number := int32(r.in.Int32())
		if err := r.BindType(start, number, kind, kind.Name()); err != nil {
			return err
		}
	}
	rows := r.in.Int64()
	r.tables = append(r.tables, foundTable{kind: kind, start: r.in.Offset(), rows: rows})

	var rowSize, itemSize int64
	for _, field := range schema.LayoutOf(kind, r.Version.Minor).Fields {
		rowSize += columnSizes[schema.Columns[field].Type]
		itemSize = itemSizes[schema.Columns[field].Type]
	}
	if itemSize == 0 {
		r.in.Skip(rows, rowSize)
		return nil
	}
	for ; rows != 0 && r.in.Require(rows, rowSize); rows-- {
		r.in.Skip(1, rowSize-int32Size)
		r.in.Skip(r.in.Int32(), itemSize)
	}
	return nil
}

func (r *reader) readTable(table foundTable) error {
	r.Reserve(table.kind, table.rows)
	whole := newRowReader(r.Loader, table.kind)
	if !library.CanSplit(table.kind) {
		return whole.read(source.Span{Start: table.start, End: r.Source.Size}, table.rows)
	}

	size := whole.rowSize
	rowsInAPart := library.PartBytes / size
	parts := (table.rows + rowsInAPart - 1) / rowsInAPart
	return r.LoadParts(table.kind, parts, func(l *library.Loader) library.PartReader {
		reader := newRowReader(l, table.kind)
		return func(part int64) error {
			first := part * rowsInAPart
			rows := min(rowsInAPart, table.rows-first)
			start := table.start + first*size
			return reader.read(source.Span{Start: start, End: start + rows*size}, rows)
		}
	})
}
