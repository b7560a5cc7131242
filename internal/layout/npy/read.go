package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const longestHead = 1 << 16

// An Array is a file of complex numbers.
type Array struct {
	shape  []int64
	axes   []axis // of the shape, without those of size 1
	count  int64  // of all numbers
	values *io.SectionReader
	order  binary.ByteOrder
	size   int64 // of a number, in bytes
}

// An axis has a size, and a stride from one of its numbers to the next in the file.
type axis struct{ size, stride int64 }

// OpenArray reads the head of an array of complex numbers.
func OpenArray(file *io.SectionReader) (*Array, error) {
	head, offset, err := readHead(file)
	if err != nil {
		return nil, err
	}
	a := &Array{shape: head.Shape, order: le}
	if strings.HasPrefix(head.Type, ">") {
		a.order = binary.BigEndian
	}
	a.size = map[string]int64{"<c8": 8, ">c8": 8, "<c16": 16, ">c16": 16}[head.Type]
	if a.size == 0 {
		return nil, fmt.Errorf("the array holds %q, and samples are complex64 or complex128", head.Type)
	}

	length := file.Size() - offset
	product := 1.0 // which cannot overflow
	for _, size := range head.Shape {
		product *= float64(size)
	}
	if a.count = length / a.size; length%a.size != 0 || float64(a.count) != product {
		return nil, fmt.Errorf("the file has %d bytes of values, which do not fit its shape %v: it is cut off, "+
			"or holds more than one array", length, head.Shape)
	}
	a.values = io.NewSectionReader(file, offset, length)
	a.axes = axesOf(head)
	return a, nil
}

func axesOf(head Head) (axes []axis) {
	fastestFirst := slices.Clone(head.Shape)
	if !head.Fortran {
		slices.Reverse(fastestFirst)
	}
	stride := int64(1)
	for _, size := range fastestFirst {
		if size != 1 {
			axes = append(axes, axis{size: size, stride: stride})
		}
		stride *= size
	}
	if !head.Fortran {
		slices.Reverse(axes)
	}
	return axes
}

// readHead also returns where the values start.
func readHead(file *io.SectionReader) (head Head, offset int64, err error) {
	start := make([]byte, min(file.Size(), longestHead))
	if _, err := io.ReadFull(file, start); err != nil {
		return head, 0, err
	}
	return findHead(start)
}

// findHead is readHead for the start of a file.
func findHead(start []byte) (head Head, offset int64, err error) {
	const lengthAt = len(magic) + 2
	switch {
	case bytes.HasPrefix(start, []byte("PK")):
		return head, 0, errors.New("this is an archive (npz): save the array alone, with numpy.save")
	case !bytes.HasPrefix(start, []byte(magic)) || len(start) < lengthAt+4:
		return head, 0, errors.New("this is no NumPy array (npy): write one with numpy.save")
	}

	textAt, length := lengthAt+2, int64(le.Uint16(start[lengthAt:]))
	if version := start[len(magic)]; version > 1 {
		textAt, length = lengthAt+4, int64(le.Uint32(start[lengthAt:]))
	}
	offset = int64(textAt) + length
	if offset > int64(len(start)) {
		return head, 0, fmt.Errorf("the head of the array is cut off, or longer than the limit of %d bytes",
			longestHead)
	}
	head, ok := parseHead(string(start[textAt:offset]))
	if !ok {
		return head, 0, errors.New("the head of the array is malformed, or describes no plain numbers")
	}
	return head, offset, nil
}

// parseHead reads a Python dictionary.
func parseHead(text string) (head Head, ok bool) {
	value := func(key, pattern string) (string, bool) {
		match := regexp.MustCompile(`['"]` + key + `['"]\s*:\s*` + pattern).FindStringSubmatch(text)
		if match == nil {
			return "", false
		}
		return match[1], true
	}
	dtype, hasType := value("descr", `['"]([^'"]{1,32})['"]`)
	order, hasOrder := value("fortran_order", `(True|False)`)
	sizes, hasShape := value("shape", `\(([\d\s,L]{0,256})\)`)

	head = Head{Type: dtype, Fortran: order == "True"}
	for size := range strings.FieldsFuncSeq(sizes, func(r rune) bool { return !unicode.IsDigit(r) }) {
		n, err := strconv.ParseInt(size, 10, 64)
		if err != nil {
			return head, false
		}
		head.Shape = append(head.Shape, n)
	}
	return head, hasType && hasOrder && hasShape
}
