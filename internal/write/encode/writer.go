// Package encode writes Pulseq files, as text or in binary. It merges equal rows and
// shapes, and spools each section, since they come in no order.
//
// A target is the kind of file. A draft is text that only pqrun reads, on the way to another file.
//
// It checks only what the target can hold.
package encode

import (
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"strconv"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Target is a kind of file.
type Target struct {
	Minor  int // 4 or 5
	Binary bool
	Hash   string // the type of the signature; empty for none
}

// A Writer collects the parts of a file. Its first error stays, and ends its work.
type Writer struct {
	// Record is the row that Add and Put take.
	Record schema.Record
	// Fractional says that a time in text is no whole number of its unit.
	Fractional bool

	target      Target
	rasters     pulseq.Rasters
	sections    [schema.Rotations + 1]section
	types       map[string]int32
	highestType int32
	known       map[fingerprint]pulseq.ID
	seeds       [2]maphash.Seed
	row         []byte // without its id
	line        []byte // an id, or a row of blocks
	err         error
}

type section struct {
	spool.Spool
	rows   int64
	layout *schema.Layout
}

// A fingerprint stands for a row. With 128 bits, two rows share none.
type fingerprint [2]uint64

// NewWriter returns an empty file.
func NewWriter(target Target, rasters pulseq.Rasters) *Writer {
	w := &Writer{
		target:  target,
		rasters: rasters,
		types:   map[string]int32{},
		known:   map[fingerprint]pulseq.ID{},
		seeds:   [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()},
	}
	for table := range schema.Section(len(w.sections)) {
		if table.IsTable() {
			w.sections[table].layout = schema.LayoutOf(table, target.Minor)
		}
	}
	return w
}

// NewDraft returns a writer of text that only pqrun reads, on the way to another
// file. It needs no Close, since it stays in memory.
func NewDraft(rasters pulseq.Rasters) *Writer {
	w := NewWriter(Target{Minor: 5}, rasters)
	for i := range w.sections {
		w.sections[i].InMemory = true
	}
	return w
}

// Close removes the temporary files.
func (w *Writer) Close() (err error) {
	for i := range w.sections {
		err = errors.Join(err, w.sections[i].Close())
	}
	return err
}

// Err returns the first error. One of kind Unwritable says what the target cannot hold.
func (w *Writer) Err() error { return w.err }

func (w *Writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *Writer) refuse(message string, args ...any) {
	w.fail(diag.Errorf(pulseq.KindUnwritable, message, args...))
}

// Has reports whether a table has a row.
func (w *Writer) Has(table schema.Section) bool { return w.sections[table].rows > 0 }

// Add adds Record to a table unless that has it, and returns its id.
func (w *Writer) Add(table schema.Section) pulseq.ID {
	w.encodeRow(table)
	id, isNew := w.claimID(table, fingerprint{maphash.Bytes(w.seeds[0], w.row), maphash.Bytes(w.seeds[1], w.row)})
	if isNew {
		w.store(table, id)
	}
	return id
}

// Put adds Record to a table under an id. A writer takes either Add or Put.
func (w *Writer) Put(table schema.Section, id pulseq.ID) {
	w.encodeRow(table)
	w.store(table, id)
}

// encodeRow puts all of Record but its id into w.row.
func (w *Writer) encodeRow(table schema.Section) {
	w.row = w.row[:0]
	for _, field := range w.sections[table].layout.Fields[1:] {
		if v := w.Record.Real[field]; !(math.Abs(v) <= schema.MaxValue) {
			w.refuse("the %s of an event would be %g, past the limit of ±1e12", schema.Columns[field].Name, v)
		}
		if w.target.Binary {
			w.row = w.appendBinary(w.row, field)
		} else {
			w.row = w.appendText(append(w.row, ' '), field)
		}
	}
	if !w.target.Binary {
		w.row = append(w.row, '\n')
	}
}

// claimID returns the id of a row, and gives it the next one the first time.
func (w *Writer) claimID(table schema.Section, key fingerprint) (id pulseq.ID, isNew bool) {
	key[0] += uint64(table)
	if id := w.known[key]; id != 0 {
		return id, false
	}
	rows := w.sections[table].rows
	if table == schema.Gradients || table == schema.Trapezoids { // they share one range of ids
		rows = w.sections[schema.Gradients].rows + w.sections[schema.Trapezoids].rows
	}
	id = pulseq.ID(rows + 1)
	w.known[key] = id
	return id, true
}

// store adds w.row under an id.
func (w *Writer) store(table schema.Section, id pulseq.ID) {
	switch {
	case w.target.Binary:
		w.line = le.AppendUint32(w.line[:0], uint32(id))
	case table == schema.Shapes:
		w.line = fmt.Appendf(w.line[:0], "\nshape_id %d", id)
	default:
		w.line = strconv.AppendInt(w.line[:0], int64(id), 10)
	}
	w.sections[table].rows++
	w.write(table, w.line)
	w.write(table, w.row)
}

func (w *Writer) write(table schema.Section, b []byte) {
	if _, err := w.sections[table].Write(b); err != nil {
		w.fail(err)
	}
}

// Block adds a row to [BLOCKS]. Its duration is a multiple of the block raster.
func (w *Writer) Block(row *pulseq.BlockRow) {
	w.sections[schema.Blocks].rows++
	duration := int64(row.Duration / w.rasters.Block)
	ids := [...]pulseq.ID{row.RF, row.Gradients[0], row.Gradients[1], row.Gradients[2], row.ADC, row.Extensions}

	line := w.line[:0]
	if w.target.Binary {
		line = le.AppendUint64(line, uint64(duration))
		for _, id := range ids {
			line = le.AppendUint32(line, uint32(id))
		}
	} else {
		line = strconv.AppendInt(line, w.sections[schema.Blocks].rows, 10)
		line = strconv.AppendInt(append(line, ' '), duration, 10)
		for _, id := range ids {
			line = strconv.AppendInt(append(line, ' '), int64(id), 10)
		}
		line = append(line, '\n')
	}
	w.line = line
	w.write(schema.Blocks, line)
}

// Type returns the number by which links refer to an extension, and gives it one the first time.
func (w *Writer) Type(name string) int32 { return w.Bind(name, w.highestType+1) }

// Bind gives an extension a number unless it has one, and returns its number.
func (w *Writer) Bind(name string, number int32) int32 {
	if _, bound := w.types[name]; !bound {
		w.types[name] = number
		w.highestType = max(w.highestType, number)
	}
	return w.types[name]
}

// Link adds an entry for a row of an extension in front of a list, and returns the new list.
func (w *Writer) Link(name string, ref, next pulseq.ID) pulseq.ID {
	w.Record.SetLink(pulseq.Link{Type: w.Type(name), Ref: ref, Next: next})
	return w.Add(schema.Links)
}

// Extend is Link for Record as a row of a known extension.
func (w *Writer) Extend(table schema.Section, next pulseq.ID) pulseq.ID {
	return w.Link(table.Name(), w.Add(table), next)
}
