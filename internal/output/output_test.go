package output_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

func request(t *testing.T, body string) *output.Request {
	plan := timeline.AsStored(decodetest.Open15(t, body))
	plan.Larmor = 1e6
	return &output.Request{
		Job:    &timeline.Job{Plan: plan, Ctx: t.Context(), Log: new(diag.Log)},
		Header: &stream.Header{Labels: plan.LabelNames()},
		MaRCoS: &system.MaRCoS{Board: system.OCRA1, Clock: 125e6, GradientInterval: 10_000_000,
			Gradients: [3]system.GradientOutput{{FullScale: 1e9}, {FullScale: 1e9}, {FullScale: 1e9}}},
		Raw:   system.Raw{Rate: 1e5, Outputs: []system.Output{{Source: "gx"}}},
		Gamma: 1,
	}
}

const twoBlocks = "[TRAP];1 8 10 0 10 0;[BLOCKS];1 2 0 1 0 0 0 0;2 2 0 %d 0 0 0 0"

func TestEveryFormatCountsWhatItWrites(t *testing.T) {
	for _, f := range output.ForSamples() {
		var out bytes.Buffer
		result, err := f.WriteSamples(&out, request(t, fmt.Sprintf(twoBlocks, 1)))
		samples := int64(4)
		if f.Name == "marcos" {
			samples = int64(out.Len() / 4)
		}
		countsAreRight := result.Blocks == 2 && result.Samples == samples && result.Bytes == int64(out.Len())
		if err != nil || !countsAreRight || result.Reached != 40*pulseq.Microsecond {
			t.Errorf("%s gives %+v and %v", f.Name, result, err)
		}
	}
}

func TestNoFormatWritesBeforeThePreflight(t *testing.T) {
	for _, f := range output.ForSamples() {
		var out bytes.Buffer
		_, err := f.WriteSamples(&out, request(t, fmt.Sprintf(twoBlocks, 9)))
		if out.Len() > 0 || decodetest.KindOf(err) != diag.MissingEvent {
			t.Errorf("%s gives %d bytes and %v", f.Name, out.Len(), err)
		}
	}
}

func TestFormatIsChosenFromTheTable(t *testing.T) {
	if f, isChosen := output.ForSamples().ByExtension("npy"); isChosen || f.Name != "stream" {
		t.Errorf("npy chooses %s for samples", f.Name)
	}
	if f, err := output.ForKSpace().Named("CSV"); err != nil || f.Name != "csv" {
		t.Errorf("got %s and %v", f.Name, err)
	}
	if _, err := output.ForSamples().Named("straem"); err == nil || !strings.Contains(err.Error(), "mean stream?") {
		t.Errorf("got %v", err)
	}
}
