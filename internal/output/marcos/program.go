package marcos

import (
	"io"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/layout/framing"
)

// The instructions, in the top byte of a word.
const (
	opNothing      = 0 << 24
	opFinish       = 1 << 24
	opWait         = 2 << 24
	opAwaitTrigger = 4 << 24
	opQueue        = 0x80 << 24
)

const (
	// WordSize is in bytes.
	WordSize = 4

	longestDelay = 1<<7 - 1
	shortestWait = 3
	longestWait  = 1<<24 - 1 + shortestWait

	// A wait ends this many cycles before a change, so that all changes of that cycle can be queued.
	headroom = 64
	// A buffer holds four values, but the server warns of one that is full.
	queueDepth = 3

	wordsInWrite = 16 << 10
	longAgo      = math.MinInt64 / 2
	never        = math.MaxInt64
)

type change struct {
	cycle  int64
	buffer uint8
	value  uint16
}

// A program writes the words that make changes, which it is given in order.
//
// The core takes one word in each cycle. A value waits in the queue of its buffer until the
// one before it is out, and then for its own delay. So words go early, and delays do the rest.
type program struct {
	w       io.Writer
	pending []uint32
	written int64 // words
	err     error

	now    int64                          // the cycle of the next word
	queued [bufferCount][queueDepth]int64 // the cycles of each buffer's last changes, the latest first
}

func (p *program) length() int64 { return p.written + int64(len(p.pending)) }

// beginSection puts the next word in good time for a change at a cycle. All queues are empty.
func (p *program) beginSection(first int64) {
	p.now = first - headroom
	for buffer := range p.queued {
		p.queued[buffer] = [queueDepth]int64{longAgo, longAgo, longAgo}
	}
}

// begin starts the program with some changes, and returns a cycle from which it can make others.
func (p *program) begin(changes []change) int64 {
	p.beginSection(0)
	for _, c := range changes {
		p.put(c)
	}
	return p.now + 2*headroom
}

// put reports whether the change could be made in time.
func (p *program) put(c change) bool {
	queue := &p.queued[c.buffer]
	isFree := queue[0] + 1
	hasRoom := queue[queueDepth-1] + 1
	if p.now < hasRoom || c.cycle-max(p.now, isFree) > longestDelay {
		p.waitUntil(max(hasRoom, c.cycle-headroom))
	}

	delay := c.cycle - max(p.now, isFree)
	if delay < 0 {
		return false
	}
	p.add(opQueue|uint32(c.buffer)<<24|uint32(delay)<<16|uint32(c.value), 1)
	queue[2] = queue[1]
	queue[1] = queue[0]
	queue[0] = c.cycle
	return true
}

func (p *program) waitUntil(cycle int64) {
	for p.now < cycle {
		gap := min(cycle-p.now, longestWait)
		if gap < shortestWait || p.isAtWrap() {
			p.add(opNothing, 1)
		} else {
			p.add(opWait|uint32(gap-shortestWait), gap)
		}
	}
}

// isAtWrap reports whether a wait here would step back across the end of the FPGA's memory.
// The core reads two words ahead, and the server would count that step as a further lap.
func (p *program) isAtWrap() bool {
	const smallerMemory, ahead = 1 << 15, 2
	return (p.length()+ahead)%smallerMemory == 0
}

// endSection waits until a cycle, and until all queues are empty. Then it halts or awaits a trigger.
func (p *program) endSection(cycle int64, instruction uint32) {
	for _, queue := range p.queued {
		cycle = max(cycle, queue[0]+1)
	}
	p.waitUntil(cycle)
	if p.isAtWrap() {
		p.add(opNothing, 1)
	}
	p.add(instruction, 1)
}

func (p *program) add(instruction uint32, cycles int64) {
	p.pending = append(p.pending, instruction)
	p.now += cycles
	if len(p.pending) == wordsInWrite {
		p.flush()
	}
}

func (p *program) flush() {
	if p.err == nil {
		_, p.err = p.w.Write(framing.Bytes(p.pending))
	}
	p.written += int64(len(p.pending))
	p.pending = p.pending[:0]
}

// A queue is the changes of a track that are not in the program yet.
type queue struct {
	changes []change
	taken   int
}

func (q *queue) add(cycle int64, buffer uint8, value uint16) {
	q.changes = append(q.changes, change{cycle: cycle, buffer: buffer, value: value})
}

func (q *queue) nextCycle() int64 {
	if q.taken == len(q.changes) {
		return never
	}
	return q.changes[q.taken].cycle
}

// merge puts the changes before a cycle into the program. It reports whether all were in time.
func (p *program) merge(queues *[4]*queue, before int64) bool {
	for {
		earliest := queues[0]
		othersCycle := int64(never)
		for _, q := range queues[1:] {
			if q.nextCycle() < earliest.nextCycle() {
				q, earliest = earliest, q
			}
			othersCycle = min(othersCycle, q.nextCycle())
		}
		if earliest.nextCycle() >= before {
			break
		}
		for last := min(othersCycle, before-1); earliest.nextCycle() <= last; earliest.taken++ {
			if !p.put(earliest.changes[earliest.taken]) {
				return false
			}
		}
	}

	for _, q := range queues {
		q.changes = slices.Delete(q.changes, 0, q.taken)
		q.taken = 0
	}
	return true
}
