package npy

import (
	"archive/zip"
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/support/diag"
)

// Numbers are a whole array in memory, with its last index running fastest.
type Numbers struct {
	Shape []int64
	Real  []float64
	Imag  []float64 // nil unless the array is complex
}

// At returns one of the numbers.
func (n *Numbers) At(i int) complex128 {
	if n.Imag == nil {
		return complex(n.Real[i], 0)
	}
	return complex(n.Real[i], n.Imag[i])
}

// HasShape reports whether the array has some sizes. A size of -1 stands for any.
func (n *Numbers) HasShape(sizes ...int64) bool {
	return slices.EqualFunc(n.Shape, sizes, func(size, wanted int64) bool { return wanted < 0 || size == wanted })
}

// readers turn the bytes of a value into a number, by NumPy's name for the type.
var readers = map[string]func(binary.ByteOrder, []byte) float64{
	"f4": func(o binary.ByteOrder, b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) },
	"f8": func(o binary.ByteOrder, b []byte) float64 { return math.Float64frombits(o.Uint64(b)) },
	"i2": func(o binary.ByteOrder, b []byte) float64 { return float64(int16(o.Uint16(b))) },
	"i4": func(o binary.ByteOrder, b []byte) float64 { return float64(int32(o.Uint32(b))) },
	"i8": func(o binary.ByteOrder, b []byte) float64 { return float64(int64(o.Uint64(b))) },
}

// ReadNumbers reads an array (npy) of real, complex or whole numbers, of which it may have at most a given count.
func ReadNumbers(r io.Reader, mostNumbers int64) (*Numbers, error) {
	in := bufio.NewReaderSize(r, longestHead)
	start, err := in.Peek(longestHead)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head, offset, err := findHead(start)
	if err != nil {
		return nil, err
	}
	_, _ = in.Discard(int(offset)) // which it has already read
	count := 1.0                   // which cannot overflow
	for _, size := range head.Shape {
		count *= float64(size)
	}
	if !(count <= float64(mostNumbers)) {
		return nil, fmt.Errorf("the array has the shape %v, past the limit of %d numbers", head.Shape, mostNumbers)
	}
	n := &Numbers{Shape: head.Shape}
	if err := n.readValues(in, head.Type, int(count)); err != nil {
		return nil, err
	}
	// Reading to the end also makes an archive check its sum.
	if _, err := in.ReadByte(); !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, fmt.Errorf("the file has more values than its shape %v", head.Shape))
	}
	if head.Fortran {
		n.Real, n.Imag = fromFortran(n.Real, head.Shape), fromFortran(n.Imag, head.Shape)
	}
	return n, nil
}

// readValues takes memory only for the values that are there, whatever the head claims.
func (n *Numbers) readValues(in io.Reader, dtype string, count int) error {
	var order binary.ByteOrder = le
	if dtype[0] == '>' {
		order = binary.BigEndian
	}
	name := dtype[1:]
	part, isComplex := map[string]string{"c8": "f4", "c16": "f8"}[name]
	parts := 1
	if isComplex {
		name, parts = part, 2
	}
	read := readers[name]
	if read == nil {
		return fmt.Errorf("the array holds %q, and not floats, complex numbers or integers", dtype)
	}
	size := int(name[1] - '0')
	value := make([]byte, parts*size)
	for range count {
		if _, err := io.ReadFull(in, value); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("the array is cut off after %d of its %d values", len(n.Real), count)
		} else if err != nil {
			return err
		}
		n.Real = append(n.Real, read(order, value))
		if isComplex {
			n.Imag = append(n.Imag, read(order, value[size:]))
		}
	}
	return nil
}

// fromFortran reorders values whose first index runs fastest.
func fromFortran(values []float64, shape []int64) []float64 {
	if values == nil {
		return nil
	}
	reordered := make([]float64, len(values))
	for i, value := range values {
		rest, place := int64(i), int64(0)
		for _, size := range shape {
			place = place*size + rest%size
			rest /= size
		}
		reordered[place] = value
	}
	return reordered
}

// A Bundle is an archive (npz) that is being read.
type Bundle struct{ zip *zip.Reader }

// OpenBundle reads the list of the arrays in an archive.
func OpenBundle(file *io.SectionReader) (Bundle, error) {
	archive, err := zip.NewReader(file, file.Size())
	if errors.Is(err, zip.ErrFormat) {
		err = errors.New("this is no NumPy archive (npz), or it is cut off: write one with numpy.savez")
	}
	return Bundle{zip: archive}, err
}

// Names returns the names of the arrays.
func (b Bundle) Names() (names []string) {
	for _, file := range b.zip.File {
		names = append(names, strings.TrimSuffix(file.Name, ".npy"))
	}
	return names
}

// Read is ReadNumbers for one of the arrays. Its error names the array.
func (b Bundle) Read(name string, mostNumbers int64) (*Numbers, error) {
	i := slices.Index(b.Names(), name)
	if i < 0 {
		const mostNamed = 8
		names := b.Names()
		return nil, fmt.Errorf("the archive has no array %s, only %.40q", name, names[:min(len(names), mostNamed)])
	}
	file, err := b.zip.File[i].Open()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	defer file.Close()
	numbers, err := ReadNumbers(file, mostNumbers)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return numbers, nil
}

// WithFile opens a regular file for a function that reads it. The error names the file.
func WithFile(path string, read func(*io.SectionReader) error) error {
	info, err := os.Stat(path)
	if err != nil {
		return diag.InputError(path, err)
	}
	if !info.Mode().IsRegular() { // a pipe or a device could keep the reader waiting for ever
		return diag.InputError(path, errors.New("this is no regular file"))
	}
	file, err := os.Open(path)
	if err != nil {
		return diag.InputError(path, err)
	}
	defer file.Close()
	if err := read(io.NewSectionReader(file, 0, info.Size())); err != nil {
		return diag.InputError(path, err)
	}
	return nil
}
