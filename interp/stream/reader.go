package stream

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// ErrIncomplete says that a stream has no end frame. Errors wrap it.
var ErrIncomplete = errors.New("the stream is incomplete")

// An AbortError says that a stream ends with an abort frame. It wraps [ErrIncomplete].
type AbortError struct {
	Time   pulseq.Time
	Reason string
}

// Error gives the time and the reason.
func (e *AbortError) Error() string {
	return fmt.Sprintf("%v: it was aborted at %v: %s", ErrIncomplete, e.Time, printable.String(e.Reason))
}

// Unwrap returns [ErrIncomplete].
func (e *AbortError) Unwrap() error { return ErrIncomplete }

// A Reader reads a stream through a buffer of fixed size.
type Reader struct {
	Header Header
	// WantsCommands makes Next return the Command frames, which it otherwise skips.
	WantsCommands bool

	in         io.Reader
	buf        []byte
	start, end int // of the unread bytes
	offset     int64
	frames     int64
	frame      Frame
	err        error
}

// NewReader reads the header.
func NewReader(in io.Reader) (*Reader, error) {
	size, err := readLead(in)
	if err != nil {
		return nil, err
	}
	object, err := io.ReadAll(io.LimitReader(in, size)) // takes no more memory than there are bytes
	if err != nil || int64(len(object)) < size {
		return nil, cutShort(err, "in its header")
	}

	r := &Reader{in: in, offset: int64(leadSize) + size}
	if err := json.Unmarshal(object, &r.Header); err != nil {
		return nil, fmt.Errorf("the stream's header is damaged: %w", err)
	}
	if size%framing.Alignment != 0 {
		return nil, errors.New("the stream's header is damaged: its length is no multiple of 8")
	}
	r.buf = framing.Aligned(2 * (framing.HeadSize + framing.MaxBody))
	return r, nil
}

// A stream starts with its magic, its version and the size of its header.
const (
	versionAt    = len(framing.Magic)
	headerSizeAt = versionAt + 4
	leadSize     = headerSizeAt + 4
)

func readLead(in io.Reader) (headerSize int64, err error) {
	lead := make([]byte, leadSize)
	n, err := io.ReadFull(in, lead)
	if !strings.HasPrefix(framing.Magic, string(lead[:min(n, versionAt)])) {
		return 0, errors.New("this is not a waveform stream: it does not start with PQWAVES")
	}
	if err != nil {
		return 0, cutShort(err, "in its header")
	}
	if version := le.Uint32(lead[versionAt:]); version != framing.Version {
		return 0, fmt.Errorf("the stream is of version %d, and this reader knows version %d", version, framing.Version)
	}
	return int64(le.Uint32(lead[headerSizeAt:])), nil
}

func cutShort(err error, where string) error {
	if err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: it is cut short %s", ErrIncomplete, where)
	}
	return err
}

// Next returns the next frame, which is good, with its slices, until the next
// call. It skips the kinds that it does not know. After the End frame it returns
// io.EOF, and after an Abort frame an [AbortError].
func (r *Reader) Next() (*Frame, error) {
	for r.err == nil {
		r.err = r.read()
		if r.err != nil {
			break
		}
		switch f := &r.frame; f.Kind {
		case End:
			r.err = io.EOF
			return f, nil
		case Abort:
			r.err = &AbortError{Time: f.Start, Reason: f.Reason}
			return f, nil
		case Block, Trigger, Gradient, RF, ADC:
			return f, nil
		case Command:
			if r.WantsCommands {
				return f, nil
			}
		}
	}
	return nil, r.err
}

// Frames ranges over what Next returns. It ends without an error only if the stream is whole.
func (r *Reader) Frames() iter.Seq2[*Frame, error] {
	return func(yield func(*Frame, error) bool) {
		for {
			f, err := r.Next()
			if errors.Is(err, io.EOF) || !yield(f, err) || err != nil {
				return
			}
		}
	}
}

func (r *Reader) read() error {
	n, err := r.frame.Decode(r.buf[r.start:r.end])
	for errors.Is(err, io.ErrUnexpectedEOF) {
		if err := r.fill(); err != nil {
			size := r.offset + int64(r.end-r.start)
			return cutShort(err, fmt.Sprintf("at byte %d, after %s", size, wording.Count(r.frames, "frame")))
		}
		n, err = r.frame.Decode(r.buf[r.start:r.end])
	}
	if err == nil {
		err = r.check(r.buf[r.start+framing.HeadSize:r.start+n], r.start+n < r.end)
	}
	if err != nil {
		return fmt.Errorf("the stream is damaged at byte %d: %w", r.offset, err)
	}

	r.start += n
	r.offset += int64(n)
	r.frames++
	return nil
}

func (r *Reader) fill() error {
	if r.start > 0 {
		r.end = copy(r.buf, r.buf[r.start:r.end])
		r.start = 0
	}
	n, err := io.ReadAtLeast(r.in, r.buf[r.end:], 1)
	r.end += n
	return err
}

// check makes sure that the frame fits the header, and that an end frame fits all before it.
func (r *Reader) check(body []byte, bytesFollow bool) error {
	for _, label := range r.frame.Labels {
		if label.Number < 1 || int64(label.Number) > int64(len(r.Header.Labels)) {
			return fmt.Errorf("the header has no name for label %d", label.Number)
		}
	}
	if r.frame.Kind != End {
		return nil
	}
	frames := le.Uint64(body)
	bytes := le.Uint64(body[8:])
	if frames != uint64(r.frames) || bytes != uint64(r.offset) {
		return fmt.Errorf("the end frame counts %d frames in %d bytes, and there are %d in %d",
			frames, bytes, r.frames, r.offset)
	}
	if bytesFollow {
		return errors.New("bytes follow the end frame")
	}
	return nil
}
