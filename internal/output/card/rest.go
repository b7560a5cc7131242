package card

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// A card holds its last instant when no further one comes. So output that ends early must end on
// zeros. A pause keeps the shims too, since the run goes on after it.

// An instant is one sample of every output, as it is written. It is empty before the first.
type instant []byte

func (c *Card) isZero(i instant) bool { return !c.hasOn(i, func(channel.Channel) bool { return true }) }

// isAtRest reports whether an instant has nothing but the shims.
func (c *Card) isAtRest(i instant) bool {
	for index, o := range c.outputs[:len(i)/int(c.sampleSize())] {
		if value, isGateOpen := c.sampleOf(i, index); value != o.rest || isGateOpen {
			return false
		}
	}
	return true
}

func (c *Card) instantAtRest() (i instant) {
	for index, o := range c.outputs {
		i = c.appendSample(i, index, o.rest+0) // which makes -0 a plain zero
	}
	return i
}

// sampleOf returns the value of an output in an instant, with the output's gain, and the gate in its top bit.
func (c *Card) sampleOf(i instant, output int) (value float64, isGateOpen bool) {
	if c.Type != system.Int16 {
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(i[4*output:]))), false
	}
	word := binary.LittleEndian.Uint16(i[2*output:])
	if c.outputs[output].Gate == "" {
		return float64(int16(word)), false
	}
	return float64(int16(word << 1)), word>>15 != 0
}

// appendSample is the inverse of sampleOf, with the gate shut.
func (c *Card) appendSample(i instant, output int, value float64) instant {
	if c.Type != system.Int16 {
		return binary.LittleEndian.AppendUint32(i, math.Float32bits(float32(value)))
	}
	word := uint16(int16(math.Round(value)))
	if c.outputs[output].Gate != "" {
		word >>= 1
	}
	return binary.LittleEndian.AppendUint16(i, word)
}

// hasOn reports whether an instant has one of some signals on, as a value or as a gate.
func (c *Card) hasOn(i instant, counts func(channel.Channel) bool) bool {
	for index, o := range c.outputs[:len(i)/int(c.sampleSize())] {
		value, isGateOpen := c.sampleOf(i, index)
		if value != 0 && counts(o.source) || isGateOpen && counts(o.gate) {
			return true
		}
	}
	return false
}

// warnIfLeftOn is for output that has the very length of its run or window, and so may end in a pulse.
func (c *Card) warnIfLeftOn(last instant, log *diag.Log) {
	transmits := func(s channel.Channel) bool { return s.IsRF() || s.Kind == channel.RFGate }
	if log.Err() == nil && c.hasOn(last, transmits) {
		log.Warn(c.plan.Seq.Errorf(pulseq.KindLeftOn,
			"the output ends with RF or the transmit gate on, and a card that "+
				"holds its last sample keeps it on: end the sequence with a delay, or give the card zeros after it"))
	}
}

// rampDown writes instants that switch RF off, shut the gates, and take the gradients from an instant to zero.
func (c *Card) rampDown(w io.Writer, last instant) (bytes int64, err error) {
	if c.isZero(last) {
		return 0, nil
	}
	values := make([]float64, len(c.outputs))
	var highest float64 // Hz/m
	for index, o := range c.outputs {
		if o.source.IsGradient() {
			values[index], _ = c.sampleOf(last, index)
			highest = max(highest, math.Abs(values[index]/float64(o.gain)))
		}
	}

	steps := max(1, math.Ceil(wave.RampTime(highest, c.RampSlew, pulseq.Picosecond).Seconds()*c.Rate))
	out := bufio.NewWriter(w)
	var next instant
	for left := steps - 1; left >= 0; left-- {
		next = next[:0]
		for index, value := range values {
			next = c.appendSample(next, index, value*left/steps+0) // which makes -0 a plain zero
		}
		_, _ = out.Write(next) // its error stays with out
	}
	return int64(steps) * c.instantSize(), out.Flush()
}
