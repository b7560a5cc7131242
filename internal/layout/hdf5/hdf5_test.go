package hdf5

import (
	"bytes"
	"io"
	"slices"
	"testing"
)

// libhdf5 itself reads these files in CI. This test follows their addresses as the specification says.
func TestAFileKeepsToItsPlanAndItsReferencesLeadToTheValues(t *testing.T) {
	for _, sizes := range [][]int{{1}, {4057}, {4064}, {100_000, 3, 70_000}, slices.Repeat([]int{9}, 9000)} {
		var plan Plan
		for _, size := range sizes {
			plan = Plan{Values: plan.Values + 1, ValueBytes: plan.ValueBytes + int64(size), Elements: plan.Elements + referenceSize}
		}
		var file bytes.Buffer
		w := NewWriter(&file, plan)
		var references []byte
		for i, size := range sizes {
			references, _ = w.AppendValue(references, bytes.Repeat([]byte{byte(i)}, size), size)
		}
		if err := w.Close("g", Dataset{Name: "d", Type: Text, Elements: bytes.NewReader(references), Count: plan.Values}); err != nil {
			t.Fatal(err)
		}

		b := file.Bytes()
		if end := le.Uint64(b[40:]); end != uint64(len(b)) {
			t.Errorf("the superblock says %d bytes, and there are %d", end, len(b))
		}
		for i, size := range sizes {
			reference := references[i*referenceSize:]
			collection := b[le.Uint64(reference[4:]):]
			object := collection[headSize:le.Uint64(collection[8:])]
			for uint32(le.Uint16(object)) != le.Uint32(reference[12:]) {
				object = object[headSize+padded(int64(le.Uint64(object[8:]))):]
			}
			value := object[headSize:][:le.Uint64(object[8:])]
			if !bytes.HasPrefix(collection, []byte("GCOL")) || !bytes.Equal(value, bytes.Repeat([]byte{byte(i)}, size)) {
				t.Fatalf("value %d of %d bytes is lost", i, size)
			}
		}
	}
}

func TestMoreThanWasPlannedIsAnError(t *testing.T) {
	w := NewWriter(io.Discard, Plan{})
	reference, _ := w.AppendValue(nil, make([]byte, 10_000), 1)
	if err := w.Close("g", Dataset{Name: "d", Type: Text, Elements: bytes.NewReader(reference), Count: 1}); err == nil {
		t.Error("the file was closed")
	}
}
