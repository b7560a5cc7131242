package live

import (
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestClockStandsAtWhatThePipeStillHolds(t *testing.T) {
	const ms = pulseq.Millisecond
	synctest.Test(t, func(t *testing.T) {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		defer writer.Close()
		p := NewPacer(writer, 20*ms)
		p.steerer = &steerer{run: &timeline.Run{Log: new(diag.Log)}}
		p.Hold(0)
		for _, start := range []pulseq.Time{0, 5 * ms, 10 * ms} {
			p.Add(start, []byte("ab"))
		}
		p.Flush()

		afterASecond := func() pulseq.Time {
			time.Sleep(time.Second)
			p.holdForReader()
			return p.now()
		}
		for _, want := range []pulseq.Time{0, 5 * ms, 5 * ms, 10 * ms} {
			if got := afterASecond(); got != want {
				t.Errorf("the clock stands at %v, want %v", got, want)
			}
			if _, err := reader.Read(make([]byte, 1)); err != nil {
				t.Fatal(err)
			}
		}

		_ = reader.Close()
		if got := afterASecond(); got != 1010*ms {
			t.Errorf("without a reader the clock stands at %v", got)
		}
	})
}
