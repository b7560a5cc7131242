// Package mat writes MAT-files of level 5, whose sizes all stand before their values. The
// libraries for that need a whole array in memory.
package mat

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"unicode"
	"unicode/utf16"
)

// MostBytes is the largest variable that the format holds.
const MostBytes = 1<<31 - 1

// The types of data element.
const (
	int8Data   = 1
	int32Data  = 5
	uint32Data = 6
	matrixData = 14
	utf16Data  = 17
)

const (
	cellClass   = 1
	charClass   = 4
	complexFlag = 1 << 11
	tagSize     = 8
)

var le = binary.LittleEndian

// A Type is the type of the numbers in a matrix.
type Type struct {
	Size        int64 // of a real number, in bytes
	IsComplex   bool
	class, data uint32
}

// Types are by NumPy's names for them.
var Types = map[string]Type{
	"<f8": {Size: 8, class: 6, data: 9},
	"<f4": {Size: 4, class: 7, data: 7},
	"<c8": {Size: 4, class: 7, data: 7, IsComplex: true},
	"<u2": {Size: 2, class: 11, data: 4},
	"<i4": {Size: 4, class: 12, data: int32Data},
	"<i8": {Size: 8, class: 14, data: 12},
}

// A Matrix is a variable of numbers.
type Matrix struct {
	Name string
	Type
	Rows, Columns int64

	// WritePart writes the real parts (0) or the imaginary ones (1), column after column.
	WritePart func(w io.Writer, part int) error
}

func padded(size int64) int64 { return (size + tagSize - 1) / tagSize * tagSize }

func (m *Matrix) parts() int {
	if m.IsComplex {
		return 2
	}
	return 1
}

func (m *Matrix) partBytes() int64 { return m.Rows * m.Columns * m.Size }

func (m *Matrix) head() []byte {
	flags := m.class
	if m.IsComplex {
		flags |= complexFlag
	}
	return head(m.Name, flags, m.Rows, m.Columns)
}

// Bytes returns the size of the variable.
func (m *Matrix) Bytes() int64 {
	return int64(len(m.head())) + int64(m.parts())*(tagSize+padded(m.partBytes()))
}

func appendTag(b []byte, data uint32, size int64) []byte {
	return le.AppendUint32(le.AppendUint32(b, data), uint32(size))
}

func appendElement(b []byte, data uint32, content []byte) []byte {
	size := int64(len(content))
	b = append(appendTag(b, data, size), content...)
	return append(b, make([]byte, padded(size)-size)...)
}

func pair(first, second uint32) []byte { return le.AppendUint32(le.AppendUint32(nil, first), second) }

// head returns what every variable starts with.
func head(name string, flags uint32, rows, columns int64) []byte {
	b := appendElement(nil, uint32Data, pair(flags, 0))
	b = appendElement(b, int32Data, pair(uint32(rows), uint32(columns)))
	return appendElement(b, int8Data, []byte(name))
}

// Text returns a variable of characters.
func Text(name, text string) []byte {
	var units []byte
	for _, r := range text {
		// Readers disagree on the length of a pair of surrogates, so it is spelled as in JSON.
		spelled := string(r)
		if high, low := utf16.EncodeRune(r); high != unicode.ReplacementChar {
			spelled = fmt.Sprintf(`\u%04x\u%04x`, high, low)
		}
		for _, unit := range spelled {
			units = le.AppendUint16(units, uint16(unit))
		}
	}
	variable := appendElement(head(name, charClass, 1, int64(len(units)/2)), utf16Data, units)
	return appendElement(nil, matrixData, variable)
}

// Texts returns a variable that is a row of cells.
func Texts(name string, texts []string) []byte {
	variable := head(name, cellClass, 1, int64(len(texts)))
	for _, text := range texts {
		variable = append(variable, Text("", text)...)
	}
	return appendElement(nil, matrixData, variable)
}

// Write writes a file of some matrices, none of them past MostBytes, and then of variables that are encoded.
func Write(w io.Writer, matrices []Matrix, encoded ...[]byte) error {
	const (
		bufferSize      = 256 << 10
		descriptionSize = 116
		noSubsystem     = "\x00\x00\x00\x00\x00\x00\x00\x00"
		versionAndOrder = "\x00\x01IM"
	)
	out := bufio.NewWriterSize(w, bufferSize)
	// Errors stay with out.
	fmt.Fprintf(out, "%-*s%s%s", descriptionSize, "MATLAB 5.0 MAT-file, written by pqrun", noSubsystem, versionAndOrder)
	for _, m := range matrices {
		_, _ = out.Write(append(appendTag(nil, matrixData, m.Bytes()), m.head()...))
		for part := range m.parts() {
			_, _ = out.Write(appendTag(nil, m.data, m.partBytes()))
			if err := m.WritePart(out, part); err != nil {
				return err
			}
			_, _ = out.Write(make([]byte, padded(m.partBytes())-m.partBytes()))
		}
	}
	_, _ = out.Write(slices.Concat(encoded...))
	return out.Flush()
}
