package decode

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
)

var columnSize = [...]int64{schema.Integer: 4, schema.Count: 8, schema.Real: 8, schema.Microseconds: 8,
	schema.Nanoseconds: 8, schema.Letter: 1, schema.Name: 4, schema.Word: 4, schema.Pairs: 4}

// findTable notes where a table is, and passes over it.
func (r *binaryReader) findTable(at int64, kind schema.Section) error {
	if kind.IsExtension() {
		if err := r.bindType(at, int32(r.in.int32()), kind, kind.Name()); err != nil {
			return err
		}
	}
	rows := r.in.int64()
	r.tables = append(r.tables, binaryTable{kind, r.in.at, rows})
	var size int64
	var last schema.Type
	for _, field := range schema.LayoutOf(kind, r.Version.Minor).Fields {
		last = schema.Columns[field].Type
		size += columnSize[last]
	}
	if last < schema.Word {
		r.in.skip(rows, size)
		return nil
	}
	itemSize := map[schema.Type]int64{schema.Word: 1, schema.Pairs: 16}[last]
	for ; rows != 0 && r.in.holds(rows, size); rows-- {
		r.in.skip(1, size-4)
		r.in.skip(r.in.int32(), itemSize)
	}
	return nil
}

func (r *binaryReader) readTable(table binaryTable) error {
	layout := schema.LayoutOf(table.kind, r.Version.Minor)
	r.reserve(table.kind, table.rows)
	r.record = schema.Record{}
	r.in.reset(r.src, span{table.start, r.src.Size})
	for range table.rows {
		at := r.in.at
		for _, field := range layout.Fields {
			if err := r.readColumn(at, field); err != nil {
				return err
			}
		}
		if err := r.addRow(table.kind, layout, at); err != nil {
			return err
		}
	}
	return nil
}

func (r *binaryReader) readColumn(at int64, field schema.Field) error {
	c, record := &schema.Columns[field], &r.record
	switch c.Type {
	case schema.Real:
		if record.Real[field] = r.in.float64(); !(math.Abs(record.Real[field]) <= MaxValue) {
			return r.outOfRange(at, c, record.Real[field])
		}
	case schema.Letter:
		record.Int[field] = int64(r.in.byte())
	case schema.Name:
		number := r.in.int32()
		if number < 1 {
			return r.errorAt(at, diag.Syntax, "the label number is %d: they count from 1", number)
		}
		record.Text = schema.LabelName(int32(number))
	case schema.Word:
		record.Text = r.in.text(r.in.int32())
	case schema.Pairs:
		n := r.in.int32()
		if err := r.checkChannels(at, float64(n)); err != nil {
			return err
		}
		record.Pairs = record.Pairs[:0]
		for range 2 * n {
			record.Pairs = append(record.Pairs, r.in.float64())
		}
		return r.checkWeights(at)
	default:
		value, unit := int64(0), int64(1)
		least, most := bounds(c)
		if c.Type == schema.Integer {
			value = r.in.int32()
		} else if value = r.in.int64(); c.Type != schema.Count && r.isOldBinary() {
			unit = c.Type.Picoseconds()
			least, most = least/unit, most/unit
		}
		if value < least || value > most {
			return r.outOfRange(at, c, float64(value))
		}
		record.Int[field] = value * unit
	}
	return nil
}
