package card_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/output/card"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

const gamma = 1e6

// play returns the output of a card, after its guard has seen the run.
func play(t *testing.T, body string, raw system.Raw) ([]byte, error) {
	t.Helper()
	plan := timeline.AsStored(decodetest.Open15(t, body))
	c, err := card.New(plan, raw, card.Settings{Gamma: gamma})
	if err != nil {
		return nil, err
	}
	log := new(diag.Log)
	var out bytes.Buffer
	run := plan.Start(t.Context(), log, c.Guard())
	_, err = c.Write(&out, timeline.Span{To: timeline.Everything.To}, run, 2)
	return out.Bytes(), err
}

const triangle = "[BLOCKS];1 4 0 1 0 0 1 0;[TRAP];1 8 20 0 20 0;[ADC];1 1 20000 10 0 0 0 0 0"

func TestOutputsAreInterleaved(t *testing.T) {
	got, err := play(t, triangle, system.Raw{Rate: 1e5, Outputs: []system.Output{
		{Source: "gx", Invert: true},
		{Source: "adc.gate", Delay: 10 * pulseq.Microsecond},
	}})
	samples := make([]float32, len(got)/4)
	_, _ = binary.Decode(got, binary.LittleEndian, samples)
	if want := []float32{-2, 0, -6, 0, -6, 1, -2, 1, 0, 0}; err != nil || !slices.Equal(samples, want) {
		t.Errorf("got %v and %v, want %v", samples, err, want)
	}
}

func TestGateRidesOnTheTopBit(t *testing.T) {
	outputs := []system.Output{{Source: "gx", FullScale: 8 / gamma, Gate: "adc.gate"}}
	got, err := play(t, triangle, system.Raw{Rate: 1e5, Type: system.Int16, Outputs: outputs})
	const quarter, threeQuarters, open = 8192 >> 1, 24575 >> 1, 0x8000
	want := framing.Bytes([]uint16{quarter, open | threeQuarters, open | threeQuarters, quarter})
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x and %v, want %x", got, err, want)
	}
}

func TestValuePastFullScaleIsRefused(t *testing.T) {
	outputs := []system.Output{{Source: "gx", FullScale: 7.99 / gamma}}
	got, err := play(t, triangle, system.Raw{Rate: 1e5, Type: system.Int16, Outputs: outputs})
	if len(got) > 0 || decodetest.KindOf(err) != "full-scale" {
		t.Errorf("got %d bytes and %v", len(got), err)
	}
}
