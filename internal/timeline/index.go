package timeline

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// An Index is the checkpoints of a run that has no fault. They cut it into chunks, which can
// be played in any order. It is safe for concurrent use.
type Index struct {
	repeats  int
	duration pulseq.Time
	overrun  pulseq.Time   // the longest by which an event outlasts its block
	warnings []*diag.Entry // in their order

	// The second pass stands for all before the last. A run of fewer passes has first, and then last.
	first, middle, last passIndex
}

type passIndex struct {
	start, duration pulseq.Time
	phase           kernel.Angle // that the shift gathers in it
	parts           []part       // those that have marks
	marksBefore     []int64      // each part
	marks           int64
	work            int64
	overrun         pulseq.Time
}

func (p *passIndex) add(summary part) {
	p.work += summary.work
	p.overrun = max(p.overrun, summary.overrun)
	if len(summary.marks) > 0 {
		p.parts = append(p.parts, summary)
		p.marksBefore = append(p.marksBefore, p.marks)
		p.marks += int64(len(summary.marks))
	}
}

func (x *Index) add(pass int, p passIndex) {
	x.overrun = max(x.overrun, p.overrun)
	switch pass {
	case 0:
		x.first = p
	case x.repeats - 1:
		x.last = p
	case 1:
		x.middle = p
	}
}

func (x *Index) middleMarks() int64 { return x.middle.marks * int64(max(x.repeats-2, 0)) }

// marks returns the number of checkpoints in the whole run.
func (x *Index) marks() int64 { return x.first.marks + x.middleMarks() + x.last.marks }

// A mark is a checkpoint of the whole run.
type mark struct {
	pass   int
	origin checkpoint
	at     *checkpoint
}

func (m *mark) now() pulseq.Time { return m.origin.now + m.at.now }
func (m *mark) blocks() uint32   { return m.origin.Blocks + m.at.Blocks }

// mark returns the checkpoint of a number, from 0.
func (x *Index) mark(n int64) mark {
	if n < x.first.marks {
		return x.first.mark(0, n)
	}
	n -= x.first.marks
	if n >= x.middleMarks() {
		return x.last.mark(x.repeats-1, n-x.middleMarks())
	}

	later := n / x.middle.marks // than the second pass
	m := x.middle.mark(1+int(later), n%x.middle.marks)
	m.origin.now += pulseq.Time(later) * x.middle.duration
	m.origin.phase += kernel.Angle(later) * x.middle.phase
	return m
}

func (p *passIndex) mark(pass int, n int64) mark {
	i, startsPart := slices.BinarySearch(p.marksBefore, n)
	if !startsPart {
		i--
	}
	return mark{pass: pass, origin: p.parts[i].origin, at: &p.parts[i].marks[n-p.marksBefore[i]]}
}

// countMarks returns the number of checkpoints that are early enough.
func (x *Index) countMarks(isEarly func(*mark) bool) int64 {
	low, high := int64(0), x.marks() // sort.Search has only an int, of 32 bits on ARMv7
	for low < high {
		middle := low + (high-low)/2
		if m := x.mark(middle); isEarly(&m) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// hasEvenChunks reports whether chunks are about a batch each. Those of a short pass are
// less, and those of a very long one more.
func (x *Index) hasEvenChunks() bool {
	for _, p := range []*passIndex{&x.first, &x.middle, &x.last} {
		if p.work < p.marks*BatchWork/4 || p.work > p.marks*BatchWork*2 {
			return false
		}
	}
	return true
}

// An IndexCache keeps the index of a sequence from one job to the next. The zero IndexCache is empty.
type IndexCache struct{ kept atomic.Pointer[keptIndex] }

type keptIndex struct {
	*Index
	key string // of its plan
}

// indexOf surveys a plan, unless m has its index. m may be nil. With an error, the index has only warnings.
func (m *IndexCache) indexOf(ctx context.Context, plan *Plan) (*Index, error) {
	if m == nil {
		return survey(ctx, plan)
	}
	key := plan.indexKey()
	if kept := m.kept.Load(); kept != nil && kept.key == key {
		return kept.Index, nil
	}
	index, err := survey(ctx, plan)
	if err == nil {
		m.kept.Store(&keptIndex{Index: index, key: key})
	}
	return index, err
}
