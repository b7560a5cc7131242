package decode_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const us = pulseq.Microsecond

func TestBlockHasTheTimesOfItsEvents(t *testing.T) {
	seq := decodetest.Open15(t, "[BLOCKS];1 20 1 0 1 0 1 0;[RF];1 5 1 0 0 1 30 0 0 0 0 e;"+
		"[TRAP];1 7 10 20 30 40;[ADC];1 4 5000 100 0 0 0 0 0"+decodetest.Shapes("1 1 1"))
	b := decodetest.Blocks(seq, new(diag.Log))[0]
	g := b.Gradients[1]
	got := []pulseq.Time{b.Duration, b.RFStart(), b.RFEnd(), g.Start, g.End, b.ADCStart(), b.ADCEnd(), b.Busy}
	want := []pulseq.Time{200 * us, 30 * us, 33 * us, 40 * us, 100 * us, 100 * us, 120 * us, 120 * us}
	if !slices.Equal(got, want) || b.Gradients[0].Present() || g.Amplitude != 7 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOldBlocksDeriveTheirDuration(t *testing.T) {
	for _, c := range []struct {
		minor int
		trap  string
		want  pulseq.Time
	}{
		{1, "1 7 10 20 10", 90 * us},   // the delay comes first
		{2, "1 7 10 20 10 0", 50 * us}, // it runs beside the events
		{2, "1 7 10 33 10 0", 60 * us}, // rounded up
	} {
		seq := decodetest.Open(t, decodetest.Version(c.minor, "[BLOCKS];1 1 0 1 0 0 0;[DELAYS];1 50;[TRAP];"+c.trap))
		if got := decodetest.Blocks(seq, new(diag.Log))[0].Duration; got != c.want {
			t.Errorf("1.%d with %s lasts %v, want %v", c.minor, c.trap, got, c.want)
		}
	}
}

func TestFaultsNameTheirBlock(t *testing.T) {
	const rotations = ";extension ROTATIONS 1;1 1 0 0 0"
	for rest, want := range map[string]string{
		"2 1 1 0 0 0 0 0":                                          pulseq.KindMissingEvent,
		"2 1 0 0 0 0 1 0":                                          pulseq.KindMissingEvent,
		"2 1 0 0 0 0 0 1":                                          pulseq.KindMissingEvent,
		"2 2 0 1 0 0 0 0;[TRAP];1 1 10 1 10 0;":                    "",
		"2 2 0 1 0 0 0 0;[TRAP];1 1 10 2 10 0":                     pulseq.KindOverrun,
		"2 2 0 1 0 0 0 0;[TRAP];1 1 10 1.0001 10 0":                pulseq.KindOverrun, // a microsecond, and the sixth digit
		"2 1 0 0 0 0 0":                                            pulseq.KindSyntax,
		"2 1 0 0 0 0 0 1;[EXTENSIONS];1 1 1 2;2 1 1 0" + rotations: pulseq.KindExtension,
	} {
		log := new(diag.Log)
		decodetest.Blocks(decodetest.Open15(t, "[BLOCKS];1 1 0 0 0 0 0 0;"+rest), log)
		e, _ := errors.AsType[*pulseq.Error](log.Err())
		if decodetest.KindOf(log.Err()) != want || e != nil && e.Block != 2 {
			t.Errorf("%s gives %v, want %q in block 2", rest, log.Err(), want)
		}
	}
}

func TestTriggersComeInOrderOfTime(t *testing.T) {
	seq := decodetest.Open15(t, "[BLOCKS];1 9 0 0 0 0 0 1;[EXTENSIONS];1 1 1 2;2 1 2 0;"+
		"extension TRIGGERS 1;1 1 1 50 10;2 1 2 20 10")
	b := decodetest.Blocks(seq, new(diag.Log))[0]
	if b.Triggers[0].Channel != 2 || b.Triggers[1].Channel != 1 || b.Busy != 60*us {
		t.Errorf("got %v, busy for %v", b.Triggers, b.Busy)
	}
}

func TestTriggerFarDownAListIsPlayed(t *testing.T) {
	const entries = 40
	links := ""
	for id := 1; id < entries; id++ {
		links += fmt.Sprintf(";%d 2 1 %d", id, id+1)
	}
	seq := decodetest.Open15(t, fmt.Sprintf("[BLOCKS];1 9 0 0 0 0 0 1;[EXTENSIONS]%s;%d 1 1 0;"+
		"extension TRIGGERS 1;1 1 3 50 10;extension LABELINC 2;1 1 LIN", links, entries))
	if b := decodetest.Blocks(seq, new(diag.Log))[0]; len(b.Triggers) != 1 || b.Triggers[0].Channel != 3 {
		t.Errorf("got %v", b.Triggers)
	}
}

func TestShimMustFitThePulse(t *testing.T) {
	for shim, want := range map[string]string{"1 1 0": pulseq.KindExtension, "2 1 0 1 0": "", "3 1 0 1 0 1 0": pulseq.KindExtension} {
		log := new(diag.Log)
		decodetest.Blocks(decodetest.Open15(t, "[BLOCKS];1 1 1 0 0 0 0 1;[RF];1 1 1 0 2 0 0 0 0 0 0 e;"+
			"[EXTENSIONS];1 1 1 0;extension RF_SHIMS 1;1 "+shim+decodetest.Shapes("1 1 1 1", "0 9 0 9")), log)
		if decodetest.KindOf(log.Err()) != want {
			t.Errorf("%s gives %v", shim, log.Err())
		}
	}
}

func TestSkimTakesOnlyWhatNextWouldPassInSilence(t *testing.T) {
	const events = "[TRAP];1 1 10 10 10 10;2 1 10 5 10 0;[ADC];1 4 5000 20 0 0 0 0 0;2 4 5000 0 1 0 0 0 0;" +
		"[RF];1 1 1 0 0 0 38 0 0 0 0 e;[EXTENSIONS];1 1 1 0;extension LABELINC 1;1 1 LIN"
	for row, isPlain := range map[string]bool{
		"4 1 1 0 1 1 0": true,
		"3 1 0 0 0 0 0": false, // these outlast the block
		"3 0 0 0 1 0 0": false,
		"3 0 0 0 0 1 0": false,
		"4 0 2 0 0 0 0": false, // off the raster
		"4 0 0 0 0 2 0": false, // in ppm
		"4 0 0 0 0 0 1": false,
		"4 0 0 7 0 0 0": false,
	} {
		seq := decodetest.Open15(t, "[BLOCKS];1 "+row+";2 "+row+";"+events+decodetest.Shapes("1 1"))
		cursor := seq.NewCursor(&diag.Log{KeepGoing: true})
		var b decode.Block
		cursor.Next(&b)
		var want decode.Load
		if isPlain {
			want = decode.Load{Duration: b.Duration, Work: seq.WorkOf(&b, false)}
		}
		if got := cursor.Skim(decode.Load{Duration: pulseq.Second, Work: 1e6}); got != want || cursor.Next(&b) == isPlain {
			t.Errorf("%s gives %+v, want %+v", row, got, want)
		}
	}
}
