package marcos

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/pqrun/pqrun/internal/wave"
)

// Shims returns the codes at which the gradients rest between runs.
func (c *Console) Shims() Codes { return newGradientTrack(c).rest }

// CodesAfter returns where the first part of a program leaves the gradients.
func (c *Console) CodesAfter(part []byte) Codes {
	codes := c.Shims()
	var high uint32
	for ; len(part) >= WordSize; part = part[WordSize:] {
		instruction := binary.LittleEndian.Uint32(part)
		switch value := instruction & 0xffff; instruction & (0xff << 24) {
		case opQueue | gradientHigh<<24:
			high = value
		case opQueue | gradientLow<<24:
			if axis, code := c.Link.decode(high<<16 | value); axis < len(codes) {
				codes[axis] = code
			}
		}
	}
	return codes
}

// RampProgram returns a short program that shuts the gates, switches RF and the receivers off, and
// then ramps the gradients from some codes to others at a slew rate in T/m/s. It leaves the oscillators alone.
func (c *Console) RampProgram(from, to Codes, slew float64) []byte {
	var highest float64 // T/m
	for axis, output := range c.Gradients {
		highest = max(highest, math.Abs(float64(to[axis]-from[axis]))/c.Link.fullScale()*output.FullScale)
	}
	steps := max(1, int64(wave.RampTime(highest, slew, c.GradientInterval)/c.GradientInterval))
	interval := max(c.cycleOf(c.GradientInterval), c.Link.shortestInterval()) + 1

	var words bytes.Buffer
	p := program{w: &words}
	gradients := newGradientTrack(c)
	start := p.begin(c.setUp(0)) + gradients.lead()
	for step := range steps {
		var codes Codes
		for axis := range codes {
			codes[axis] = from[axis] + int32(int64(to[axis]-from[axis])*(step+1)/steps)
		}
		if step == 0 {
			gradients.setUp(start, codes)
		} else if codes != gradients.codes {
			gradients.set(start+step*interval, codes)
		}
	}
	p.merge(&[4]*queue{&gradients.queue, {}, {}, {}}, never)
	p.endSection(start+steps*interval+c.Link.slot(), opFinish)
	p.flush()
	return words.Bytes()
}
