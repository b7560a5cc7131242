package phantom

import (
	"bytes"
	"encoding/binary"
	"io"
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/layout/npy"
)

// archiveOf returns a NumPy archive of real arrays. A position has three columns.
func archiveOf(arrays map[string][]float64) []byte {
	var b bytes.Buffer
	archive := npy.NewArchive(&b)
	for name, values := range arrays {
		head := npy.Head{Type: "<f8", Shape: []int64{int64(len(values))}}
		if name == "position" {
			head.Shape = []int64{int64(len(values) / 3), 3}
		}
		_ = archive.Add(name, head, func(w io.Writer) error { return binary.Write(w, binary.LittleEndian, values) })
	}
	_ = archive.Close()
	return b.Bytes()
}

func readFrom(b []byte) (*Phantom, error) {
	return read(io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b))))
}

func twoSpins(changes map[string][]float64) []byte {
	arrays := map[string][]float64{"position": {0, 0, 0, 0.1, 0.2, 0.3}, "density": {1, 0}, "t1": {1, 0}, "t2": {0.1}}
	maps.Copy(arrays, changes)
	maps.DeleteFunc(arrays, func(_ string, values []float64) bool { return values == nil })
	return archiveOf(arrays)
}

func TestAPhantomIsRead(t *testing.T) {
	got, err := readFrom(twoSpins(map[string][]float64{"receive": {2, 3}, "comment": {1}}))
	want := &Phantom{
		Position: [][3]float64{{}, {0.1, 0.2, 0.3}},
		Density:  []float64{1, 0}, T1: []float64{1, 0}, T2: []float64{0.1, 0.1},
		Receive: [][]complex128{{2, 3}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}

	for want, changes := range map[string]map[string][]float64{
		"no array t2":             {"t2": nil},
		"did you mean offset":     {"offsets": {1, 2}},
		"t1 has 3 values":         {"t1": {1, 1, 1}},
		"must have [channels 2]":  {"transmit": {1, 1, 1}},
		"t1[1] is 0":              {"density": {1, 1}},
		"a phantom has from 1 to": {"position": {}},
	} {
		if _, err := readFrom(twoSpins(changes)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzPhantom(f *testing.F) {
	f.Add(twoSpins(map[string][]float64{"transmit": {2, 3}, "offset": {5}}))
	f.Fuzz(func(t *testing.T, b []byte) {
		if p, err := readFrom(b); err == nil && (len(p.T1) != len(p.Position) || len(p.Position) == 0) {
			t.Errorf("%d spins have %d values of T1", len(p.Position), len(p.T1))
		}
	})
}
