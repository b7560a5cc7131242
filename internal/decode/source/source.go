// Package source turns a file or a pipe, compressed or in UTF-16 or neither, into plain
// bytes that can be read at any offset, and says where in them something stands.
//
// A fault is an error that has only its offset yet. A hint is a guess at its cause, for
// the end of a message, and needs evidence.
package source

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime/debug"

	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/textio"
	"golang.org/x/exp/mmap"
)

// ErrChanged says that a file was cut or rewritten after it was opened.
var ErrChanged = errors.New("the file shrank or changed while it was being read")

// A Source is the content of an input. ReadAt is safe for concurrent use.
type Source struct {
	Name string
	Size int64

	// The reader of the format sets these.
	Binary       bool
	EndsAbruptly bool // within a line, or where more must follow

	data    io.ReaderAt
	lines   lex.Locator
	closers []io.Closer
	file    *os.File    // nil if the bytes are a private copy
	opened  os.FileInfo // the file as it was
}

// Open maps a plain file, and spools anything else.
func Open(ctx context.Context, path string) (*Source, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("this is a folder: name a sequence file in it")
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	if !info.Mode().IsRegular() || !isPlain(file) {
		defer file.Close()
		return Read(ctx, path, file)
	}

	s := &Source{Name: path, Size: info.Size(), data: file, closers: []io.Closer{file}, file: file, opened: info}
	// A file too large for the address space is read through its descriptor instead.
	if mapped, err := mmap.Open(path); err == nil {
		s.data = mapped
		s.closers = append(s.closers, mapped)
	}
	return s, nil
}

// isPlain reports whether a file can be read where it lies.
func isPlain(file *os.File) bool {
	head := make([]byte, headSize)
	n, _ := file.ReadAt(head, 0) // a short file is no error here
	head = head[:n]
	return textio.UnwrapperFor(head) == nil && foreign(head) == nil
}

// Content is bytes of a known size, such as a bytes.Reader.
type Content interface {
	io.ReaderAt
	Size() int64
}

// Draft returns a source of plain content that pqrun has made. It has no name.
func Draft(content Content) *Source { return &Source{Size: content.Size(), data: content} }

// ReadAt fills p, which must lie inside the source, or returns an error.
func (s *Source) ReadAt(p []byte, offset int64) (n int, err error) {
	// Touching a mapped page past the end of a file that has shrunk is a fault of memory.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		cause := recover()
		if _, isOfMemory := cause.(interface{ Addr() uintptr }); isOfMemory {
			n, err = 0, ErrChanged
		} else if cause != nil {
			panic(cause)
		}
	}()

	n, err = s.data.ReadAt(p, offset)
	switch {
	case n == len(p):
		return n, nil
	case errors.Is(err, io.EOF):
		return n, ErrChanged
	}
	return n, err
}

// Unchanged returns ErrChanged if the file is no longer what was opened. The rest of a
// cut page reads as zeros without a fault, so a run ends with this test.
func (s *Source) Unchanged() error {
	if s.file == nil {
		return nil
	}
	now, err := s.file.Stat()
	if err != nil {
		return err
	}
	if now.Size() != s.opened.Size() || !now.ModTime().Equal(s.opened.ModTime()) {
		return ErrChanged
	}
	return nil
}

// Close releases the file.
func (s *Source) Close() (err error) {
	for _, c := range s.closers {
		err = errors.Join(err, c.Close())
	}
	s.closers = nil
	return err
}
