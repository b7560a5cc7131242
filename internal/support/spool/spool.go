// Package spool holds bytes of any amount in flat memory: a few in a buffer,
// more in a temporary file.
package spool

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

const bufferSize = 1 << 20

// A Spool is written first and read afterwards. The zero Spool is empty.
type Spool struct {
	InMemory bool // however much it holds

	pending []byte
	file    *os.File
	linked  bool // the file still has a name, because the system cannot remove an open one
	flushed int64
}

// Write appends p.
func (s *Spool) Write(p []byte) (int, error) {
	if len(s.pending)+len(p) > cap(s.pending) && cap(s.pending) < bufferSize {
		// The small steps of append would leave several megabytes of garbage for each spool.
		s.pending = slices.Grow(s.pending, max(len(p), cap(s.pending)))
	}
	s.pending = append(s.pending, p...)
	if len(s.pending) >= bufferSize && !s.InMemory {
		if err := s.flush(); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

func (s *Spool) flush() error {
	if s.file == nil {
		file, err := os.CreateTemp("", "pqrun-*")
		if err != nil {
			return advise(err)
		}
		s.file = file
		// Without a name the file goes when the process does, however that ends.
		s.linked = os.Remove(file.Name()) != nil
	}
	if _, err := s.file.Write(s.pending); err != nil {
		return advise(err)
	}
	s.flushed += int64(len(s.pending))
	s.pending = s.pending[:0]
	return nil
}

func advise(err error) error {
	return fmt.Errorf("cannot keep a temporary file (set TMPDIR to a folder with room): %w", err)
}

// Reader returns all that was written.
func (s *Spool) Reader() (*io.SectionReader, error) {
	if s.file == nil {
		return io.NewSectionReader(bytes.NewReader(s.pending), 0, int64(len(s.pending))), nil
	}
	if err := s.flush(); err != nil {
		return nil, err
	}
	s.pending = nil
	return io.NewSectionReader(s.file, 0, s.flushed), nil
}

// WriteTo copies all that was written to w.
func (s *Spool) WriteTo(w io.Writer) (int64, error) {
	r, err := s.Reader()
	if err != nil {
		return 0, err
	}
	return io.Copy(w, r)
}

// Close removes the temporary file.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.linked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

// Open returns the content of a file, or of standard input for "-", so that it can be read in any order.
// It spools a pipe.
func Open(name string) (content *io.SectionReader, release func(), err error) {
	file := os.Stdin
	if name != "-" {
		if file, err = os.Open(name); err != nil {
			return nil, nil, err
		}
	}
	var kept Spool
	release = func() { _, _ = file.Close(), kept.Close() } // they are only read

	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return io.NewSectionReader(file, 0, info.Size()), release, nil
	}
	if _, err = io.Copy(&kept, file); err == nil {
		content, err = kept.Reader()
	}
	if err != nil {
		release()
	}
	return content, release, err
}
