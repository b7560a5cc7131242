package filemodel_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/write/filemodel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestRowsKeepTheirIdsThroughADraft(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, "[BLOCKS];1 2 0 7 0 0 0 0;[TRAP];7 5 10 0 10 0;8 6 10 0 10 0"))
	f := filemodel.Load(plan.Start(t.Context(), new(diag.Log)))
	draft, err := filemodel.Draft(f)
	var out strings.Builder
	if err := cmp.Or(err, draft.Emit(&out, nil, nil)); err != nil {
		t.Fatal(err)
	}
	seq := decodetest.Open(t, out.String())
	b := decodetest.Blocks(seq, new(diag.Log))[0]
	if b.Row.Gradients[0] != 7 || b.Gradients[0].Amplitude != 5 || seq.Trapezoids.Get(8).Amplitude != 6 {
		t.Errorf("got %s", out.String())
	}

	f.Blocks[0].Duration++
	if _, err := filemodel.Draft(f); decodetest.KindOf(err) != pulseq.KindUnwritable {
		t.Errorf("a duration off the raster gives %v", err)
	}
}

func TestExtensionWithTwoNumbersGetsOneTable(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, "[BLOCKS];1 2 0 0 0 0 0 1;[EXTENSIONS];1 4 1 2;2 6 2 0;"+
		"extension LABELSET 4;1 5 LIN;extension LABELSET 6;2 8 PAR"))
	draft, err := filemodel.Draft(filemodel.Load(plan.Start(t.Context(), new(diag.Log))))
	var out strings.Builder
	if err := cmp.Or(err, draft.Emit(&out, nil, nil)); err != nil {
		t.Fatal(err)
	}
	if b := decodetest.Blocks(decodetest.Open(t, out.String()), new(diag.Log))[0]; len(b.Sets) != 2 {
		t.Errorf("got %s", out.String())
	}
}
