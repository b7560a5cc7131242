package card

import (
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

// An interleaver is what one lane needs to work out batches.
type interleaver struct {
	outputs []playing
	log     diag.Log  // of the followers; the leader tells the warnings
	out     []byte    // a batch
	values  []float32 // a chunk of one output

	// Either this is there,
	scaled []float32
	// or this, by output.
	words [][]int16
}

func (t *team) newInterleaver() *interleaver {
	l := &interleaver{
		log:    diag.Log{IsQuiet: true},
		out:    framing.Aligned(int(t.cells * t.instantSize())),
		values: make([]float32, chunk),
	}
	for _, o := range t.outputs {
		l.outputs = append(l.outputs, t.play(&l.log, o))
		if t.Type == system.Int16 {
			l.words = append(l.words, make([]int16, chunk))
		}
	}
	if l.words == nil {
		l.scaled = make([]float32, chunk)
	}
	return l
}

func (t *team) play(log *diag.Log, o output) playing {
	follow := func() follower {
		run := t.plan.Start(t.lead.Context(), log)
		run.SkipTo(t.from)
		return follower{card: t.Card, run: run, delay: o.Delay}
	}
	newGate := func(source channel.Channel) gateSignal {
		if source.Kind == channel.Reference {
			return t.newReference()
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

// fill works out the chunks from one cell up to another.
func (l *interleaver) fill(start, end int64) {
	samples := chunk * len(l.outputs)
	for rest := l.out; start < end; start += chunk {
		if l.words == nil {
			floats := framing.View[float32](rest, samples)
			l.fillFloats(floats, start)
			rest = rest[len(framing.Bytes(floats)):]
			continue
		}

		for i, words := range l.words {
			l.fillWords(words, &l.outputs[i], start)
		}
		words := framing.View[int16](rest, samples)
		kernel.Interleave(words, l.words)
		rest = rest[len(framing.Bytes(words)):]
	}
}

func (l *interleaver) fillFloats(dst []float32, start int64) {
	clear(dst)
	stride := len(l.outputs)
	for i := range l.outputs {
		o := &l.outputs[i]
		if !o.signal.fill(l.values, start) {
			continue
		}
		kernel.Scale(l.scaled, l.values, o.gain)
		for instant, v := range l.scaled {
			dst[instant*stride+i] = v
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
	var freeBits uint // at the top
	if o.Gate != "" {
		freeBits = 1
	}
	if o.signal.fill(l.values, start) {
		kernel.Quantize(words, l.values, o.gain, freeBits)
	} else {
		clear(words)
	}
	if o.carried != nil {
		o.carried.setTopBits(words, start)
	}
}
