// Package npy writes and reads NumPy's arrays and archives. The libraries for that need a
// whole array in memory, and take as much of that as a file's head claims.
package npy

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pqrun/pqrun/internal/layout/framing"
)

const magic = "\x93NUMPY"

var le = binary.LittleEndian

// A Head says what an array holds.
type Head struct {
	Type    string // such as "<f8"
	Shape   []int64
	Fortran bool // the first index runs fastest
}

// Bytes returns what stands before the values.
func (h Head) Bytes() []byte {
	const version, lengthSize, alignment = "\x01\x00", 2, 64
	var sizes strings.Builder
	for _, n := range h.Shape {
		fmt.Fprintf(&sizes, "%d,", n)
	}
	order := "False"
	if h.Fortran {
		order = "True"
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", h.Type, order, sizes.String())
	padding := alignment - 1 - (len(magic)+len(version)+lengthSize+len(text))%alignment
	text += strings.Repeat(" ", padding) + "\n"

	header := le.AppendUint16([]byte(magic+version), uint16(len(text)))
	return append(header, text...)
}

// An Archive is an npz file that is being written.
type Archive struct{ zip *zip.Writer }

// NewArchive returns an archive that writes to w.
func NewArchive(w io.Writer) Archive { return Archive{zip: zip.NewWriter(w)} }

// Add adds an array, whose values writeValues writes.
func (a Archive) Add(name string, head Head, writeValues func(io.Writer) error) error {
	const bufferSize = 256 << 10
	earliest := time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC) // that zip has, so that the bytes never vary
	entry, err := a.zip.CreateHeader(&zip.FileHeader{Name: name + ".npy", Modified: earliest})
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(entry, bufferSize)
	_, _ = out.Write(head.Bytes()) // its error stays with out
	if err := writeValues(out); err != nil {
		return err
	}
	return out.Flush()
}

// AddText adds one string.
func (a Archive) AddText(name, text string) error { return a.addTexts(name, []string{text}, nil) }

// AddTexts adds a list of strings.
func (a Archive) AddTexts(name string, texts []string) error {
	return a.addTexts(name, texts, []int64{int64(len(texts))})
}

// addTexts writes strings as NumPy holds them: in UTF-32, all of one length.
func (a Archive) addTexts(name string, texts []string, shape []int64) error {
	width := 1
	for _, text := range texts {
		width = max(width, utf8.RuneCountInString(text))
	}
	return a.Add(name, Head{Type: fmt.Sprint("<U", width), Shape: shape}, func(w io.Writer) error {
		padded := make([]rune, width)
		for _, text := range texts {
			clear(padded)
			copy(padded, []rune(text))
			if _, err := w.Write(framing.Bytes(padded)); err != nil {
				return err
			}
		}
		return nil
	})
}

// Close ends the archive.
func (a Archive) Close() error { return a.zip.Close() }

// WriteFloats writes a whole array of a shape.
func WriteFloats(w io.Writer, values []float32, shape ...int) error {
	head := Head{Type: "<f4"}
	for _, size := range shape {
		head.Shape = append(head.Shape, int64(size))
	}
	_, err := w.Write(append(head.Bytes(), framing.Bytes(values)...))
	return err
}
