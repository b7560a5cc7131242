package card

import (
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/interp/system"
)

// An interleaver holds a chunk of all outputs.
type interleaver struct {
	*Card
	values []float32

	scaled, floatFrames []float32
	words               [][]int16 // by output
	wordFrames          []int16
}

func newInterleaver(c *Card) *interleaver {
	l := &interleaver{Card: c, values: make([]float32, chunk)}
	if c.Type != system.Int16 {
		l.scaled, l.floatFrames = make([]float32, chunk), make([]float32, chunk*len(c.outputs))
		return l
	}
	l.wordFrames = make([]int16, chunk*len(c.outputs))
	for range c.outputs {
		l.words = append(l.words, make([]int16, chunk))
	}
	return l
}

func (l *interleaver) sampleSize() int {
	if l.Type == system.Int16 {
		return 2
	}
	return 4
}

// fill works out the chunk at a cell, and returns the bytes of its instants from skip up to end.
func (l *interleaver) fill(first int64, skip, end int) []byte {
	n := len(l.outputs)
	if l.Type != system.Int16 {
		l.fillFloats(first)
		return framing.Bytes(l.floatFrames[skip*n : end*n])
	}
	for i, words := range l.words {
		l.fillWords(words, &l.outputs[i], first)
	}
	kernel.Interleave(l.wordFrames, l.words)
	return framing.Bytes(l.wordFrames[skip*n : end*n])
}

func (l *interleaver) fillFloats(first int64) {
	clear(l.floatFrames)
	for i := range l.outputs {
		if o := &l.outputs[i]; o.signal.fill(l.values, first) {
			kernel.Scale(l.scaled, l.values, o.gain)
			frames, stride := l.floatFrames[i:], len(l.outputs)
			for k, v := range l.scaled {
				frames[k*stride] = v
			}
		}
	}
}

// topBits are those of four words, which are worked on at once.
const topBits = 0x8000_8000_8000_8000

func (l *interleaver) fillWords(words []int16, o *output, first int64) {
	fours := unsafe.Slice((*uint64)(unsafe.Pointer(&words[0])), len(words)/4)
	if !o.signal.fill(l.values, first) {
		clear(words)
	} else if kernel.Quantize(words, l.values, o.gain); o.Gate != "" {
		for i, four := range fours {
			fours[i] = four >> 1 &^ topBits
		}
	}
	if o.gating != nil {
		o.gating.setTopBits(words, first)
	}
}

func (g *gate) setTopBits(words []int16, first int64) {
	fours := unsafe.Slice((*uint64)(unsafe.Pointer(&words[0])), len(words)/4)
	g.each(first, func(from, to int) {
		for from < to {
			if from%4 != 0 || to-from < 4 {
				words[from] |= -1 << 15
				from++
				continue
			}
			whole := fours[from/4 : to/4]
			for i := range whole {
				whole[i] |= topBits
			}
			from += 4 * len(whole)
		}
	})
}
