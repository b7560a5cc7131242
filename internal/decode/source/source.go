// Package source turns a file or a pipe, compressed or in UTF-16 or neither,
// into plain bytes that can be read at any offset.
package source

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime/debug"

	"golang.org/x/exp/mmap"
)

// ErrChanged says that a file was cut or rewritten after it was opened.
var ErrChanged = errors.New("the file shrank or changed while it was being read")

// A Source is the content of an input. ReadAt is safe for concurrent use.
type Source struct {
	Name string
	Size int64

	data    io.ReaderAt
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
	head := make([]byte, headSize)
	n, _ := file.ReadAt(head, 0) // a pipe gives nothing here, and is spooled
	if !info.Mode().IsRegular() || n == 0 || wrapping(head[:n]) != nil || foreign(head[:n]) != nil {
		defer file.Close()
		return Read(ctx, path, file)
	}
	s := &Source{Name: path, Size: info.Size(), data: file, closers: []io.Closer{file}, file: file, opened: info}
	// A file too large for the address space is read through its descriptor instead.
	if mapped, err := mmap.Open(path); err == nil {
		s.data, s.closers = mapped, append(s.closers, mapped)
	}
	return s, nil
}

// Draft returns a source of plain data that pqrun has made. It has no name.
func Draft(data interface {
	io.ReaderAt
	Size() int64
}) *Source {
	return &Source{Size: data.Size(), data: data}
}

// ReadAt fills p, which must lie inside the source, or returns an error.
func (s *Source) ReadAt(p []byte, offset int64) (n int, err error) {
	// Touching a mapped page past the end of a file that has shrunk is a fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			if _, ok := fault.(interface{ Addr() uintptr }); !ok {
				panic(fault)
			}
			n, err = 0, ErrChanged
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

// Unchanged returns ErrChanged if the file is no longer what was opened. The
// rest of a cut page reads as zeros without a fault, so a run ends with this test.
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
func (s *Source) Close() error {
	var err error
	for _, c := range s.closers {
		err = errors.Join(err, c.Close())
	}
	s.closers = nil
	return err
}
