package card

import (
	"context"
	"math"
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/system"
)

// A signal fills a chunk that starts at a cell, and reports whether it has. If not, it is all zero.
type signal interface {
	fill(dst []float32, start int64) bool
}

// A gateSignal can also be carried in the top bit of words.
type gateSignal interface {
	signal
	setTopBits(words []int16, start int64)
}

// A playing is an output with its signals.
type playing struct {
	output
	signal  signal
	carried gateSignal // nil if the top bit has none
}

// An interleaver holds a chunk of all outputs.
type interleaver struct {
	outputs []playing
	values  []float32 // of one output

	// Either these are there,
	scaled, floatFrames []float32
	// or these.
	words      [][]int16 // by output
	wordFrames []int16
}

func (c *Card) newInterleaver(ctx context.Context, log *diag.Log) *interleaver {
	l := &interleaver{values: make([]float32, chunk)}
	for _, o := range c.outputs {
		l.outputs = append(l.outputs, c.play(ctx, log, o))
	}
	if c.Type != system.Int16 {
		l.scaled = make([]float32, chunk)
		l.floatFrames = make([]float32, chunk*len(c.outputs))
		return l
	}
	l.wordFrames = make([]int16, chunk*len(c.outputs))
	for range c.outputs {
		l.words = append(l.words, make([]int16, chunk))
	}
	return l
}

func (c *Card) play(ctx context.Context, log *diag.Log, o output) playing {
	whole := c.plan.Whole()
	follow := func() follower { return follower{card: c, run: whole.Start(ctx, log), delay: o.Delay} }
	newGate := func(source channel.Channel) gateSignal {
		if source.Kind == channel.Reference {
			return c.newReference()
		}
		return &gate{follower: follow(), source: source}
	}

	p := playing{output: o}
	switch {
	case o.source.IsGradient():
		p.signal = newGradient(follow(), int(o.source.Kind))
	case o.source.IsRF():
		p.signal = newPulses(follow(), o.source)
	default:
		p.signal = newGate(o.source)
	}
	if o.gate.IsGate() {
		p.carried = newGate(o.gate)
	}
	return p
}

// fill works out the chunk at a cell, and returns the bytes of its instants from one up to another.
func (l *interleaver) fill(start int64, from, to int) []byte {
	n := len(l.outputs)
	if l.words == nil {
		l.fillFloats(start)
		return framing.Bytes(l.floatFrames[from*n : to*n])
	}
	for i, words := range l.words {
		l.fillWords(words, &l.outputs[i], start)
	}
	kernel.Interleave(l.wordFrames, l.words)
	return framing.Bytes(l.wordFrames[from*n : to*n])
}

func (l *interleaver) fillFloats(start int64) {
	clear(l.floatFrames)
	stride := len(l.outputs)
	for i := range l.outputs {
		o := &l.outputs[i]
		if !o.signal.fill(l.values, start) {
			continue
		}
		kernel.Scale(l.scaled, l.values, o.gain)
		for instant, v := range l.scaled {
			l.floatFrames[instant*stride+i] = v
		}
	}
}

const (
	topBit  = math.MinInt16
	topBits = 0x8000_8000_8000_8000 // of four words
)

// inFours returns words in groups of four, which are worked on at once.
func inFours(words []int16) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(&words[0])), len(words)/4)
}

func (l *interleaver) fillWords(words []int16, o *playing, start int64) {
	if o.signal.fill(l.values, start) {
		kernel.Quantize(words, l.values, o.gain)
		if o.Gate != "" {
			freeTopBits(words)
		}
	} else {
		clear(words)
	}
	if o.carried != nil {
		o.carried.setTopBits(words, start)
	}
}

func freeTopBits(words []int16) {
	fours := inFours(words)
	for i, four := range fours {
		fours[i] = four >> 1 &^ topBits
	}
}
