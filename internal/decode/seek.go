package decode

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// EndOfFile is an offset after all rows.
const EndOfFile = math.MaxInt64

// A Position is all that a cursor carries from one block to the next. The zero Position
// is before the first block.
type Position struct {
	Offset  int64       // from which the next row starts
	Blocks  uint32      // before it
	Elapsed pulseq.Time // their stored durations
	LeftAt  [3]float64  // the value of each axis at the end of the last, if edges are inferred
}

// Position returns where c stands.
func (c *Cursor) Position() Position {
	p := Position{Offset: c.rows.wanted.End, Blocks: c.index, Elapsed: c.elapsed, LeftAt: c.leftAt}
	if row := c.rows.peek(); row != nil {
		p.Offset = row.Offset
	}
	return p
}

// Seek moves to a position, from which c gives the blocks whose rows start before an offset.
// That is the offset of a position, a cut, or EndOfFile.
func (c *Cursor) Seek(from Position, until int64) {
	c.rows.reset(c.seq.BlockSpans, source.Span{Start: from.Offset, End: until})
	c.index = from.Blocks
	c.elapsed = from.Elapsed
	c.leftAt = from.LeftAt
	c.reported = library.InPPM
	c.start = from
	c.lookAhead.isPositioned = false
}

// Cut cuts the rows of blocks into about the wanted number of parts of equal size, and returns the
// offset at which each ends. No part is smaller than least bytes, but for the last.
func (s *Sequence) Cut(parts int, least int64) (ends []int64) {
	if len(s.BlockSpans) == 0 {
		return nil
	}
	var total int64
	for _, span := range s.BlockSpans {
		total += span.End - span.Start
	}
	size := max(total/int64(parts), least)
	reader := newRowReader(&s.Library)

	missing := size // of the current part
	for _, span := range s.BlockSpans {
		rest := span
		for rest.End-rest.Start > missing {
			rest.Start = reader.RowFrom(span, rest.Start+missing)
			ends = append(ends, rest.Start)
			missing = size
		}
		missing -= rest.End - rest.Start
	}
	return append(ends, s.BlockSpans[len(s.BlockSpans)-1].End)
}
