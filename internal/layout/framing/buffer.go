package framing

import (
	"strings"
	"unsafe"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Totals count what a stream or a part of it holds.
type Totals struct {
	Blocks, Frames, Samples, Bytes int64
}

// Add adds more to t.
func (t *Totals) Add(more Totals) {
	t.Blocks += more.Blocks
	t.Frames += more.Frames
	t.Samples += more.Samples
	t.Bytes += more.Bytes
}

// A Buffer collects whole frames. Setting Totals to an earlier value takes the later frames back.
type Buffer struct {
	Totals
	data []byte
}

// NewBuffer returns a buffer that holds size bytes, and then still any one frame.
func NewBuffer(size int) *Buffer {
	return &Buffer{data: Bytes(make([]uint64, (size+HeadSize+MaxBody)/8))}
}

// Content returns the frames.
func (b *Buffer) Content() []byte { return b.data[:b.Bytes] }

// Clear empties the buffer.
func (b *Buffer) Clear() { b.Totals = Totals{} }

// Fits reports whether there is room for a frame with a body of size bytes.
func (b *Buffer) Fits(size int) bool { return int(b.Bytes)+HeadSize+size <= len(b.data) }

// Add appends a frame whose body has size bytes, which must fit. The caller
// fills in the rest of the head, and the body but for its padding.
func (b *Buffer) Add(kind uint8, size int) (*Head, []byte) {
	frame := b.data[b.Bytes:][:HeadSize+size]
	le.PutUint64(frame[len(frame)-8:], 0)
	head := (*Head)(unsafe.Pointer(&frame[0]))
	head.Kind, head.Flags, head.Channel, head.Size = kind, 0, 0, uint32(size)
	b.Bytes += int64(len(frame))
	b.Frames++
	return head, frame[HeadSize:]
}

// AddEnd appends the end frame of a stream that has held so much before it.
func (b *Buffer) AddEnd(duration pulseq.Time, before Totals) {
	head, body := b.Add(End, BodySize(End, 0))
	head.Start, head.Step, head.Count, head.Block = duration, 0, 0, 0
	le.PutUint64(body, uint64(before.Frames))
	le.PutUint64(body[8:], uint64(before.Bytes))
}

// AddAbort appends an abort frame.
func (b *Buffer) AddAbort(at pulseq.Time, reason string) {
	reason = printable.Clip(strings.ToValidUTF8(reason, "\uFFFD"), MaxSamples-8)
	head, body := b.Add(Abort, BodySize(Abort, len(reason)))
	head.Start, head.Step, head.Count, head.Block = at, 0, uint32(len(reason)), 0
	copy(body, reason)
}
