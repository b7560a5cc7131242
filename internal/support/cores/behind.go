package cores

import "io"

// A WriteBehind hands its bytes to another writer on another core, so that making them and writing them overlap.
// An error of that writer is returned by a later Write, or by Close.
type WriteBehind struct {
	current     []byte
	full, empty chan []byte
	failure     chan error // gets the first error, and is closed at the end
	err         error
}

// NewWriteBehind returns a writer that must be closed.
func NewWriteBehind(w io.Writer) *WriteBehind {
	const buffers, size = 4, 256 << 10
	b := &WriteBehind{full: make(chan []byte, buffers), empty: make(chan []byte, buffers), failure: make(chan error, 1)}
	for range buffers {
		b.empty <- make([]byte, 0, size)
	}
	go func() {
		defer close(b.failure)
		var err error
		for buffer := range b.full {
			if err == nil {
				if _, err = w.Write(buffer); err != nil {
					b.failure <- err
				}
			}
			b.empty <- buffer[:0]
		}
	}()
	b.current = <-b.empty
	return b
}

func (b *WriteBehind) Write(p []byte) (written int, err error) {
	for written < len(p) && b.err == nil {
		n := min(len(p)-written, cap(b.current)-len(b.current))
		b.current = append(b.current, p[written:][:n]...)
		written += n
		if len(b.current) == cap(b.current) {
			b.full <- b.current
			b.current = <-b.empty
			select {
			case b.err = <-b.failure:
			default:
			}
		}
	}
	return written, b.err
}

// Close waits until all bytes are written.
func (b *WriteBehind) Close() error {
	if len(b.current) > 0 {
		b.full <- b.current
	}
	close(b.full)
	for err := range b.failure {
		b.err = err
	}
	return b.err
}
