package lanes_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// manyBlocks has a gradient in each block whose amplitude is the block's index.
func manyBlocks(count int, lastRow string) string {
	var rows, traps strings.Builder
	for id := 1; id <= count; id++ {
		fmt.Fprintf(&rows, ";%d 100 0 %[1]d 0 0 0 0", id)
		fmt.Fprintf(&traps, ";%d %[1]d 0 1000 0 0", id)
	}
	return "[BLOCKS]" + rows.String() + ";" + lastRow + ";[TRAP]" + traps.String()
}

// write returns how many blocks the stream has in their order, and how it ends.
func write(t *testing.T, body string, count int) (blocks int, err error) {
	t.Helper()
	plan := timeline.AsStored(decodetest.Open15(t, body))
	header, _ := new(stream.Header).MarshalBinary()
	opts := raster.Options{Tracks: raster.AllTracks, To: plan.Window.To}
	job, _ := plan.Prepare(t.Context(), timeline.Policy{})
	job.CacheIndex() // so a run without a fault comes in chunks
	var out bytes.Buffer
	_, _ = lanes.Write(&out, header, job.Start(), opts, count) // the stream has its error

	r, err := stream.NewReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	for f, err := range r.Frames() {
		if err != nil {
			return blocks, err
		}
		if f.Kind == stream.Gradient && f.Gradient[0] == float32(blocks+1) {
			blocks++
		}
	}
	return blocks, nil
}

func TestBlocksComeInOrderUpToAFault(t *testing.T) {
	const blocks = 20_000
	for _, count := range []int{1, 2, 3, 16} {
		if got, err := write(t, manyBlocks(blocks, ""), count); got != blocks || err != nil {
			t.Errorf("%d lanes give %d blocks and %v", count, got, err)
		}
		got, err := write(t, manyBlocks(blocks, "0 1 9 0 0 0 0 0"), count)
		if abort, ok := errors.AsType[*stream.AbortError](err); got != blocks || !ok || abort.Time != 20*pulseq.Second {
			t.Errorf("%d lanes give %d blocks and %v", count, got, err)
		}
	}
}
