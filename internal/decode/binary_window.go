package decode

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
)

var errShort = errors.New("the file ends early")

// A window reads the values of a binary file in order. After an error all values are zero.
type window struct {
	src    io.ReaderAt
	at     int64 // the offset of the next value
	end    int64
	buf    []byte
	unread []byte // the bytes from at on that buf holds
	err    error
}

const windowSize = 64 << 10

func (w *window) reset(src io.ReaderAt, s span) {
	*w = window{src: src, at: s.start, end: s.end, buf: w.buf}
}

func (w *window) left() int64 { return w.end - w.at }

// take returns the next n bytes, at most windowSize. They are good until the next call.
func (w *window) take(n int) []byte {
	if len(w.unread) < n {
		w.refill(n)
	}
	b := w.unread[:n]
	w.unread, w.at = w.unread[n:], w.at+int64(n)
	return b
}

func (w *window) refill(n int) {
	if w.buf == nil {
		w.buf = make([]byte, windowSize)
	}
	if w.err == nil && w.left() < int64(n) {
		w.err = errShort
	}
	if w.err == nil {
		w.unread = w.buf[:min(windowSize, w.left())]
		_, w.err = w.src.ReadAt(w.unread, w.at)
	}
	if w.err != nil {
		w.unread = w.buf[:n]
		clear(w.unread)
	}
}

// holds reports whether count items of a size can still follow. No count is believed without it.
func (w *window) holds(count, size int64) bool {
	if w.err == nil && (count < 0 || count > w.left()/size) {
		w.err = errShort
	}
	return w.err == nil
}

// skip passes over count items of a size.
func (w *window) skip(count, size int64) {
	if w.holds(count, size) {
		w.unread = w.unread[min(count*size, int64(len(w.unread))):]
		w.at += count * size
	}
}

func (w *window) byte() byte       { return w.take(1)[0] }
func (w *window) int32() int64     { return int64(int32(binary.LittleEndian.Uint32(w.take(4)))) }
func (w *window) int64() int64     { return int64(binary.LittleEndian.Uint64(w.take(8))) }
func (w *window) float64() float64 { return math.Float64frombits(uint64(w.int64())) }

func (w *window) text(length int64) string {
	var b []byte
	if w.holds(length, 1) && length > maxTextBytes {
		w.err = errors.New("a text is longer than the limit of 128 MiB")
	}
	for ; length > 0 && w.err == nil; length -= windowSize {
		b = append(b, w.take(int(min(length, windowSize)))...)
	}
	return string(b)
}
