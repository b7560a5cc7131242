package cores

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
)

func TestWriteBehindKeepsTheBytesAndTheError(t *testing.T) {
	want := bytes.Repeat([]byte("0123456"), 500_000)
	var got bytes.Buffer
	w := NewWriteBehind(&got)
	for part := range slices.Chunk(want, 100_003) {
		_, _ = w.Write(part)
	}
	if err := w.Close(); err != nil || !bytes.Equal(got.Bytes(), want) {
		t.Errorf("%d bytes of %d came, with %v", got.Len(), len(want), err)
	}

	reader, closed := io.Pipe()
	_ = reader.Close()
	w = NewWriteBehind(closed)
	_, errWrite := w.Write(want)
	if err := w.Close(); !errors.Is(err, io.ErrClosedPipe) || !errors.Is(errWrite, io.ErrClosedPipe) {
		t.Errorf("the errors are %v and %v", errWrite, err)
	}
}
