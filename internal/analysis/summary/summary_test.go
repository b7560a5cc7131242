package summary_test

import (
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/analysis/summary"
	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

func TestLabelsCountAtTheReadouts(t *testing.T) {
	seq := decodetest.Open15(t, "[BLOCKS];1 1 0 0 0 0 0 1;2 2 0 0 0 0 1 1;3 2 0 0 0 0 1 1;4 1 0 0 0 0 0 1;"+
		"[ADC];1 5 1000 0 0 0 0 0 0;[EXTENSIONS];1 1 1 0;extension LABELINC 1;1 -3 LIN")
	job, _ := timeline.AsStored(seq).Prepare(t.Context(), timeline.Policy{})
	info, err := summary.Describe(job)
	if err != nil {
		t.Fatal(err)
	}
	if want := []report.LabelRange{{Name: "LIN", Min: -9, Max: -6}}; !slices.Equal(info.Labels, want) {
		t.Errorf("got %v, want %v", info.Labels, want)
	}
	if info.Blocks != 4 || info.Duration != 60e-6 || info.Events != (report.Events{ADC: 2, ADCSamples: 10}) {
		t.Errorf("got %+v", info)
	}
}

func TestDurationIsThatOfTheWindow(t *testing.T) {
	plan := timeline.AsStored(decodetest.Open15(t, "[BLOCKS];1 10 0 0 0 0 0 0;2 10 0 0 0 0 0 0;3 10 0 0 0 0 0 0"))
	plan.Window.From, plan.Window.To = 70*pulseq.Microsecond, 120*pulseq.Microsecond
	job, _ := plan.Prepare(t.Context(), timeline.Policy{})
	info, err := summary.Describe(job)
	if err != nil || info.Blocks != 2 || info.Duration != 50e-6 {
		t.Errorf("got %+v and %v", info, err)
	}
}
