package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow bounds the memory that unpacking takes.
const maxZstdWindow = 256 << 20

// ErrZstdWindow says that unpacking would take too much memory.
var ErrZstdWindow = fmt.Errorf("the zstd window is past the limit of %d MiB: "+
	"unpack the file first with 'zstd -d --long=31', or pack it with at most --long=28", maxZstdWindow>>20)

// startsZstd reports whether head starts a frame of zstd, or one of its 16 skippable frames.
func startsZstd(head []byte) bool {
	isSkippable := len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18"
	return isSkippable || bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd"))
}

type zstdReader struct{ io.ReadCloser }

func unzstd(r io.Reader) (io.ReadCloser, error) {
	d, err := zstd.NewReader(r, zstd.WithDecoderMaxWindow(maxZstdWindow))
	if err != nil {
		return nil, err
	}
	return zstdReader{ReadCloser: d.IOReadCloser()}, nil
}

func (z zstdReader) Read(p []byte) (int, error) {
	n, err := z.ReadCloser.Read(p)
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		err = ErrZstdWindow
	}
	return n, err
}
