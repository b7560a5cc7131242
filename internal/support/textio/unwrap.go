// Package textio reads files as people save them. Every reader of pqrun goes through it, so that
// sequences, profiles, .asc files and commands all take the same compression, encodings and line ends.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxLayers is the most layers of compression and encoding that a file can have, its plain content included.
const MaxLayers = 4

// ErrTooManyLayers says that a file has more layers than MaxLayers.
var ErrTooManyLayers = errors.New("the file is compressed several times over: unpack it first")

// An Unwrapper takes one layer of compression or encoding off a stream.
type Unwrapper func(io.Reader) (io.ReadCloser, error)

// UnwrapperFor returns the Unwrapper for a stream that starts with head, or nil if it is plain.
func UnwrapperFor(head []byte) Unwrapper {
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

func transcode(e encoding.Encoding) Unwrapper {
	return func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(e.NewDecoder().Reader(r)), nil }
}

// Unwrap returns the content of r without its compression, and in UTF-8 if it was in UTF-16 or UTF-32.
func Unwrap(r io.Reader) (io.ReadCloser, error) {
	var content unwrapped
	for range MaxLayers {
		buffered := bufio.NewReader(r)
		head, _ := buffered.Peek(4) // the next read gives its error again
		unwrap := UnwrapperFor(head)
		if unwrap == nil {
			content.Reader = buffered
			return content, nil
		}
		layer, err := unwrap(buffered)
		if err != nil {
			return nil, errors.Join(err, content.Close())
		}
		content.layers = append(content.layers, layer)
		r = layer
	}
	return nil, errors.Join(ErrTooManyLayers, content.Close())
}

type unwrapped struct {
	io.Reader
	layers []io.Closer
}

func (u unwrapped) Close() (err error) {
	for _, layer := range u.layers {
		err = errors.Join(err, layer.Close())
	}
	return err
}
