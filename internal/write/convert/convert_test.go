package convert_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/write/convert"
	"github.com/pqrun/pqrun/internal/write/encode"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestEqualRowsMergeAndUnusedOnesDropOut(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t,
		"[BLOCKS];1 2 0 7 0 0 0 0;2 3 0 0 9 0 0 0;[TRAP];7 5 10 0 10 0;8 6 10 0 10 0;9 5 10 0 10 0"))
	plan.Repeats = 2
	for _, target := range []encode.Target{{Minor: 4}, {Minor: 5, Hash: "sha1"}, {Minor: 5, Binary: true}} {
		var out strings.Builder
		if err := convert.Write(&out, plan.Start(t.Context(), new(diag.Log)), target); err != nil {
			t.Fatal(err)
		}
		seq := decodetest.Open(t, out.String())
		blocks := decodetest.Blocks(seq, new(diag.Log))
		want := pulseq.BlockRow{Duration: 30 * pulseq.Microsecond, Gradients: [3]pulseq.ID{0, 1, 0}}
		if len(blocks) != 4 || blocks[3].Row != want || seq.Trapezoids.Len() != 1 || seq.SignatureWarning() != nil {
			t.Errorf("%+v gives %q", target, out.String())
		}
	}
}

func TestRotationIsResolvedFor14(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, "[BLOCKS];1 2 0 1 0 0 0 1;[TRAP];1 5 10 0 10 0;"+
		"[EXTENSIONS];1 1 1 0;extension ROTATIONS 1;1 1 0 0 -1")) // a quarter turn back about z
	var out strings.Builder
	if err := convert.Write(&out, plan.Start(t.Context(), new(diag.Log)), encode.Target{Minor: 4}); err != nil {
		t.Fatal(err)
	}
	b := decodetest.Blocks(decodetest.Open(t, out.String()), new(diag.Log))[0]
	if b.Gradients[0].Present() || math.Abs(b.Gradients[1].Amplitude+5) > 1e-9 || b.Rotation != nil {
		t.Errorf("got %s", out.String())
	}
}
