package npy

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
)

func open(file []byte, run Run) (*Samples, error) {
	array, err := OpenArray(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	if err != nil {
		return nil, err
	}
	return array.SamplesOf(run)
}

func file(head Head, order binary.ByteOrder, values any) []byte {
	b, _ := binary.Append(head.Bytes(), order, values)
	return b
}

func TestEveryLayoutGivesTheSameSamples(t *testing.T) {
	for _, b := range [][]byte{
		file(Head{Type: "<c8", Shape: []int64{2, 3}}, le, []complex64{1, 2, 3i, 4, 5, 6}),
		file(Head{Type: ">c16", Shape: []int64{2, 3}}, binary.BigEndian, []complex128{1, 2, 3i, 4, 5, 6}),
		file(Head{Type: "<c8", Shape: []int64{2, 3}, Fortran: true}, le, []complex64{1, 4, 2, 5, 3i, 6}),
	} {
		s, err := open(b, Run{Samples: 3, Readouts: 2})
		if err != nil {
			t.Fatal(err)
		}
		got := make([]complex64, 4)
		if err := s.Read(got, 1); err != nil || !slices.Equal(got, []complex64{2, 3i, 5, 6}) {
			t.Errorf("%q gives %v, %v", b[:64], got, err)
		}
	}
}

func TestWhatIsNoArrayOfSamplesIsRefused(t *testing.T) {
	for want, b := range map[string][]byte{
		"complex64 or":       file(Head{Type: "<f8", Shape: []int64{1}}, le, 1.0),
		"the run has 4":      file(Head{Type: "<c8", Shape: []int64{1, 1, 1}}, le, complex64(1)),
		"more than one axis": file(Head{Type: "<c8", Shape: []int64{2, 2, 2}}, le, make([]complex64, 8)),
		"does not fit a run": file(Head{Type: "<c8", Shape: []int64{12}}, le, make([]complex64, 12)),
		"cut off":            file(Head{Type: "<c8", Shape: []int64{1 << 61}}, le, []complex64{}),
		"archive (npz)":      []byte("PK\x03\x04"),
		"no NumPy":           nil,
	} {
		if _, err := open(b, Run{Samples: 4, Readouts: 2, AreEven: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzSamples(f *testing.F) {
	f.Add(file(Head{Type: "<c8", Shape: []int64{2, 2}}, le, []complex64{1, 2, 3, 4}))
	f.Add(file(Head{Type: ">c16", Shape: []int64{1}, Fortran: true}, le, []complex128{1}))
	f.Fuzz(func(t *testing.T, b []byte) {
		if s, err := open(b, Run{Samples: 2, Readouts: 1, AreEven: true}); err == nil {
			if err := s.Read(make([]complex64, s.Channels*2), 0); err != nil {
				t.Errorf("an array that opens cannot be read: %v", err)
			}
		}
	})
}

func TestAxesGetTheOneMeaningThatFitsTheRun(t *testing.T) {
	// Sample s of readout r on channel c is 100 c + 10 r + s. There are 2 channels, and 3 readouts of 4 samples.
	sizes := map[rune]int64{'c': 2, 'r': 3, 's': 4, 'n': 12, '1': 1}
	for _, axes := range []string{"cn", "nc", "1n1c", "crs", "rcs", "rsc", "scr", "src", "csr"} {
		var shape []int64
		for _, name := range axes {
			shape = append(shape, sizes[name])
		}
		values := make([]complex64, 24)
		for i := range values {
			rest, value := int64(i), int64(0)
			for _, name := range slices.Backward([]rune(axes)) {
				index := rest % sizes[name]
				rest /= sizes[name]
				value += map[rune]int64{'c': 100 * index, 'r': 10 * index, 's': index, 'n': index/4*10 + index%4}[name]
			}
			values[i] = complex(float32(value), 0)
		}
		s, err := open(file(Head{Type: "<c8", Shape: shape}, le, values), Run{Samples: 12, Readouts: 3, AreEven: true})
		if err != nil {
			t.Fatal(axes, err)
		}
		got := make([]complex64, 8)
		if err := s.Read(got, 4); err != nil || !slices.Equal(got, []complex64{10, 11, 12, 13, 110, 111, 112, 113}) {
			t.Errorf("%s gives %v and %v", axes, got, err)
		}
	}
}
