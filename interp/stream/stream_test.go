package stream_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// storedPath is testdata/features.seq as version 1 of the stream. Every release must read it.
const storedPath = "../../testdata/stored/v1.pqwaves"

func ExampleReader() {
	file, err := os.Open(storedPath)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	r, err := stream.NewReader(file)
	if err != nil {
		log.Fatal(err)
	}
	for f, err := range r.Frames() {
		if err != nil { // the stream is incomplete or damaged
			log.Fatal(err)
		}
		for _, label := range f.Labels {
			fmt.Println("block", f.Block, r.Header.Labels[label.Number-1], label.Value)
		}
	}
	// Output:
	// block 1 ONCE 1
	// block 2 ONCE 0
	// block 4 LIN 1
	// block 6 ONCE 2
}

func stored(t testing.TB) []byte {
	t.Helper()
	data, err := os.ReadFile(storedPath)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readAll(in io.Reader) (header stream.Header, frames []stream.Frame, err error) {
	r, err := stream.NewReader(in)
	if err != nil {
		return header, nil, err
	}
	for f, err := range r.Frames() {
		if err != nil {
			return r.Header, frames, err
		}
		kept := *f
		kept.Labels, kept.Gradient, kept.RF, kept.Phase = slices.Clone(f.Labels), slices.Clone(f.Gradient), slices.Clone(f.RF), slices.Clone(f.Phase)
		frames = append(frames, kept)
	}
	return r.Header, frames, nil
}

func writeAll(header *stream.Header, frames []stream.Frame) ([]byte, error) {
	var out bytes.Buffer
	w, err := stream.NewWriter(&out, header)
	for i := 0; i < len(frames) && err == nil; i++ {
		err = w.Write(&frames[i])
	}
	return out.Bytes(), err
}

func TestStoredStreamOpensWhole(t *testing.T) {
	const us = pulseq.Microsecond
	header, frames, err := readAll(iotest.OneByteReader(bytes.NewReader(stored(t))))
	if err != nil || len(frames) != 16 || header.Rasters.Gradient != 10*us || header.Version != "1.5.1" {
		t.Fatalf("%d frames, %+v, %v", len(frames), header, err)
	}
	for i, want := range map[int]stream.Frame{
		1: {
			Kind:        stream.Trigger,
			Channel:     2,
			Start:       10 * us,
			Step:        50 * us,
			Block:       1,
			TriggerType: pulseq.TriggerOutput,
		},
		3: {
			Kind:     stream.Gradient,
			Channel:  2,
			Start:    100 * us,
			Step:     10 * us,
			Block:    2,
			Gradient: []float32{1000, 3000, 4000, 4000, 3000, 1000},
		},
		6: {
			Kind:   stream.Block,
			Start:  1160 * us,
			Step:   60 * us,
			Block:  4,
			Labels: []stream.Label{{Number: 8, Value: 1}},
		},
		10: {
			Kind:  stream.ADC,
			Start: 1170 * us,
			Step:  10 * us,
			Block: 4,
			Phase: []float32{0.5, 0.5, 0.5, 0.5},
			Event: stream.Event{Phase: 0.5, Samples: 4},
		},
		13: {
			Kind:    stream.RF,
			Channel: 2,
			Start:   1230 * us,
			Step:    us,
			Block:   5,
			RF:      slices.Repeat([]complex64{-500i}, 10),
			Event:   stream.Event{Phase: 1.5707963, Samples: 10, Centre: 5 * us, Channels: 2, Use: pulseq.Refocusing},
		},
		15: {Kind: stream.End, Start: 2260 * us},
	} {
		parts := cmp.Transformer("parts", func(v complex64) [2]float32 { return [2]float32{real(v), imag(v)} })
		if diff := cmp.Diff(want, frames[i], cmpopts.EquateApprox(0, 1e-6), cmpopts.EquateEmpty(), parts); diff != "" {
			t.Errorf("frame %d:\n%s", i, diff)
		}
	}
	if again, err := writeAll(&header, frames); err != nil || !bytes.Equal(again, stored(t)) {
		t.Errorf("the writer gives other bytes, and %v", err)
	}
}

func TestEveryCutIsIncomplete(t *testing.T) {
	data := stored(t)
	for n := range data {
		if _, _, err := readAll(bytes.NewReader(data[:n])); !errors.Is(err, stream.ErrIncomplete) {
			t.Fatalf("cut at byte %d: %v", n, err)
		}
	}
}

func TestAbortIsIncomplete(t *testing.T) {
	data, err := writeAll(&stream.Header{}, []stream.Frame{{Kind: stream.Abort, Start: 5, Reason: "no\x1b[2J"}})
	if err != nil {
		t.Fatal(err)
	}
	_, _, err = readAll(bytes.NewReader(data))
	if abort, ok := errors.AsType[*stream.AbortError](err); !ok || abort.Time != 5 ||
		!errors.Is(err, stream.ErrIncomplete) || !strings.HasSuffix(err.Error(), `no\x1b[2J`) {
		t.Errorf("got %v", err)
	}
}

func TestUnknownKindsAndDamage(t *testing.T) {
	first := 16 + int(binary.LittleEndian.Uint32(stored(t)[12:]))
	for want, edit := range map[string]func([]byte) []byte{
		"":                    func(b []byte) []byte { b[first] = 127; return b },
		"cannot be skipped":   func(b []byte) []byte { b[first] = 128; return b },
		"of version 2":        func(b []byte) []byte { b[8] = 2; return b },
		"cannot have":         func(b []byte) []byte { b[first+24]++; return b },
		"no name for label":   func(b []byte) []byte { b[first+40] = 99; return b },
		"the end frame count": func(b []byte) []byte { return slices.Delete(b, first, first+48) },
		"bytes follow":        func(b []byte) []byte { return append(b, 0) },
	} {
		_, frames, err := readAll(bytes.NewReader(edit(stored(t))))
		if want == "" && (err != nil || len(frames) != 15) ||
			want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("got %d frames and %v, want %q", len(frames), err, want)
		}
	}
}

// FuzzReader holds that what the reader takes for whole can be written, and reads back with the same frames.
func FuzzReader(f *testing.F) {
	f.Add(stored(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		header, frames, err := readAll(bytes.NewReader(data))
		if err != nil || slices.ContainsFunc(frames, func(f stream.Frame) bool { return len(f.Labels) > 1<<14 }) {
			return
		}
		written, err := writeAll(&header, frames)
		if err != nil {
			t.Fatal(err)
		}
		if _, again, err := readAll(bytes.NewReader(written)); err != nil ||
			fmt.Sprint(again[:len(again)-1]) != fmt.Sprint(frames[:len(frames)-1]) {
			t.Fatalf("the frames differ, or %v", err)
		}
	})
}
