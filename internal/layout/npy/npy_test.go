package npy

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
)

func open(file []byte) (*Samples, error) {
	return OpenSamples(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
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
		s, err := open(b)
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
		"complex64 or":  file(Head{Type: "<f8", Shape: []int64{1}}, le, 1.0),
		"the shape":     file(Head{Type: "<c8", Shape: []int64{1, 1, 1}}, le, complex64(1)),
		"cut off":       file(Head{Type: "<c8", Shape: []int64{1 << 61}}, le, []complex64{}),
		"archive (npz)": []byte("PK\x03\x04"),
		"no NumPy":      nil,
	} {
		if _, err := open(b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzSamples(f *testing.F) {
	f.Add(file(Head{Type: "<c8", Shape: []int64{2, 2}}, le, []complex64{1, 2, 3, 4}))
	f.Add(file(Head{Type: ">c16", Shape: []int64{1}, Fortran: true}, le, []complex128{1}))
	f.Fuzz(func(t *testing.T, b []byte) {
		if s, err := open(b); err == nil {
			if err := s.Read(make([]complex64, s.Channels*int(s.Count)), 0); err != nil {
				t.Errorf("an array that opens cannot be read: %v", err)
			}
		}
	})
}
