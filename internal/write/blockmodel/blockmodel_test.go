package blockmodel_test

import (
	"reflect"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/write/blockmodel"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestEventsCountFromTheirFirstSample(t *testing.T) {
	const us = pulseq.Microsecond
	plan := timeline.AsStored(decodetest.Open15(t,
		"[BLOCKS];1 9 0 1 0 0 1 0;[GRADIENTS];1 8 0 0 1 0 20;[ADC];1 3 4000 10 0 0 0 0 0"+decodetest.Shapes("0.5 1")))
	var b *pulseq.Block
	blockmodel.Blocks(plan.Start(t.Context(), new(diag.Log)), 2, func(next *pulseq.Block) bool {
		b = next
		return true
	})

	waveform := &pulseq.Waveform{Samples: []float64{2, 4}, Delay: 20 * us, Rise: 5 * us, Duration: 10 * us, Fall: 5 * us}
	if !reflect.DeepEqual(b.Gradients[0], waveform) {
		t.Errorf("got %+v, want %+v", b.Gradients[0], waveform)
	}
	if readout := (&pulseq.Readout{Samples: 3, Delay: 12 * us, Duration: 8 * us}); !reflect.DeepEqual(b.ADC, readout) {
		t.Errorf("got %+v, want %+v", b.ADC, readout)
	}
}
