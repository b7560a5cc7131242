package source

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/schema"
)

// ErrShort says that a value or a count reaches past the end of a span.
var ErrShort = errors.New("the file ends early")

// MaxTake is the most bytes that [Values.Take] gives at once.
const MaxTake = 64 << 10

// Values reads the little-endian values of a binary file in order. After an error all are zero.
type Values struct {
	src    io.ReaderAt
	offset int64 // of the next value
	end    int64
	buf    []byte
	unread []byte // the bytes from offset on that buf holds
	err    error
}

// Reset makes v read a span of src. It keeps its buffer.
func (v *Values) Reset(src io.ReaderAt, span Span) {
	*v = Values{src: src, offset: span.Start, end: span.End, buf: v.buf}
}

// Err returns the first error.
func (v *Values) Err() error { return v.err }

// Offset returns the offset of the next value.
func (v *Values) Offset() int64 { return v.offset }

// Left returns the number of bytes that are yet to be read.
func (v *Values) Left() int64 { return v.end - v.offset }

// Take returns the next n bytes. They are good until the next call.
func (v *Values) Take(n int) []byte {
	if len(v.unread) < n {
		v.refill(n)
	}
	taken := v.unread[:n]
	v.unread = v.unread[n:]
	v.offset += int64(n)
	return taken
}

func (v *Values) refill(n int) {
	if v.buf == nil {
		v.buf = make([]byte, MaxTake)
	}
	if v.err == nil && v.Left() < int64(n) {
		v.err = ErrShort
	}
	if v.err == nil {
		v.unread = v.buf[:min(MaxTake, v.Left())]
		_, v.err = v.src.ReadAt(v.unread, v.offset)
	}
	if v.err != nil {
		v.unread = v.buf[:n]
		clear(v.unread)
	}
}

// Require reports whether count items of a size can still follow, and fails if not. No
// count in a file is believed without it.
func (v *Values) Require(count, size int64) bool {
	if v.err == nil && (count < 0 || count > v.Left()/size) {
		v.err = ErrShort
	}
	return v.err == nil
}

// Skip passes over count items of a size.
func (v *Values) Skip(count, size int64) {
	if v.Require(count, size) {
		v.unread = v.unread[min(count*size, int64(len(v.unread))):]
		v.offset += count * size
	}
}

// Byte reads one byte.
func (v *Values) Byte() byte { return v.Take(1)[0] }

// Int32 reads four bytes.
func (v *Values) Int32() int64 { return int64(int32(binary.LittleEndian.Uint32(v.Take(4)))) }

// Int64 reads eight bytes.
func (v *Values) Int64() int64 { return int64(binary.LittleEndian.Uint64(v.Take(8))) }

// Float64 reads eight bytes.
func (v *Values) Float64() float64 { return math.Float64frombits(uint64(v.Int64())) }

// Text reads a given number of bytes as text.
func (v *Values) Text(length int64) string {
	if v.Require(length, 1) && length > schema.MaxTextBytes {
		v.err = fmt.Errorf("a text is longer than the limit of %d MiB", schema.MaxTextBytes>>20)
	}
	var text []byte
	for ; length > 0 && v.err == nil; length -= MaxTake {
		text = append(text, v.Take(int(min(length, MaxTake)))...)
	}
	return string(text)
}
