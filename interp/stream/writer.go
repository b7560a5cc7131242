package stream

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/framing"
)

// A Writer writes a stream. The caller keeps the order of the frames, and ends
// with an End or an Abort frame.
type Writer struct {
	out     io.Writer
	buf     *framing.Buffer
	written framing.Totals
	err     error
}

var errEnded = errors.New("the stream has ended")

// NewWriter writes the header.
func NewWriter(out io.Writer, h *Header) (*Writer, error) {
	header, err := h.MarshalBinary()
	if err == nil {
		_, err = out.Write(header)
	}
	if err != nil {
		return nil, err
	}
	return &Writer{out: out, buf: framing.NewBuffer(64 << 10), written: framing.Totals{Bytes: int64(len(header))}}, nil
}

// Write adds a frame. It works out the totals of an End frame, and flushes after that or an Abort frame.
func (w *Writer) Write(f *Frame) error {
	if f.Kind == Command && len(f.Command) <= framing.MaxSamples {
		return w.writeCommand(f)
	}
	count := countOf(f)
	size := framing.BodySize(uint8(f.Kind), count)
	lastChannel := math.MaxUint16
	if f.Kind == Gradient {
		lastChannel = lastAxis
	}
	if size < 0 || count > framing.MaxSamples || f.Channel < 0 || f.Channel > lastChannel {
		return fmt.Errorf("a stream cannot hold a %v frame of count %d on channel %d", f.Kind, count, f.Channel)
	}

	isLast := f.Kind == End || f.Kind == Abort
	if isLast || !w.buf.Fits(size) || w.err != nil {
		if err := w.Flush(); err != nil {
			return err
		}
	}
	switch f.Kind {
	case End:
		w.buf.AddEnd(f.Start, w.written)
	case Abort:
		w.buf.AddAbort(f.Start, f.Reason)
	default:
		w.add(f, size, count)
		return nil
	}
	err := w.Flush()
	w.err = errEnded
	return err
}

func (w *Writer) writeCommand(f *Frame) error {
	if err := w.Flush(); err != nil {
		return err
	}
	w.buf.AddCommand(f.Start, f.Block, []byte(f.Command))
	return nil
}

// countOf returns the number of the items that a frame of its kind has.
func countOf(f *Frame) int {
	switch f.Kind {
	case Block:
		return len(f.Labels)
	case Gradient:
		return len(f.Gradient)
	case RF:
		return len(f.RF)
	case ADC:
		return len(f.Phase)
	}
	return 0
}

func flagsOf(e *Event) (flags uint8) {
	if e.Continued {
		flags |= framing.Continued
	}
	if e.Continues {
		flags |= framing.Continues
	}
	if e.Unmodulated {
		flags |= framing.Unmodulated
	}
	return flags
}

func (w *Writer) add(f *Frame, size, count int) {
	head, body := w.buf.Add(uint8(f.Kind), size)
	head.Channel = uint16(f.Channel)
	head.Start = f.Start
	head.Step = f.Step
	head.Count = uint32(count)
	head.Block = f.Block
	head.Flags = flagsOf(&f.Event)

	e := &f.Event
	event := framing.Event{
		Frequency: e.Frequency,
		Phase:     e.Phase,
		Samples:   e.Samples,
		Centre:    e.Centre,
		Channels:  uint16(e.Channels),
		Use:       e.Use,
	}

	switch f.Kind {
	case Block:
		le.PutUint64(body, uint64(f.Pass))
		copy(framing.View[Label](body[framing.BlockPrefix:], count), f.Labels)
	case Trigger:
		le.PutUint64(body, uint64(uint32(f.TriggerType)))
	case Gradient:
		copy(body, framing.Bytes(f.Gradient))
	case RF:
		event.PutRF(body)
		copy(body[framing.RFPrefix:], framing.Bytes(f.RF))
	case ADC:
		event.PutADC(body)
		copy(body[framing.ADCPrefix:], framing.Bytes(f.Phase))
	}
}

// Flush writes out the frames so far.
func (w *Writer) Flush() error {
	if w.err == nil && w.buf.Bytes > 0 {
		_, w.err = w.out.Write(w.buf.Content())
		w.written.Add(w.buf.Totals)
		w.buf.Clear()
	}
	return w.err
}
