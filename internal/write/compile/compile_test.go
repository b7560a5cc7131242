package compile_test

import (
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/write/compile"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = pulseq.Microsecond

func TestTimesAreRoundedAndTheMovesKept(t *testing.T) {
	c := compile.NewRounding(pulseq.Rasters{Gradient: 10 * us, RF: us, ADC: us / 10, Block: 10 * us}, 2)
	waveform := &pulseq.Waveform{Samples: []float64{3}, Rise: 10 * us, Duration: 27 * us, Fall: 20 * us}
	c.Add(&pulseq.Block{Gradients: [3]*pulseq.Waveform{2: waveform}})
	var out strings.Builder
	if err := c.Out.Emit(&out, nil, nil); err != nil {
		t.Fatal(err)
	}

	b := decodetest.Blocks(decodetest.Open(t, out.String()), new(diag.Log))[0]
	g := b.Gradients[2]
	want := library.Timing{Rise: 10 * us, Flat: 30 * us, Fall: 20 * us}
	if g.Trapezoid == nil || *g.Trapezoid != want || g.Amplitude != 6 || b.Duration != 60*us || len(c.Moves) == 0 {
		t.Errorf("got %s with the moves %v", out.String(), c.Moves)
	}
}

func TestBlockWithoutAFormIsRefused(t *testing.T) {
	for name, b := range map[string]*pulseq.Block{
		"no sample":      {ADC: &pulseq.Readout{}},
		"too few phases": {ADC: &pulseq.Readout{Samples: 2, Delay: us, Duration: us, Phases: []float64{0}}},
		"a sweep":        {RF: &pulseq.Pulse{Samples: []complex128{1}, Duration: us, Sweep: []float64{1}}},
		"too few steps":  {Gradients: [3]*pulseq.Waveform{{Samples: []float64{0, 1, 0}, Steps: []pulseq.Time{us}}}},
	} {
		if compile.Validate(b) == nil {
			t.Errorf("a block with %s is accepted", name)
		}
	}
}
