package binary

import (
	"cmp"
	encoding "encoding/binary"
	"math"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A rowReader reads the rows of one table.
type rowReader struct {
	*library.Loader
	in      source.Values
	kind    schema.Section
	layout  *schema.Layout
	columns []column
	rowSize int64 // without the items of a Word or of Pairs
}

// A column is all that reading one needs, worked out once for a table.
type column struct {
	*schema.Column
	field       schema.Field
	offset      int64 // in its row
	least, most int64 // of a whole number, as it is stored
	unit        int64
}

func newRowReader(l *library.Loader, kind schema.Section) *rowReader {
	r := &rowReader{Loader: l, kind: kind, layout: schema.LayoutOf(kind, l.Version.Minor)}
	for _, field := range r.layout.Fields {
		c := column{Column: &schema.Columns[field], field: field, offset: r.rowSize, unit: 1}
		if l.Dialect.OldBinary && c.Type.IsTime() {
			c.unit = c.Type.Picoseconds()
		}
		least, most := c.Bounds()
		c.least, c.most = least/c.unit, most/c.unit
		r.columns = append(r.columns, c)
		r.rowSize += columnSizes[c.Type]
	}
	return r
}

// read reads a given number of rows from the start of a span, which reaches at least to their end.
func (r *rowReader) read(span source.Span, rows int64) error {
	r.Record = schema.Record{}
	r.in.Reset(r.Source, span)
	for range rows {
		start := r.in.Offset()
		err := r.readColumns(start, r.in.Take(int(r.rowSize)))
		if err == nil {
			err = r.AddRow(r.kind, r.layout, start)
		}
		if err != nil {
			return cmp.Or(r.in.Err(), err)
		}
	}
	return r.in.Err()
}

// readColumns reads the row at start into Record.
func (r *rowReader) readColumns(start int64, row []byte) error {
	le := encoding.LittleEndian
	for i := range r.columns {
		c := &r.columns[i]
		stored := row[c.offset:]
		var whole int64
		switch c.Type {
		case schema.Real:
			value := math.Float64frombits(le.Uint64(stored))
			if !(math.Abs(value) <= schema.MaxValue) {
				return r.OutOfRange(start, c.Column, value)
			}
			r.Record.Real[c.field] = value
			continue
		case schema.Integer:
			whole = int64(int32(le.Uint32(stored)))
		case schema.Count, schema.Microseconds, schema.Nanoseconds:
			whole = int64(le.Uint64(stored))
		default:
			return r.readLastColumn(start, c, stored)
		}

		if whole < c.least || whole > c.most {
			return r.OutOfRange(start, c.Column, float64(whole))
		}
		r.Record.Int[c.field] = whole * c.unit
	}
	return nil
}

// readLastColumn reads one of the types that end their row.
func (r *rowReader) readLastColumn(start int64, c *column, stored []byte) error {
	if c.Type == schema.Letter {
		r.Record.Int[c.field] = int64(stored[0])
		return nil
	}
	number := int32(encoding.LittleEndian.Uint32(stored))
	switch {
	case c.Type == schema.Word:
		r.Record.Text = r.in.Text(int64(number))
	case c.Type == schema.Pairs:
		return r.readPairs(start, number)
	case number < 1:
		return r.ErrorAt(start, pulseq.KindSyntax, "the label number is %d: they count from 1", number)
	default:
		r.Record.Text = schema.LabelName(number)
	}
	return nil
}

func (r *rowReader) readPairs(start int64, channels int32) error {
	if err := r.CheckChannels(start, float64(channels)); err != nil {
		return err
	}
	r.Record.Pairs = r.Record.Pairs[:0]
	for range 2 * channels {
		r.Record.Pairs = append(r.Record.Pairs, r.in.Float64())
	}
	return r.CheckWeights(start)
}
