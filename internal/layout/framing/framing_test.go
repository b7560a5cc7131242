package framing_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/layout/framing"
)

func TestAbortFrameHasTheBytesOfTheDocs(t *testing.T) {
	b := framing.NewBuffer(0)
	b.AddAbort(1, strings.Repeat("x", 40)) // which must leave nothing in the padding
	b.Clear()
	b.AddAbort(0x0102, "why")
	const want = "fe000000" + "08000000" + "0201000000000000" + "0000000000000000" + "03000000" + "00000000" +
		"7768790000000000"
	if got := hex.EncodeToString(b.Content()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEventReadsBack(t *testing.T) {
	want := framing.Event{Frequency: 1, Phase: 2, Samples: 3, Centre: 4, Channels: 5, Use: 'e'}
	body := make([]byte, framing.RFPrefix)
	want.PutRF(body)
	if got := framing.ReadEvent(framing.RF, body); got != want {
		t.Errorf("got %+v", got)
	}
}

func TestHeaderIsPadded(t *testing.T) {
	if got := string(framing.Header([]byte("{}"))); got != "PQWAVES\n\x01\x00\x00\x00\x08\x00\x00\x00{}      " {
		t.Errorf("got %q", got)
	}
}
