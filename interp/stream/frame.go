// Package stream reads and writes the waveform stream, which
// docs/stream-format.md defines.
//
// A stream is a [Header] and then frames. Every block that is played has a
// [Block] frame, followed by the frames of its events in order of time. The
// last frame is an [End] frame, or an [Abort] frame if the run failed.
package stream

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A Kind is a kind of frame.
type Kind uint8

// The kinds of frame. Other kinds below 128 are to be skipped.
const (
	Block    Kind = framing.Block
	Trigger  Kind = framing.Trigger
	Gradient Kind = framing.Gradient
	RF       Kind = framing.RF
	ADC      Kind = framing.ADC
	Command  Kind = framing.Command
	Abort    Kind = framing.Abort
	End      Kind = framing.End
)

var kindNames = map[Kind]string{
	Block:    "block",
	Trigger:  "trigger",
	Gradient: "gradient",
	RF:       "rf",
	ADC:      "adc",
	Command:  "command",
	Abort:    "abort",
	End:      "end",
}

// String returns the name of k, in lower case.
func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("kind%d", uint8(k))
}

// A Frame is a part of a stream. Fields that its kind does not have are zero.
type Frame struct {
	Kind    Kind
	Channel int         // a gradient's axis from 0; RF: 0, or a transmit channel from 1; a trigger's channel
	Start   pulseq.Time // the leading edge of the first sample's cell; in an End frame the run's duration
	Step    pulseq.Time // from sample to sample; the duration of a block or a trigger
	Block   uint32      // position in the file, from 1

	Pass   uint32  // Block: from 0
	Labels []Label // Block: those that differ from the previous block frame's

	TriggerType int // pulseq.TriggerOutput or pulseq.TriggerWait

	Gradient []float32   // Hz/m
	RF       []complex64 // Hz
	Phase    []float32   // ADC: the receiver's phase φ in rad; the signal is to be multiplied by exp(-iφ)
	Event    Event       // RF and ADC

	Reason  string // Abort
	Command string // Command: its JSON, with the time at which it took effect
}

// A Label is the value of the label that [Header.Labels] lists at Number-1.
type Label struct {
	Number uint32
	Value  int32
}

// An Event is the pulse or the readout that a frame is a part of.
type Event struct {
	Frequency   float64 // Hz, with the ppm term
	Phase       float64 // rad, with the ppm term
	Unmodulated bool    // Frequency and Phase are not in the samples
	Samples     uint32  // in the whole event
	Continued   bool    // the event has samples before this frame's
	Continues   bool    // and after them

	Centre   pulseq.Time // RF: from the start of the pulse
	Channels int         // RF: the number of transmit channels, or 0 for one signal
	Use      pulseq.Use  // RF
}

// Len returns the number of samples in f.
func (f *Frame) Len() int { return len(f.Gradient) + len(f.RF) + len(f.Phase) }

// Time returns the centre of sample i, rounded down to a picosecond.
func (f *Frame) Time(i int) pulseq.Time { return f.Start + pulseq.Time(i)*f.Step + f.Step/2 }

var le = binary.LittleEndian

// Decode sets f to the frame at the start of b, and returns that frame's length.
// The slices of f point into b, if that is aligned to 8 bytes. It returns
// io.ErrUnexpectedEOF if b holds less than a frame.
func (f *Frame) Decode(b []byte) (int, error) {
	if len(b) < framing.HeadSize {
		return 0, io.ErrUnexpectedEOF
	}
	size, err := bodySize(b)
	if err != nil {
		return 0, err
	}
	if len(b) < framing.HeadSize+size {
		return 0, io.ErrUnexpectedEOF
	}

	b = b[:framing.HeadSize+size]
	if uintptr(unsafe.Pointer(&b[0]))%framing.Alignment != 0 {
		b = slices.Clone(b)
	}
	head := &framing.View[framing.Head](b, 1)[0]
	body := b[framing.HeadSize:]
	if head.Kind == framing.Gradient && head.Channel > lastAxis {
		return 0, fmt.Errorf("a gradient frame is for axis %d, and there are three", head.Channel)
	}
	f.set(head, body)
	return len(b), nil
}

const lastAxis = 2

func (f *Frame) set(head *framing.Head, body []byte) {
	*f = Frame{Kind: Kind(head.Kind), Channel: int(head.Channel), Start: head.Start, Step: head.Step, Block: head.Block}
	count := int(head.Count)
	switch f.Kind {
	case Block:
		f.Pass = le.Uint32(body)
		f.Labels = framing.View[Label](body[framing.BlockPrefix:], count)
	case Trigger:
		f.TriggerType = int(le.Uint32(body))
	case Gradient:
		f.Gradient = framing.View[float32](body, count)
	case RF:
		f.Event = readEvent(head, body)
		f.RF = framing.View[complex64](body[framing.RFPrefix:], count)
	case ADC:
		f.Event = readEvent(head, body)
		f.Phase = framing.View[float32](body[framing.ADCPrefix:], count)
	case Command:
		f.Command = string(body[:min(int64(head.Count), int64(len(body)))])
	case Abort:
		f.Reason = string(body[:count])
	}
}

// bodySize checks the head of a frame.
func bodySize(head []byte) (int, error) {
	const sizeAt, countAt = 4, 24
	const firstUnskippable = 128
	kind := Kind(head[0])
	size := le.Uint32(head[sizeAt:])
	count := le.Uint32(head[countAt:])
	need := framing.BodySize(head[0], int(min(count, framing.MaxBody)))
	switch {
	case need < 0 && kind >= firstUnskippable:
		return 0, fmt.Errorf("a frame is of the unknown kind %d, which cannot be skipped", kind)
	case size > framing.MaxBody || size%framing.Alignment != 0 || need >= 0 && need != int(size):
		return 0, fmt.Errorf("a %v frame of count %d cannot have %d bytes", kind, count, size)
	case count > framing.MaxSamples && kind >= Gradient && kind <= ADC:
		return 0, fmt.Errorf("a %v frame has %d samples, past the limit of %d", kind, count, framing.MaxSamples)
	}
	return int(size), nil
}

func readEvent(head *framing.Head, body []byte) Event {
	e := framing.ReadEvent(head.Kind, body)
	return Event{
		Frequency:   e.Frequency,
		Phase:       e.Phase,
		Samples:     e.Samples,
		Centre:      e.Centre,
		Channels:    int(e.Channels),
		Use:         e.Use,
		Continued:   head.Flags&framing.Continued != 0,
		Continues:   head.Flags&framing.Continues != 0,
		Unmodulated: head.Flags&framing.Unmodulated != 0,
	}
}
