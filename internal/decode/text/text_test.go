package text_test

import (
	"errors"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestRowsInAnyFormAreTheSame(t *testing.T) {
	want := pulseq.BlockRow{Duration: 30 * pulseq.Microsecond, Gradients: [3]pulseq.ID{0, 0, 1}}
	for _, row := range []string{"1 3 0 0 0 1 0 0", "\t1\t3 0 0 0 1 0 0 # why", "1 3.0 0 0 0 1e0 0 0", "9 +3 0 0 0 1 0 0"} {
		seq := decodetest.Open15(t, "[trap];1 5 10 10 10 0;[Blocks] # late;"+row)
		if blocks := decodetest.Blocks(seq, new(diag.Log)); len(blocks) != 1 || blocks[0].Row != want {
			t.Errorf("%q gives %v", row, blocks)
		}
	}
}

func TestRowThatSharesItsEndKeepsItsOwnStart(t *testing.T) {
	seq := decodetest.Open15(t, "[TRAP];1 5 10 20 30 40;2 -6 10 20 30 40;3 7 10 20 30 400;4 8 10 20 30 0.5")
	const us = pulseq.Microsecond
	for i, want := range []pulseq.Trapezoid{
		{Amplitude: 5, Delay: 40 * us},
		{Amplitude: -6, Delay: 40 * us},
		{Amplitude: 7, Delay: 400 * us},
		{Amplitude: 8, Delay: us / 2},
	} {
		want.Rise, want.Flat, want.Fall = 10*us, 20*us, 30*us
		if got := seq.TrapezoidRow(seq.Trapezoids.Get(pulseq.ID(i + 1))); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestFaultsHaveTheirLine(t *testing.T) {
	const linesOfHead = 9
	for body, want := range map[string]string{
		"[TRAP];1 5 10 20":                 pulseq.KindSyntax,
		"[TRAP];1 5 -10 20 30 40":          pulseq.KindSyntax,
		"[TRAP];1.5 5 10 20 30 40":         pulseq.KindSyntax,
		"[TRAP];1 2e12 10 20 30 40":        pulseq.KindLimit,
		"[RF];1 1 1 0 0 0 0 0 0 0 0 x":     pulseq.KindSyntax,
		"[SHAPES];shape_id 0":              pulseq.KindSyntax,
		"extension RF_SHIMS 1;1 2 1 0 1":   pulseq.KindSyntax,
		"[DEFINITIONS];AdcRasterTime 1e-6": pulseq.KindDefinition,
	} {
		_, err := decodetest.Read(decodetest.Version(5, body))
		e, ok := errors.AsType[*pulseq.Error](err)
		if !ok || e.Kind != want || e.Line != linesOfHead+2 {
			t.Errorf("%s gives %v, want %s in its second line", body, err, want)
		}
	}
}

func TestOnlyNumbersLoseTheirComment(t *testing.T) {
	seq := decodetest.Open15(t, "FOV 0.2 0.2 # m;Name scan #2;Note a # b")
	for key, want := range map[string]string{"fov": "0.2 0.2", "Name": "scan #2", "Note": "a # b"} {
		if got, _ := seq.Definition(key); got != want {
			t.Errorf("%s is %q, want %q", key, got, want)
		}
	}
}
