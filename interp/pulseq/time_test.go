package pulseq_test

import (
	"testing"

	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestTimesReadAndPrintExactly(t *testing.T) {
	for text, want := range map[string]struct {
		ps      pulseq.Time
		printed string
	}{
		"30ms": {30e9, "30 ms"}, "6.4 µs": {6.4e6, "6.4 us"}, "-7.5us": {-7.5e6, "-7.5 us"}, "1e-3 s": {1e9, "1 ms"},
		"3600.000000000001s": {3600e12 + 1, "3600.000000000001 s"}, "0.6ps": {1, "0.001 ns"},
	} {
		if got, err := pulseq.ParseTime(text); err != nil || got != want.ps || got.String() != want.printed {
			t.Errorf("%s: got %d, printed as %v, and %v", text, got, got, err)
		}
	}
	for _, text := range []string{"", "30", "ms", "1,5ms", "30 MS", "1e9s", "nan s", "0x10s"} {
		if got, err := pulseq.ParseTime(text); err == nil {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}
