package textio

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// A gzipReader reads the members of a gzip file one after another. Like gzip itself,
// it passes over the zeros with which tapes and block devices pad a file.
type gzipReader struct {
	*gzip.Reader
	packed *bufio.Reader
}

func gunzip(r io.Reader) (io.ReadCloser, error) {
	packed := bufio.NewReader(r)
	member, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	member.Multistream(false)
	return &gzipReader{Reader: member, packed: packed}, nil
}

func (g *gzipReader) Read(p []byte) (int, error) {
	for {
		n, err := g.Reader.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		if err := g.nextMember(); err != nil || n > 0 {
			return n, err
		}
	}
}

// nextMember returns io.EOF if only zeros follow.
func (g *gzipReader) nextMember() error {
	for {
		b, err := g.packed.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			break
		}
	}
	if err := g.packed.UnreadByte(); err != nil {
		return err
	}
	err := g.Reset(g.packed)
	g.Multistream(false)
	return err
}
