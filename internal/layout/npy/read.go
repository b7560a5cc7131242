package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	longestHead = 1 << 16
	// MostChannels is the most rows that Samples can have.
	MostChannels = 1024
)

// Samples are an array of complex numbers, as channels by samples.
type Samples struct {
	Channels int
	Count    int64 // on each channel

	values    *io.SectionReader
	order     binary.ByteOrder
	size      int64 // of a number, in bytes
	isFortran bool
	room      []byte
}

// OpenSamples reads the head of an array of complex numbers, in one or two dimensions.
func OpenSamples(file *io.SectionReader) (*Samples, error) {
	head, offset, err := readHead(file)
	if err != nil {
		return nil, err
	}
	s := &Samples{order: le, isFortran: head.Fortran}
	if strings.HasPrefix(head.Type, ">") {
		s.order = binary.BigEndian
	}
	s.size = map[string]int64{"<c8": 8, ">c8": 8, "<c16": 16, ">c16": 16}[head.Type]
	if s.size == 0 {
		return nil, fmt.Errorf("the array holds %q, and samples are complex64 or complex128", head.Type)
	}

	shape := head.Shape
	if len(shape) == 1 {
		shape = []int64{1, shape[0]}
	}
	if len(shape) != 2 || shape[0] < 1 || shape[0] > MostChannels {
		return nil, fmt.Errorf("the array has the shape %v: it must be samples alone, or up to %d channels by samples",
			head.Shape, MostChannels)
	}
	s.Channels = int(shape[0])
	s.Count = shape[1]

	length := file.Size() - offset
	if instant := s.size * shape[0]; length%instant != 0 || length/instant != s.Count {
		return nil, fmt.Errorf("the file has %d bytes of values, which do not fit its shape %v: it is cut off, "+
			"or holds more than one array", length, head.Shape)
	}
	s.values = io.NewSectionReader(file, offset, length)
	return s, nil
}

// readHead also returns where the values start.
func readHead(file *io.SectionReader) (head Head, offset int64, err error) {
	start := make([]byte, min(file.Size(), longestHead))
	if _, err := io.ReadFull(file, start); err != nil {
		return head, 0, err
	}
	const lengthAt = len(magic) + 2
	switch {
	case bytes.HasPrefix(start, []byte("PK")):
		return head, 0, errors.New("this is an archive (npz): save the samples alone, with numpy.save")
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

// Read fills dst, channel after channel, with the samples from first on.
func (s *Samples) Read(dst []complex64, first int64) error {
	count := len(dst) / s.Channels
	if s.isFortran {
		err := s.load(first*int64(s.Channels), len(dst))
		for i := range dst {
			dst[i%s.Channels*count+i/s.Channels] = s.loaded(i)
		}
		return err
	}

	for channel := range s.Channels {
		if err := s.load(int64(channel)*s.Count+first, count); err != nil {
			return err
		}
		for i := range count {
			dst[channel*count+i] = s.loaded(i)
		}
	}
	return nil
}

func (s *Samples) load(first int64, count int) error {
	length := count * int(s.size)
	s.room = slices.Grow(s.room[:0], length)[:length]
	_, err := io.ReadFull(io.NewSectionReader(s.values, first*s.size, int64(length)), s.room)
	return err
}

func (s *Samples) loaded(i int) complex64 {
	b := s.room[i*int(s.size):]
	if s.size == 8 {
		return complex(math.Float32frombits(s.order.Uint32(b)), math.Float32frombits(s.order.Uint32(b[4:])))
	}
	return complex64(complex(math.Float64frombits(s.order.Uint64(b)), math.Float64frombits(s.order.Uint64(b[8:]))))
}
