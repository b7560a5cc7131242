package decode

import (
	"encoding/binary"
	"math"

	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A rowReader reads the rows of [BLOCKS] from the file.
type rowReader struct {
	seq     *Sequence
	pending []span // the sections not yet begun
	scan    lex.Scanner
	in      window
	columns [8]uint32

	width       int // the columns of a row in text
	batch       [64]lex.Row
	taken, read int // of the batch
}

func (r *rowReader) rewind() {
	r.pending, r.taken, r.read, r.width = r.seq.blocks, 0, 0, 7
	if r.seq.hasExtensions() {
		r.width = 8
	}
	r.scan.Reset(r.seq.src, 0, 0)
	r.in.reset(r.seq.src, span{})
}

// next reads a row into b, all but its duration. timing is the second column: the
// duration in block rasters, or before 1.4 the id of a delay.
func (r *rowReader) next(b *Block) (timing int64, ok bool, err error) {
	for r.taken == r.read {
		if r.in.left() > 0 {
			timing, err = r.readBinary(b)
			return timing, err == nil, err
		}
		r.taken, r.read = 0, r.scan.Rows(r.batch[:], r.width)
		switch {
		case r.read > 0:
			continue
		case r.scan.NextLine():
			timing, err = r.readAnyForm(b)
			return timing, err == nil, err
		case r.scan.Err() != nil || len(r.pending) == 0:
			return 0, false, r.scan.Err()
		case r.seq.Binary:
			r.in.reset(r.seq.src, r.pending[0])
		default:
			r.scan.Reset(r.seq.src, r.pending[0].start, r.pending[0].end)
		}
		r.pending = r.pending[1:]
	}
	row := &r.batch[r.taken]
	if r.taken++; r.width == 7 {
		row.Columns[7] = 0
	}
	b.offset = r.scan.RowOffset(row)
	b.setEvents(&row.Columns)
	return int64(row.Columns[1]), true, nil
}

// setEvents takes the columns behind the id and the timing.
func (b *Block) setEvents(c *[8]uint32) {
	b.Row.RF, b.Row.ADC, b.Row.Extensions = pulseq.ID(c[2]), pulseq.ID(c[6]), pulseq.ID(c[7])
	b.Row.Gradients[0], b.Row.Gradients[1], b.Row.Gradients[2] = pulseq.ID(c[3]), pulseq.ID(c[4]), pulseq.ID(c[5])
}

func (r *rowReader) readBinary(b *Block) (timing int64, err error) {
	b.offset = r.in.at
	row := r.in.take(r.seq.blockSize())
	if r.seq.isOldBinary() {
		timing, row = int64(int32(binary.LittleEndian.Uint32(row))), row[4:]
	} else {
		timing, row = int64(binary.LittleEndian.Uint64(row)), row[8:]
	}
	for i := range len(row) / 4 {
		r.columns[2+i] = binary.LittleEndian.Uint32(row[4*i:])
	}
	b.setEvents(&r.columns)
	if timing < 0 {
		return 0, r.seq.BlockErrorf(b, diag.Syntax, "the block's duration or delay is negative")
	}
	return timing, r.in.err
}

// readAnyForm reads a row that is not in plain digits and spaces, or finds its fault.
func (r *rowReader) readAnyForm(b *Block) (timing int64, err error) {
	var room [8]float64
	values := room[:r.width]
	b.offset = r.scan.Offset()
	if n := r.scan.Numbers(values); n < r.width || len(r.scan.Field()) > 0 {
		return 0, r.badRow(b, values)
	}
	for i, v := range values {
		if v < 0 || v != math.Trunc(v) || i > 1 && v > math.MaxInt32 {
			return 0, r.seq.BlockErrorf(b, diag.Syntax, "column %d holds %g: the columns of a block are whole numbers, and not negative", i+1, v)
		}
		r.columns[i] = uint32(min(v, math.MaxInt32))
	}
	b.setEvents(&r.columns)
	return int64(min(values[1], 2*float64(MaxDuration))), nil
}

func (r *rowReader) badRow(b *Block, values []float64) error {
	count := countFields(&r.scan)
	switch {
	case count == len(values):
		r.scan.Numbers(values)
		return r.seq.BlockErrorf(b, diag.Syntax, "%s", notANumber(&r.scan).Message)
	case count == 8 && r.seq.Version.Minor == 0:
		return r.seq.BlockErrorf(b, diag.Version, "a block of 8 columns is of version 1.3 or later, which differ in what the columns mean: state the version under [VERSION]")
	}
	return r.seq.BlockErrorf(b, diag.Syntax, "the row has %s, and a block of version %v needs %d%s", wording.Count(count, "column"), r.seq.Version, len(values), commaHint(r.scan.Rest()))
}
