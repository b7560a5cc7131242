// Package framing lays out the frames of the waveform stream, version 1. Samples
// are written where they will be sent from, so they are never copied.
//
// A frame is a head of fixed size and a body. docs/stream-format.md gives their bytes.
package framing

import (
	"encoding/binary"
	"math"
	"strings"
	"unsafe"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// The stream's start, and its sizes in bytes.
const (
	Magic   = "PQWAVES\n"
	Version = 1

	Alignment   = 8
	HeadSize    = 32
	MaxBody     = 256 << 10
	MaxSamples  = 16384
	RFPrefix    = 32
	ADCPrefix   = 24
	BlockPrefix = 8

	triggerSize = 8
	endSize     = 16
	labelSize   = 8
	realSize    = 4
	complexSize = 8
)

// The kinds of frame.
const (
	Block    = 1
	Trigger  = 2
	Gradient = 3
	RF       = 4
	ADC      = 5
	Command  = 6 // which a reader may skip, so BodySize does not know it
	Abort    = 254
	End      = 255
)

// The flags of RF and ADC frames.
const (
	Continued = 1 << iota
	Continues
	Unmodulated
)

// A Head is the start of a frame, laid out as on the wire.
type Head struct {
	Kind, Flags  uint8
	Channel      uint16
	Size         uint32
	Start, Step  pulseq.Time
	Count, Block uint32
}

// label is an entry of a block frame, laid out as on the wire.
type label interface {
	~struct {
		Number uint32
		Value  int32
	}
}

// An Event is what the frames of a pulse or a readout say of it as a whole.
type Event struct {
	Frequency, Phase float64
	Samples          uint32
	Centre           pulseq.Time
	Channels         uint16
	Use              pulseq.Use
}

var le = binary.LittleEndian

// BodySize returns the size of the body of a frame with count items, or -1 for an unknown kind.
func BodySize(kind uint8, count int) int {
	switch kind {
	case Block:
		return BlockPrefix + labelSize*count
	case Trigger:
		return triggerSize
	case Gradient:
		return pad(realSize * count)
	case RF:
		return RFPrefix + complexSize*count
	case ADC:
		return ADCPrefix + pad(realSize*count)
	case Abort:
		return pad(count)
	case End:
		return endSize
	}
	return -1
}

func pad(n int) int { return (n + Alignment - 1) &^ (Alignment - 1) }

// Aligned returns a buffer that is aligned as a frame is.
func Aligned(size int) []byte { return Bytes(make([]uint64, size/Alignment)) }

// View returns b as n values, which must fit. b is aligned as a frame is.
func View[T int16 | float32 | complex64 | label | Head](b []byte, n int) []T {
	_ = b[:n*int(unsafe.Sizeof(*new(T)))]
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

type number interface {
	int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64 | complex64
}

// Bytes returns values as they lie in memory, which is little-endian.
func Bytes[T number | ~[4]float64](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

// PutLabel writes entry i of the body of a block frame.
func PutLabel(body []byte, i int, number uint32, value int32) {
	le.PutUint64(body[BlockPrefix+labelSize*i:], uint64(number)|uint64(value)<<32)
}

// PutRF writes the start of the body of an RF frame.
func (e *Event) PutRF(body []byte) {
	le.PutUint64(body[24:], uint64(e.Samples)|uint64(e.Channels)<<32|uint64(e.Use)<<48)
	le.PutUint64(body[16:], uint64(e.Centre))
	e.putOffsets(body)
}

// PutADC writes the start of the body of an ADC frame.
func (e *Event) PutADC(body []byte) {
	le.PutUint64(body[16:], uint64(e.Samples))
	e.putOffsets(body)
}

// putOffsets, like its callers, writes the last word first, which saves tests of the bounds.
func (e *Event) putOffsets(body []byte) {
	le.PutUint64(body[8:], math.Float64bits(e.Phase))
	le.PutUint64(body, math.Float64bits(e.Frequency))
}

// ReadEvent is the inverse of PutRF and PutADC.
func ReadEvent(kind uint8, body []byte) Event {
	e := Event{
		Frequency: math.Float64frombits(le.Uint64(body)),
		Phase:     math.Float64frombits(le.Uint64(body[8:])),
		Samples:   le.Uint32(body[16:]),
	}
	if kind == RF {
		e.Centre = pulseq.Time(le.Uint64(body[16:]))
		e.Samples = le.Uint32(body[24:])
		e.Channels = le.Uint16(body[28:])
		e.Use = pulseq.Use(body[30])
	}
	return e
}

// Header returns the start of a stream with a JSON object.
func Header(object []byte) []byte {
	size := pad(len(object))
	b := le.AppendUint32([]byte(Magic), Version)
	b = le.AppendUint32(b, uint32(size))
	b = append(b, object...)
	return append(b, strings.Repeat(" ", size-len(object))...)
}
