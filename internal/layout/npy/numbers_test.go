package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestEveryLayoutGivesTheSameNumbers(t *testing.T) {
	shape := []int64{2, 3}
	for _, b := range [][]byte{
		file(Head{Type: "<f4", Shape: shape}, le, []float32{1, 2, 3, 4, 5, -6}),
		file(Head{Type: ">f8", Shape: shape}, binary.BigEndian, []float64{1, 2, 3, 4, 5, -6}),
		file(Head{Type: "<i2", Shape: shape, Fortran: true}, le, []int16{1, 4, 2, 5, 3, -6}),
		file(Head{Type: "<i8", Shape: shape}, le, []int64{1, 2, 3, 4, 5, -6}),
		file(Head{Type: "<c8", Shape: shape, Fortran: true}, le, []complex64{1, 4, 2, 5, 3, -6}),
	} {
		n, err := ReadNumbers(bytes.NewReader(b), 6)
		if err != nil || !n.HasShape(2, -1) || !slices.Equal(n.Real, []float64{1, 2, 3, 4, 5, -6}) {
			t.Errorf("%q gives %v, %v", b[:64], n, err)
		}
	}
}

func TestWhatIsNoArrayOfNumbersIsRefused(t *testing.T) {
	for want, b := range map[string][]byte{
		"past the limit":  file(Head{Type: "<f8", Shape: []int64{1 << 40, 1 << 40}}, le, 1.0),
		"cut off after 1": file(Head{Type: "<f8", Shape: []int64{2}}, le, 1.0),
		"more values":     file(Head{Type: "<f4", Shape: []int64{1}}, le, 1.0),
		"and not floats":  file(Head{Type: "<U2", Shape: []int64{1}}, le, 1.0),
	} {
		if _, err := ReadNumbers(bytes.NewReader(b), 100); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzNumbers(f *testing.F) {
	array := file(Head{Type: "<c8", Shape: []int64{2, 2}, Fortran: true}, le, []complex64{1, 2, 3, 4})
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	member, _ := writer.Create("a.npy")
	_, _ = member.Write(array)
	_ = writer.Close()
	f.Add(array)
	f.Add(archive.Bytes())

	f.Fuzz(func(t *testing.T, b []byte) {
		const most = 1000
		n, err := ReadNumbers(bytes.NewReader(b), most)
		if bundle, errOfBundle := OpenBundle(io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))); errOfBundle == nil {
			n, err = bundle.Read("a", most)
		}
		if err != nil {
			return
		}
		count := int64(1)
		for _, size := range n.Shape {
			count *= size
		}
		if int64(len(n.Real)) != count || count > most {
			t.Errorf("the shape %v has %d values", n.Shape, len(n.Real))
		}
	})
}
