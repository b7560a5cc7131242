package binary

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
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
	layout := schema.LayoutOf(table.kind, r.Version.Minor)
	r.Reserve(table.kind, table.rows)
	r.Record = schema.Record{}
	r.moveTo(table.start)

	for range table.rows {
		start := r.in.Offset()
		for _, field := range layout.Fields {
			if err := r.readColumn(start, field); err != nil {
				return err
			}
		}
		if err := r.AddRow(table.kind, layout, start); err != nil {
			return err
		}
	}
	return nil
}

// readColumn reads a field of the row at start into Record.
func (r *reader) readColumn(start int64, field schema.Field) error {
	column := &schema.Columns[field]
	switch column.Type {
	case schema.Real:
		value := r.in.Float64()
		if !(math.Abs(value) <= schema.MaxValue) {
			return r.OutOfRange(start, column, value)
		}
		r.Record.Real[field] = value
	case schema.Letter:
		r.Record.Int[field] = int64(r.in.Byte())
	case schema.Name:
		number := r.in.Int32()
		if number < 1 {
			return r.ErrorAt(start, diag.Syntax, "the label number is %d: they count from 1", number)
		}
		r.Record.Text = schema.LabelName(int32(number))
	case schema.Word:
		r.Record.Text = r.in.Text(r.in.Int32())
	case schema.Pairs:
		return r.readPairs(start)
	default:
		return r.readWhole(start, field)
	}
	return nil
}

func (r *reader) readPairs(start int64) error {
	channels := r.in.Int32()
	if err := r.CheckChannels(start, float64(channels)); err != nil {
		return err
	}
	r.Record.Pairs = r.Record.Pairs[:0]
	for range 2 * channels {
		r.Record.Pairs = append(r.Record.Pairs, r.in.Float64())
	}
	return r.CheckWeights(start)
}

func (r *reader) readWhole(start int64, field schema.Field) error {
	column := &schema.Columns[field]
	var value int64
	if column.Type == schema.Integer {
		value = r.in.Int32()
	} else {
		value = r.in.Int64()
	}

	least, most := column.Bounds()
	unit := int64(1)
	if r.Dialect.OldBinary && column.Type.IsTime() {
		unit = column.Type.Picoseconds()
		least /= unit
		most /= unit
	}
	if value < least || value > most {
		return r.OutOfRange(start, column, float64(value))
	}
	r.Record.Int[field] = value * unit
	return nil
}
