package text

import (
	"strings"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func (r *reader) readTables() error {
	for _, s := range r.sections {
		if err := r.readSection(s); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readSection(s section) error {
	if s.extension != "" {
		if err := r.BindType(s.header, s.number, s.kind, s.extension); err != nil {
			return err
		}
	}
	switch {
	case s.kind == schema.Shims:
		return r.eachLine(s.Span, r.readShim)
	case s.kind.IsTable():
		return r.readTable(s)
	case s.extension != "":
		return r.eachLine(s.Span, func() error {
			return r.AddUnknownRow(r.scan.Offset(), s.number, string(r.scan.Rest()))
		})
	}
	return nil
}

func (r *reader) readTable(s section) error {
	const shortestRow = 8 // bytes
	size := s.End - s.Start
	r.Reserve(s.kind, min(s.lines, size/shortestRow+1))
	parts := size / library.PartBytes // the last is the longest
	if parts < 2 || !library.CanSplit(s.kind) {
		return r.readRows(s.kind, s.Span)
	}

	startOf := func(part int64) int64 {
		if part == parts {
			return s.End
		}
		return lex.LineFrom(r.Source, s.Start+part*library.PartBytes, s.End)
	}
	return r.LoadParts(s.kind, parts, func(l *library.Loader) library.PartReader {
		own := &reader{Loader: l}
		return func(part int64) error {
			return own.readRows(s.kind, source.Span{Start: startOf(part), End: startOf(part + 1)})
		}
	})
}

func (r *reader) readRows(table schema.Section, span source.Span) (err error) {
	layout := schema.LayoutOf(table, r.Version.Minor)
	r.forgetRow()
	r.scan.Reset(r.Source, span.Start, span.End)
	for r.scan.NextLine() {
		if !r.readColumns(layout) {
			layout, err = r.rereadRow(table)
			if err != nil {
				return err
			}
		}
		if err := r.AddRow(table, layout, r.scan.Offset()); err != nil {
			return err
		}
	}
	return r.scan.Err()
}

func (r *reader) forgetRow() {
	r.Record = schema.Record{}
	r.lastRest = r.lastRest[:0]
}

// readColumns reads the line into Record, and reports whether it fits the layout.
func (r *reader) readColumns(layout *schema.Layout) bool {
	// A large table has rows that differ only in their id and their amplitude.
	const varying = 2
	numeric := layout.Numeric()
	if !r.readNumbers(numeric[:varying]) {
		return false
	}
	if r.scan.SkipRest(r.lastRest) {
		return true
	}

	restStart := r.scan.Position()
	r.lastRest = r.lastRest[:0]
	if !r.readNumbers(numeric[varying:]) {
		return false
	}
	if hasWord := len(numeric) < len(layout.Fields); hasWord && !r.readWord(layout.Fields[len(numeric)]) {
		return false
	}
	if len(r.scan.Field()) > 0 {
		return false
	}
	r.lastRest = r.scan.AppendRest(r.lastRest, restStart)
	return true
}

func (r *reader) readNumbers(fields []schema.Field) bool {
	values := r.numbers[:len(fields)]
	return r.scan.Numbers(values) == len(values) && storeNumbers(&r.Record, fields, values) == len(values)
}

func (r *reader) readWord(field schema.Field) bool {
	word := r.scan.Field()
	switch {
	case field == schema.Use && len(word) == 1:
		r.Record.Int[schema.Use] = int64(word[0])
	case field == schema.Use || len(word) == 0:
		return false
	case r.Record.Text != string(word): // comparing does not allocate
		r.Record.Text = string(word)
	}
	return true
}

// rereadRow reads a row that is not like the one before it: in another layout, or faulty.
func (r *reader) rereadRow(table schema.Section) (*schema.Layout, error) {
	usual := schema.LayoutOf(table, r.Version.Minor)
	count := r.scan.CountFields()
	layout := schema.LayoutWith(table, count)
	if layout == nil {
		return nil, r.wrongColumns(table, usual, count)
	}
	r.forgetRow()
	if !r.readColumns(layout) {
		return nil, r.badColumn(layout)
	}
	if layout.Covers(r.Version.Minor) {
		return layout, nil
	}

	// A last row that lost columns may look like that of an older version.
	if r.scan.Position() == r.Source.Size && count < len(usual.Fields) {
		return nil, r.wrongColumns(table, usual, count)
	}
	r.Warn(r.scan.Offset(), pulseq.KindRowLayout, "a row of %v has the %d columns of version 1.%d, and is read as such",
		table, count, layout.To)
	return layout, nil
}

func (r *reader) wrongColumns(table schema.Section, usual *schema.Layout, count int) error {
	names := make([]string, len(usual.Fields))
	for i, field := range usual.Fields {
		names[i] = schema.Columns[field].Name
	}
	r.scan.Rewind()
	return r.errorHere(pulseq.KindSyntax, "a row of %v has %s, and needs %d: %s%s",
		table, wording.Count(count, "column"), len(names), strings.Join(names, " "), source.CommaHint(r.scan.Rest()))
}

// badColumn finds the fault of a row that has the right number of columns.
func (r *reader) badColumn(layout *schema.Layout) error {
	numeric := layout.Numeric()
	values := r.numbers[:len(numeric)]
	r.scan.Rewind()
	if r.scan.Numbers(values) < len(values) {
		return r.Source.Locate(source.NotANumber(&r.scan))
	}
	if i := storeNumbers(&r.Record, numeric, values); i < len(values) {
		return r.OutOfRange(r.scan.Offset(), &schema.Columns[numeric[i]], values[i])
	}
	return r.UnknownUse(r.scan.Offset(), r.scan.Field())
}

func (r *reader) readShim() error {
	const head = 2 // the id and the number of channels
	offset := r.scan.Offset()
	count := r.scan.CountFields()
	values := r.numbers[:r.scan.Numbers(r.numbers[:])]
	if len(values) >= head {
		if err := r.CheckChannels(offset, values[1]); err != nil {
			return err
		}
	}

	switch {
	case len(values) < min(count, len(r.numbers)):
		return r.Source.Locate(source.NotANumber(&r.scan))
	case len(values) < head || count != head+2*int(values[1]):
		return r.errorHere(pulseq.KindSyntax,
			"a row of %v has %s, and needs an id, the number of channels, and a magnitude and a phase for each",
			schema.Shims, wording.Count(count, "column"))
	case storeNumbers(&r.Record, []schema.Field{schema.ID}, values) == 0:
		return r.OutOfRange(offset, &schema.Columns[schema.ID], values[0])
	}

	r.Record.Pairs = values[head:]
	if err := r.CheckWeights(offset); err != nil {
		return err
	}
	return r.AddRow(schema.Shims, nil, offset)
}
