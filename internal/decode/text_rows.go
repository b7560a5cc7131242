package decode

import (
	"math"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
)

func (t *textReader) readTable(section *textSection) error {
	const shortestRow = 8
	t.reserve(section.kind, min(section.lines, (section.end-section.start)/shortestRow+1))
	table, usual := section.kind, schema.LayoutOf(section.kind, t.Version.Minor)
	layout := usual
	t.forgetRow()
	t.scan.Reset(t.src, section.start, section.end)
	for t.scan.NextLine() {
		var err error
		if table == schema.Shims {
			err = t.readShim()
		} else if !t.readColumns(layout) {
			t.scan.Rewind()
			layout, err = t.rereadRow(table, usual)
		}
		if err == nil {
			err = t.addRow(table, layout, t.scan.Offset())
		}
		if err != nil {
			return err
		}
	}
	return t.scan.Err()
}

func (t *textReader) forgetRow() { t.record, t.lastRest = schema.Record{}, t.lastRest[:0] }

// split returns the numeric fields of a layout, and whether a word follows them.
func split(layout *schema.Layout) (numeric []schema.Field, word bool) {
	fields := layout.Fields
	if schema.Columns[fields[len(fields)-1]].Type >= schema.Letter {
		return fields[:len(fields)-1], true
	}
	return fields, false
}

// A large table has rows that differ only in their id and their amplitude.
const varying = 2

// readColumns reads the line into t.record, and reports whether it fits the layout.
func (t *textReader) readColumns(layout *schema.Layout) bool {
	numeric, hasWord := split(layout)
	if !t.readNumbers(numeric[:varying]) {
		return false
	}
	if t.scan.SkipRest(t.lastRest) {
		return true
	}
	start := t.scan.Position()
	if t.lastRest = t.lastRest[:0]; !t.readNumbers(numeric[varying:]) || hasWord && !t.readWord(layout.Fields[len(numeric)]) || len(t.scan.Field()) > 0 {
		return false
	}
	t.lastRest = t.scan.AppendRest(t.lastRest, start)
	return true
}

func (t *textReader) readNumbers(fields []schema.Field) bool {
	values := t.numbers[:len(fields)]
	return t.scan.Numbers(values) == len(values) && storeNumbers(&t.record, fields, values) < 0
}

func (t *textReader) readWord(field schema.Field) bool {
	switch word := t.scan.Field(); {
	case field == schema.Use && len(word) == 1:
		t.record.Int[schema.Use] = int64(word[0])
	case field == schema.Use || len(word) == 0:
		return false
	case t.record.Text != string(word):
		t.record.Text = string(word)
	}
	return true
}

// A numberRule is what a column of text takes. unit is 0 for a real number.
type numberRule struct {
	least, most float64
	unit        int64
}

var numberRules = func() (rules [len(schema.Columns)]numberRule) {
	for field := range rules {
		c := &schema.Columns[field]
		least, most := bounds(c)
		switch c.Type {
		case schema.Real:
			rules[field] = numberRule{-MaxValue, MaxValue, 0}
		case schema.Microseconds, schema.Nanoseconds: // what rounds to the least is in range
			unit := c.Type.Picoseconds()
			rules[field] = numberRule{(float64(least) - 0.49) / float64(unit), float64(most / unit), unit}
		default:
			rules[field] = numberRule{float64(least), min(float64(most), MaxValue), 1}
		}
	}
	return rules
}()

// storeNumbers returns the index of a value that does not fit its column, or -1.
func storeNumbers(r *schema.Record, fields []schema.Field, values []float64) int {
	values = values[:len(fields)]
	for i, field := range fields {
		rule, v := &numberRules[field], values[i]
		switch whole := int64(v); {
		case !(v >= rule.least && v <= rule.most):
			return i
		case rule.unit == 0:
			r.Real[field] = v
		case float64(whole) == v:
			r.Int[field] = whole * rule.unit
		case rule.unit == 1:
			return i
		default: // the whole part is scaled as an integer, so that long times stay exact
			r.Int[field] = whole*rule.unit + int64(math.Round((v-float64(whole))*float64(rule.unit)))
		}
	}
	return -1
}

// rereadRow reads a row that is not like the one before it: in another layout, or faulty.
func (t *textReader) rereadRow(table schema.Section, usual *schema.Layout) (*schema.Layout, error) {
	at, count := t.scan.Offset(), countFields(&t.scan)
	for i := range schema.Layouts[table] {
		layout := &schema.Layouts[table][i]
		if len(layout.Fields) != count {
			continue
		}
		if t.forgetRow(); !t.readColumns(layout) {
			return nil, t.badColumn(layout)
		}
		if layout.From > t.Version.Minor || layout.To < t.Version.Minor {
			// A last row that lost columns may look like that of an older version.
			if t.scan.Position() == t.src.Size && count < len(usual.Fields) {
				break
			}
			t.warn(at, diag.RowLayout, "a row of %v has the %d columns of version 1.%d, and is read as such", table, count, layout.To)
		}
		return layout, nil
	}
	names := make([]string, len(usual.Fields))
	for i, field := range usual.Fields {
		names[i] = schema.Columns[field].Name
	}
	t.scan.Rewind()
	return nil, t.errorAt(at, diag.Syntax, "a row of %v has %s, and needs %d: %s%s",
		table, wording.Count(count, "column"), len(names), strings.Join(names, " "), commaHint(t.scan.Rest()))
}

// countFields leaves scan at the start of the line.
func countFields(scan *lex.Scanner) (n int) {
	for scan.Rewind(); len(scan.Field()) > 0; {
		n++
	}
	scan.Rewind()
	return n
}

// badColumn finds the fault of a row that has the right number of columns.
func (t *textReader) badColumn(layout *schema.Layout) error {
	numeric, _ := split(layout)
	values := t.numbers[:len(numeric)]
	t.scan.Rewind()
	if t.scan.Numbers(values) < len(values) {
		return t.locate(notANumber(&t.scan))
	}
	if i := storeNumbers(&t.record, numeric, values); i >= 0 {
		return t.outOfRange(t.scan.Offset(), &schema.Columns[numeric[i]], values[i])
	}
	return t.errorAt(t.scan.Offset(), diag.Syntax, "the use of an RF event is one of e r i s p o u, not %s", quoted(t.scan.Field()))
}

func (t *textReader) readShim() error {
	at, n := t.scan.Offset(), t.scan.Numbers(t.numbers[:])
	values := t.numbers[:n]
	if n >= 2 {
		if err := t.checkChannels(at, values[1]); err != nil {
			return err
		}
	}
	if count := countFields(&t.scan); n < min(count, len(t.numbers)) {
		t.scan.Numbers(values)
		return t.locate(notANumber(&t.scan))
	} else if n < 2 || count != 2+2*int(values[1]) {
		return t.errorAt(at, diag.Syntax, "a row of %v has %s, and needs an id, the number of channels, and a magnitude and a phase for each", schema.Shims, wording.Count(count, "column"))
	}
	if storeNumbers(&t.record, []schema.Field{schema.ID}, values) >= 0 {
		return t.outOfRange(at, &schema.Columns[schema.ID], values[0])
	}
	t.record.Pairs = values[2:]
	return t.checkWeights(at)
}

func (l *loader) checkWeights(offset int64) error {
	for _, v := range l.record.Pairs {
		if !(math.Abs(v) <= MaxValue) {
			return l.outOfRange(offset, &schema.Column{Name: "weight", Type: schema.Real}, v)
		}
	}
	return nil
}
