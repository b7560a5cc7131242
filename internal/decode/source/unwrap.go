package source

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/internal/support/textio"
)

const headSize = 512

// maxUnpacked bounds the disk that a small compressed file can fill. Tests lower it.
var maxUnpacked int64 = 4 << 30

// Read unwraps r into a spool.
func Read(ctx context.Context, name string, r io.Reader) (*Source, error) {
	for layer := range textio.MaxLayers {
		buffered := bufio.NewReader(r)
		head, err := buffered.Peek(headSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, explain(err)
		}
		unwrap := textio.UnwrapperFor(head)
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
	return nil, textio.ErrTooManyLayers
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
	if errors.Is(err, textio.ErrZstdWindow) {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the compressed data ends early: the file looks cut short")
	}
	return fmt.Errorf("cannot read or unpack it: %w", err)
}
