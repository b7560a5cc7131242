package wave

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A long run plays a few forms again and again. The form of a block is its duration and the times and
// shapes of its gradients, without their amplitudes and without any rotation. The physical gradients are
// the block's mixture, a matrix, times the lines of its form at an amplitude of 1. Areas, slopes and
// k-space positions are linear in the gradients. So they are worked out once for each form, and a
// block then costs one product with its mixture.

// A Form tells apart the blocks whose gradients differ in more than their mixture.
type Form struct {
	lines    [3]lineForm
	duration pulseq.Time
	// Extra is for any further times that a caller's result depends on.
	Extra [4]pulseq.Time
}

// A lineForm is whole words, which compare fastest. The zero lineForm is that of no gradient.
type lineForm struct {
	kind    uint64
	start   pulseq.Time
	details [3]uint64
}

// The kinds of line, as bits.
const (
	trapezoidLine = 1 << iota
	shapedLine
	onlyEdgesLine
	inferredLine
)

// Set makes f the form of b. It leaves Extra as it is.
func (f *Form) Set(b *timeline.Block) {
	f.duration = b.Duration
	for axis := range f.lines {
		g, line := &b.Gradients[axis], &f.lines[axis]
		switch t := g.Trapezoid; {
		case t != nil && g.Amplitude != 0:
			line.kind, line.start = trapezoidLine, g.Start
			line.details[0], line.details[1], line.details[2] = uint64(t.Rise), uint64(t.Flat), uint64(t.Fall)
		case g.Shaped != nil:
			line.setShaped(g)
		default:
			*line = lineForm{}
		}
	}
}

func (l *lineForm) setShaped(g *decode.Gradient) {
	*l = lineForm{}
	amplitude := AmplitudeOf(g)
	if amplitude == 0 {
		return
	}
	l.kind, l.start = shapedLine, g.Start
	if OnlyEdges(g) {
		l.kind |= onlyEdgesLine
	}
	if g.HasInferredEdges() {
		l.kind |= inferredLine
	}
	l.details[0] = uint64(uint32(g.Shaped.Shape)) | uint64(g.Shaped.TimeShape)<<32
	l.details[1] = math.Float64bits(g.First/amplitude + 0) // adding 0 turns -0 into 0
	l.details[2] = math.Float64bits(g.Last/amplitude + 0)
}

// IgnoreSilenceAfter makes f stand for every block that lasts at least until a time at which all events are over.
func (f *Form) IgnoreSilenceAfter(busy pulseq.Time) { f.duration = min(f.duration, busy) }

func (f *Form) hash() uint64 {
	const golden = 0x9e3779b97f4a7c15 // spreads a hash over the high bits
	hash := uint64(f.duration + 3*f.Extra[0] + 5*f.Extra[1] + 7*f.Extra[2] + 11*f.Extra[3])
	for i := range f.lines {
		line := &f.lines[i]
		hash = hash*31 + uint64(line.start) + 3*line.details[0] + 17*line.details[1] + 257*line.details[2]
	}
	return (hash ^ hash>>32) * golden
}

// equals is ==, word by word. Loading a form in vectors just after it was stored in words would stall.
func (f *Form) equals(other *Form) bool {
	a, b := &f.Extra, &other.Extra
	differs := uint64((f.duration ^ other.duration) | (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) | (a[3] ^ b[3]))
	for i := range f.lines {
		a, b := &f.lines[i], &other.lines[i]
		differs |= (a.kind ^ b.kind) | uint64(a.start^b.start)
		differs |= (a.details[0] ^ b.details[0]) | (a.details[1] ^ b.details[1]) | (a.details[2] ^ b.details[2])
	}
	return differs == 0
}

// SetMixture makes m the matrix that takes the form of b to its physical gradients, in Hz/m.
func SetMixture(m *kernel.Matrix, b *timeline.Block) {
	turn := b.Transform
	if turn == nil {
		turn = &space.Identity
	}
	for own := range m {
		amplitude := AmplitudeOf(&b.Gradients[own])
		m[own][0] = turn[0][own] * amplitude
		m[own][1] = turn[1][own] * amplitude
		m[own][2] = turn[2][own] * amplitude
	}
}

const (
	formBits  = 11
	mostForms = 1 << (formBits - 1) // which leaves half of the slots free
	mostBytes = 8 << 20             // of the values in a cache

	// MostFormSamples is the most samples of shapes, or of a readout, for which a table is worth its memory.
	MostFormSamples = 1 << 15
)

// A FormCache keeps a value for each recent form. When it is full it starts anew. The zero FormCache is empty.
type FormCache[T any] struct {
	slots   []int16 // by hash: the place in entries, plus one
	entries []formEntry[T]
	bytes   int
}

type formEntry[T any] struct {
	form  Form
	value T
}

// Find returns the value of a form, which is good until the next call. The value of a new form is zero.
func (c *FormCache[T]) Find(f *Form) (value *T, isNew bool) {
	if c.slots == nil || len(c.entries) == mostForms || c.bytes > mostBytes {
		c.clear()
	}
	i := f.hash() >> (64 - formBits)
	for ; c.slots[i] != 0; i = (i + 1) % (1 << formBits) {
		if entry := &c.entries[c.slots[i]-1]; entry.form.equals(f) {
			return &entry.value, false
		}
	}
	c.entries = append(c.entries, formEntry[T]{form: *f})
	c.slots[i] = int16(len(c.entries))
	return &c.entries[len(c.entries)-1].value, true
}

// Charge counts the memory that a value refers to.
func (c *FormCache[T]) Charge(bytes int) { c.bytes += bytes }

func (c *FormCache[T]) clear() {
	if c.slots == nil {
		c.slots = make([]int16, 1<<formBits)
	}
	clear(c.slots)
	clear(c.entries)
	c.entries = c.entries[:0]
	c.bytes = 0
}
