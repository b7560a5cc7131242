package library_test

import (
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = pulseq.Microsecond

func TestIdsAreUnique(t *testing.T) {
	for _, body := range []string{
		"[TRAP];1 1 0 0 0 0;1 2 0 0 0 0",
		"[TRAP];1 1 0 0 0 0;[GRADIENTS];1 1 0 0 1 0 0",
		"[GRADIENTS];1 1 0 0 1 0 0;[TRAP];1 1 0 0 0 0",
		"extension LABELSET 1;extension LABELINC 1",
	} {
		if _, err := decodetest.Read(decodetest.Version(5, body)); decodetest.KindOf(err) != pulseq.KindDuplicateID {
			t.Errorf("%s gives %v", body, err)
		}
	}
}

func TestGradientIsTimedByItsTimeID(t *testing.T) {
	seq := decodetest.Open15(t, "[GRADIENTS];1 1 0 0 1 0 0;2 1 0 0 1 -1 0;3 1 0 0 1 2 0;4 1 0 0 1 3 0;5 1 0 0 1 4 0"+
		decodetest.Shapes("0 1 0", "1 2 7", "1 3 2", "1 2"))
	completer := seq.NewCompleter()
	for id, want := range map[pulseq.ID]pulseq.Time{1: 30 * us, 2: 20 * us, 3: 70 * us, 4: 0, 5: 0} {
		e := seq.Gradients.Get(id)
		completer.Gradient(e)
		if isFaulty := want == 0; isFaulty != (e.Fault != nil) || !isFaulty && e.Duration != want {
			t.Errorf("gradient %d lasts %v with fault %v, want %v", id, e.Duration, e.Fault, want)
		}
	}
}

func TestOldPulseIsCentredOnItsPeak(t *testing.T) {
	body := "[RF];1 1 1 0 0 0 0 0;2 1 1 0 -1 0 0 0" + decodetest.Shapes("0.1 1 0.3 1 0.2")
	seq := decodetest.Open(t, decodetest.Version(4, body))
	completer := seq.NewCompleter()
	for id, want := range map[pulseq.ID]pulseq.Time{1: 5 * us / 2, 2: 3 * us / 2} {
		e := seq.RF.Get(id)
		completer.RF(e)
		if e.Centre != want || e.Duration != pulseq.Time(7-2*id)*us || e.Use != pulseq.Undefined {
			t.Errorf("pulse %d has centre %v, lasts %v and has use %c", id, e.Centre, e.Duration, e.Use)
		}
	}
}

func TestTriggerChannelFitsAFrame(t *testing.T) {
	for channel, want := range map[string]string{"65535": "", "65536": pulseq.KindSyntax} {
		_, err := decodetest.Read(decodetest.Version(5, "extension TRIGGERS 1;1 1 "+channel+" 0 10"))
		if decodetest.KindOf(err) != want {
			t.Errorf("channel %s gives %v", channel, err)
		}
	}
}

func TestMisfitNamesTheFirstTimeOffItsRaster(t *testing.T) {
	rasters := &pulseq.Rasters{Gradient: 10 * us}
	for timing, want := range map[library.Timing]string{
		{Rise: 10 * us, Flat: 20 * us}: "",
		{Rise: 15 * us, Flat: us}:      "the rise",
		{Flat: us}:                     "the flat top",
		{Fall: us}:                     "the fall",
		{Delay: us}:                    "the delay",
	} {
		if got := timing.Misfit(rasters).What; got != want {
			t.Errorf("%+v gives %q, want %q", timing, got, want)
		}
	}
}

func TestDurationAgreesAsWritersPrintIt(t *testing.T) {
	for seconds, want := range map[float64]bool{123.456789: true, 123.457: true, 123.4568: false, 123.456: false} {
		if library.DurationAgrees(seconds, 123_456_789*us) != want {
			t.Errorf("%v: want %v", seconds, want)
		}
	}
}
