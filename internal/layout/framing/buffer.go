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
	return &Buffer{data: Aligned(size + HeadSize + MaxBody)}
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
	le.PutUint64(frame[len(frame)-Alignment:], 0) // any padding
	head := (*Head)(unsafe.Pointer(&frame[0]))
	head.Kind = kind
	head.Flags = 0
	head.Channel = 0
	head.Size = uint32(size)
	b.Bytes += int64(len(frame))
	b.Frames++
	return head, frame[HeadSize:]
}

// addMark appends a frame that belongs to no block.
func (b *Buffer) addMark(kind uint8, at pulseq.Time, count int) (body []byte) {
	head, body := b.Add(kind, BodySize(kind, count))
	*head = Head{Kind: kind, Size: head.Size, Start: at, Count: uint32(count)}
	return body
}

// AddEnd appends the end frame of a stream with the totals of all earlier frames.
func (b *Buffer) AddEnd(duration pulseq.Time, before Totals) {
	body := b.addMark(End, duration, 0)
	le.PutUint64(body, uint64(before.Frames))
	le.PutUint64(body[8:], uint64(before.Bytes))
}

// AddCommand appends the record of a command that takes effect before a block.
func (b *Buffer) AddCommand(at pulseq.Time, block uint32, command []byte) {
	head, body := b.Add(Command, pad(len(command)))
	*head = Head{Kind: Command, Size: head.Size, Start: at, Count: uint32(len(command)), Block: block}
	for i := copy(body, command); i < len(body); i++ {
		body[i] = ' '
	}
}

// AddAbort appends an abort frame.
func (b *Buffer) AddAbort(at pulseq.Time, reason string) {
	const longestReason = MaxSamples - Alignment // with room for the dots of a clipped one
	reason = printable.Clip(strings.ToValidUTF8(reason, "\uFFFD"), longestReason)
	copy(b.addMark(Abort, at, len(reason)), reason)
}
