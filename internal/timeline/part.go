package timeline

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	// BatchWork is the work between two checkpoints, in bytes of samples. A
	// core's cache holds that much.
	BatchWork = 256 << 10

	// A part with more bytes of checkpoints than this has them farther apart.
	mostBytesInAPart = 48 << 10
)

// A part is the summary of some rows in one pass.
type part struct {
	// A part counts from its origin. That of a guess is known only later; that of any other is zero.
	origin checkpoint
	// marks follow blocks that are played. One follows the last row, if that is played.
	marks []checkpoint
	end   checkpoint

	work         int64
	hasPlayed    bool
	overrun      pulseq.Time // the longest by which an event outlasts its block
	largestLabel int64       // the largest size to which one was raised
	warnings     []string    // their kinds; only a guess has them
	isGuess      bool        // and has met no error
}

// A marker summarises parts with a clock.
type marker struct {
	*clock
	ctx    context.Context
	block  Block
	placer placer // which has a meter if there is a shift

	marks      []checkpoint
	markLabels []labelValue
	spacing    int64 // the work between them
}

// summarise plays the rows from a checkpoint up to an offset.
func (m *marker) summarise(pass int, from *checkpoint, until int64) (p part) {
	m.restore(pass, &checkpoint{}, from, limit{pass: pass, offset: until})
	m.marks = m.marks[:0]
	m.markLabels = m.markLabels[:0]
	m.spacing = BatchWork

	var unmarked int64 // work
	b := &m.block
	for m.next(b) {
		if m.placer.meter != nil {
			m.placer.Block(b)
		}
		p.overrun = max(p.overrun, b.Busy-b.Duration)
		unmarked += min(m.plan.WorkOf(b), 2*BatchWork) // a larger block is a chunk all the same
		if unmarked >= m.spacing {
			m.mark()
			p.work += unmarked
			unmarked = 0
		}
		unmarked += m.skim(m.spacing - unmarked)
	}
	if unmarked > 0 && !m.skipping && m.log.Err() == nil {
		m.mark()
	}

	p.work += unmarked
	p.hasPlayed = p.work > 0
	p.largestLabel = m.labels.largest
	p.end = m.checkpoint(nil)
	p.marks = keep(m.marks)
	return p
}

// skim follows a block that was played. It passes over plain ones, and returns their work, which is less than a bound.
func (m *marker) skim(bound int64) int64 {
	// Off the grid any block may give a warning, and a position changes the phase or the work of any.
	if m.offGrid || m.placer.meter != nil || m.placer.Rotation != nil {
		return 0
	}
	load := m.cursor.Skim(decode.Load{Duration: schema.MaxDuration - m.now, Work: bound})
	m.now += load.Duration
	return load.Work
}

func (m *marker) mark() {
	m.log.Stop(context.Cause(m.ctx))
	const markBytes, labelBytes = int(unsafe.Sizeof(checkpoint{})), int(unsafe.Sizeof(labelValue{}))
	if len(m.marks)*markBytes+len(m.markLabels)*labelBytes > mostBytesInAPart {
		m.thin()
	}

	start := len(m.markLabels)
	at := m.checkpoint(m.markLabels)
	m.markLabels = at.labels
	at.labels = at.labels[start:]
	m.marks = append(m.marks, at)
}

// thin drops every other mark.
func (m *marker) thin() {
	kept := m.marks[:0]
	for i := 1; i < len(m.marks); i += 2 {
		kept = append(kept, m.marks[i])
	}
	m.marks = kept
	m.markLabels = gatherLabels(kept, m.markLabels[:0])
	m.spacing = min(2*m.spacing, math.MaxInt64/4)
}

// keep returns a copy of marks that takes no more memory than it needs.
func keep(marks []checkpoint) []checkpoint {
	count := 0
	for i := range marks {
		count += len(marks[i].labels)
	}
	kept := slices.Clone(marks)
	gatherLabels(kept, make([]labelValue, 0, count))
	return kept
}

// gatherLabels moves the labels of marks to the end of room.
func gatherLabels(marks []checkpoint, room []labelValue) []labelValue {
	for i := range marks {
		start := len(room)
		room = append(room, marks[i].labels...)
		marks[i].labels = room[start:]
	}
	return room
}
