package source

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pqrun/pqrun/internal/support/spool"
)

const (
	headSize  = 512
	maxLayers = 4
)

// maxUnpacked bounds the disk that a small compressed file can fill. Tests lower it.
var maxUnpacked int64 = 4 << 30

// An unwrapper takes one layer of compression or encoding off a stream.
type unwrapper func(io.Reader) (io.ReadCloser, error)

// wrapping returns the unwrapper for a stream that starts with head, or nil if it is plain.
func wrapping(head []byte) unwrapper {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// Without a byte-order mark, ASCII in UTF-16 has a zero in every other byte.
	zerosFrom := func(i int) bool {
		return len(head) >= 4 && head[i] == 0 && head[i+2] == 0 && head[1-i] != 0 && head[3-i] != 0
	}
	switch {
	case starts("\x1f\x8b"):
		return gunzip
	case startsZstd(head):
		return unzstd
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return transcode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))
	case starts("\xff\xfe"), starts("\xfe\xff"), zerosFrom(1):
		return transcode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	case zerosFrom(0):
		return transcode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))
	}
	return nil
}

func transcode(e encoding.Encoding) unwrapper {
	return func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(e.NewDecoder().Reader(r)), nil }
}

// Unwrap returns r without a layer of compression, if it has one.
func Unwrap(r io.Reader) (io.ReadCloser, error) {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(4) // the next read gives its error again
	if unwrap := wrapping(head); unwrap != nil {
		return unwrap(buffered)
	}
	return io.NopCloser(buffered), nil
}

// Read unwraps r into a spool.
func Read(ctx context.Context, name string, r io.Reader) (*Source, error) {
	for layer := range maxLayers {
		buffered := bufio.NewReader(r)
		head, err := buffered.Peek(headSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, explain(err)
		}
		unwrap := wrapping(head)
		if unwrap == nil {
			if err := foreign(head); err != nil {
				return nil, err
			}
			return copyToSpool(ctx, name, buffered, layer > 0)
		}
		inner, err := unwrap(buffered)
		if err != nil {
			return nil, explain(err)
		}
		defer inner.Close()
		r = inner
	}
	return nil, errors.New("the file is compressed several times over: unpack it first")
}

func copyToSpool(ctx context.Context, name string, r io.Reader, isUnpacked bool) (*Source, error) {
	store := new(spool.Spool)
	content, err := fill(ctx, store, r, isUnpacked)
	if err != nil {
		_ = store.Close() // the first error is the one to tell
		return nil, err
	}
	return &Source{Name: name, Size: content.Size(), data: content, closers: []io.Closer{store}}, nil
}

func fill(ctx context.Context, store *spool.Spool, r io.Reader, isUnpacked bool) (Content, error) {
	buf := make([]byte, 256<<10)
	var size int64
	for ctx.Err() == nil {
		n, readErr := r.Read(buf)
		size += int64(n)
		if isUnpacked && size > maxUnpacked {
			return nil, fmt.Errorf("the file unpacks to more than the limit of %d MiB: unpack it first",
				maxUnpacked>>20)
		}
		if _, err := store.Write(buf[:n]); err != nil {
			return nil, err
		}
		if readErr == io.EOF {
			return store.Reader()
		}
		if readErr != nil {
			return nil, explain(readErr)
		}
	}
	return nil, context.Cause(ctx)
}

func explain(err error) error {
	if errors.Is(err, errZstdWindow) {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the compressed data ends early: the file looks cut short")
	}
	return fmt.Errorf("cannot read or unpack it: %w", err)
}
