package decode

import (
	"math"

	"github.com/pqrun/pqrun/internal/diag"
	"github.com/pqrun/pqrun/internal/format"
)

var columnSize = [...]int64{format.Integer: 4, format.Count: 8, format.Real: 8, format.Microseconds: 8,
	format.Nanoseconds: 8, format.Letter: 1, format.Name: 4, format.Word: 4, format.Pairs: 4}

// findTable notes where a table is, and passes over it.
func (r *binaryReader) findTable(at int64, kind format.Section) error {
	if kind.IsExtension() {
		if err := r.bindType(at, int32(r.in.int32()), kind, kind.Name()); err != nil {
			return err
		}
	}
	rows := r.in.int64()
	r.tables = append(r.tables, binaryTable{kind, r.in.at, rows})
	var size int64
	var last format.Type
	for _, field := range format.LayoutOf(kind, r.Version.Minor).Fields {
		last = format.Columns[field].Type
		size += columnSize[last]
	}
	if last < format.Word {
		r.in.skip(rows, size)
		return nil
	}
	itemSize := map[format.Type]int64{format.Word: 1, format.Pairs: 16}[last]
	for ; rows != 0 && r.in.holds(rows, size); rows-- {
		r.in.skip(1, size-4)
		r.in.skip(r.in.int32(), itemSize)
	}
	return nil
}

func (r *binaryReader) readTable(table binaryTable) error {
	layout := format.LayoutOf(table.kind, r.Version.Minor)
	r.reserve(table.kind, table.rows)
	r.record = format.Record{}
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

func (r *binaryReader) readColumn(at int64, field format.Field) error {
	c, record := &format.Columns[field], &r.record
	switch c.Type {
	case format.Real:
		if record.Real[field] = r.in.float64(); !(math.Abs(record.Real[field]) <= MaxValue) {
			return r.outOfRange(at, c, record.Real[field])
		}
	case format.Letter:
		record.Int[field] = int64(r.in.byte())
	case format.Name:
		number := r.in.int32()
		if number < 1 {
			return r.errorAt(at, diag.Syntax, "the label number is %d: they count from 1", number)
		}
		record.Text = format.LabelName(int32(number))
	case format.Word:
		record.Text = r.in.text(r.in.int32())
	case format.Pairs:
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
		if c.Type == format.Integer {
			value = r.in.int32()
		} else if value = r.in.int64(); c.Type != format.Count && r.isOldBinary() {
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
