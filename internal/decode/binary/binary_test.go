package binary_test

import (
	encoding "encoding/binary"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// pack lays values out as the specification does.
func pack(values ...any) string {
	var b []byte
	for _, v := range values {
		if text, ok := v.(string); ok {
			v = []byte(text)
		}
		b, _ = encoding.Append(b, encoding.LittleEndian, v)
	}
	return string(b)
}

// oldFile has one block with a delay of 70 us and a trapezoid on y, in the format of 1.0.
func oldFile(delay int32) string {
	return pack(schema.Magic, int64(1),
		schema.Blocks.Code(), int64(1), []int32{delay, 0, 0, 4, 0, 0},
		schema.Trapezoids.Code(), int64(1), int32(4), 2.5, []int64{10, 20, 30},
		schema.Delays.Code(), int64(1), int32(1), int64(70))
}

func TestOldFormat(t *testing.T) {
	const us = pulseq.Microsecond
	b := decodetest.Blocks(decodetest.Open(t, oldFile(1)), new(diag.Log))[0]
	g := b.Gradients[1]
	if b.Duration != 130*us || g.Start != 70*us || g.Amplitude != 2.5 || g.Trapezoid.Fall != 30*us {
		t.Errorf("got %v and %+v", b.Duration, g)
	}
}

func TestNegativeTimingIsRefused(t *testing.T) {
	log := new(diag.Log)
	decodetest.Blocks(decodetest.Open(t, oldFile(-1)), log)
	if decodetest.KindOf(log.Err()) != pulseq.KindSyntax {
		t.Errorf("got %v", log.Err())
	}
}

func TestNoCountIsBelieved(t *testing.T) {
	for _, section := range []schema.Section{schema.Blocks, schema.Trapezoids, schema.Shapes} {
		for _, count := range []int64{-1, 1, 1 << 62} {
			_, err := decodetest.Read(pack(schema.Magic, int64(1), section.Code(), count))
			if decodetest.KindOf(err) != pulseq.KindSyntax {
				t.Errorf("%d rows of %v give %v", count, section, err)
			}
		}
	}
}

func TestColumnsKeepToTheirRange(t *testing.T) {
	for delay, want := range map[int64]string{-1: pulseq.KindSyntax, 0: "", 1e12: "", 1e12 + 1: pulseq.KindLimit} {
		_, err := decodetest.Read(pack(schema.Magic, int64(1), schema.Delays.Code(), int64(1), int32(1), delay))
		if decodetest.KindOf(err) != want {
			t.Errorf("a delay of %d us gives %v", delay, err)
		}
	}
}
