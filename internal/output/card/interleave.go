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

// A signal returns the page that starts at a cell, or nil if that is all zero.
type signal interface {
	fill(start int64) []float32
}

// A gateSignal can also be carried in the top bit of words.
type gateSignal interface {
	signal
	setTopBits(words []int16, start int64)
}

// An outputSampler is an output with its signals.
type outputSampler struct {
	output
	signal  signal
	carried gateSignal // nil if the top bit has none
}

// An interleaver is what one lane needs to work out batches.
type interleaver struct {
	outputs []outputSampler
	log     diag.Log // of the followers; the leader tells the warnings
	out     []byte   // a batch

	// Either this is there,
	scaled []float32
	// or this, by output.
	words [][]int16
}

// A sourceMaker returns the blocks for one follower, which may need their eddy currents.
type sourceMaker func(log *diag.Log, needsEddies bool) blockSource

// newInterleaver returns an interleaver for batches of a given number of cells. Each follower gets a
// source of its own.
func (c *Card) newInterleaver(cells int64, newSource sourceMaker) *interleaver {
	l := &interleaver{log: diag.Log{IsQuiet: true}, out: framing.Aligned(int(cells * c.instantSize()))}
	var nextDrive drive
	if c.taps != nil {
		nextDrive.drives = c.newDrives(newSource(&l.log, true), &l.log)
	}

	for _, o := range c.outputs {
		follow := func(signal channel.Channel) follower {
			needsEddies := signal.IsRF() && c.plan.Drive != nil && c.plan.Drive.HasB0()
			return follower{card: c, blocks: newSource(&l.log, needsEddies), log: &l.log, delay: c.delayOf(&o, signal)}
		}
		l.outputs = append(l.outputs, c.play(o, follow, &nextDrive))
		if c.Type == system.Int16 {
			l.words = append(l.words, make([]int16, pageCells))
		}
	}
	if l.words == nil {
		l.scaled = make([]float32, pageCells)
	}
	return l
}

func (c *Card) play(o output, follow func(channel.Channel) follower, nextDrive *drive) outputSampler {
	newGate := func(source channel.Channel) gateSignal {
		if source.Kind == channel.Reference {
			return c.newReference()
		}
		return &gate{follower: follow(source), source: source}
	}

	p := outputSampler{output: o}
	switch {
	case o.source.IsGradient() && c.taps != nil:
		p.signal = *nextDrive
		nextDrive.tap++
	case o.source.IsGradient():
		p.signal = newGradient(follow(o.source), int(o.source.Kind))
	case o.source.IsRF():
		p.signal = newPulses(follow(o.source), o.source)
	default:
		p.signal = newGate(o.source)
	}
	if o.gate.IsGate() {
		p.carried = newGate(o.gate)
	}
	return p
}

// fill works out the pages from one cell up to another.
func (l *interleaver) fill(start, end int64) {
	samples := pageCells * len(l.outputs)
	for rest := l.out; start < end; start += pageCells {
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
		values := o.signal.fill(start)
		if values == nil {
			continue
		}
		kernel.Scale(l.scaled, values, o.gain)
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

func (l *interleaver) fillWords(words []int16, o *outputSampler, start int64) {
	var freeBits uint // at the top
	if o.Gate != "" {
		freeBits = 1
	}
	if values := o.signal.fill(start); values != nil {
		kernel.Quantize(words, values, o.gain, freeBits)
	} else {
		clear(words)
	}
	if o.carried != nil {
		o.carried.setTopBits(words, start)
	}
}
