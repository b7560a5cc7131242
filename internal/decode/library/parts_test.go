package library_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const manyRows = 60_000

// largeTables has trapezoids of odd ids, and gradients of even ones. Each has its id as its amplitude.
func largeTables() string {
	var traps, gradients strings.Builder
	for id := 1; id < manyRows; id += 2 {
		fmt.Fprintf(&traps, ";%d %[1]d 10 %d 10 0", id, id%7000*10)
		fmt.Fprintf(&gradients, ";%d %[1]d 0 0 1 0 0", id+1)
	}
	return decodetest.Version(5, "[TRAP]"+traps.String()+";[GRADIENTS]"+gradients.String())
}

func onEachCount(test func(cores int)) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 2, 3, 16} {
		runtime.GOMAXPROCS(cores)
		test(cores)
	}
}

func TestLargeTablesOnAnyNumberOfCores(t *testing.T) {
	text := strings.Replace(largeTables(), "\n50000 50000 0 0 1 0 0", "\n50000 50000 1 0 0", 1)
	onEachCount(func(cores int) {
		seq := decodetest.Open(t, text)
		for id := pulseq.ID(1); id < manyRows; id += 2 {
			row := seq.TrapezoidRow(seq.Trapezoids.Get(id))
			isRight := row.Amplitude == float64(id) && row.Flat == pulseq.Time(id%7000*10)*us
			if !isRight || seq.Gradients.Get(id+1).Amplitude != float64(id+1) {
				t.Fatalf("on %d cores row %d or the next is wrong", cores, id)
			}
		}
		if len(seq.Warnings) != 1 || seq.Warnings[0].Text != "50000 50000 1 0 0" || !seq.LacksEdges {
			t.Errorf("%d cores give %v", cores, seq.Warnings)
		}
	})
}

func TestFirstFaultOfALargeTableIsTold(t *testing.T) {
	for _, faulty := range []string{"3 1 10 10 10 0", "40001 1 10 10 10 0", "40002 1 10 -10 10 0", "40002 1"} {
		text := strings.Replace(largeTables(), "\n40003 ", "\n"+faulty+"\n40003 ", 1)
		text = strings.Replace(text, "\n59001 ", "\nlater\n59001 ", 1)
		onEachCount(func(cores int) {
			_, err := decodetest.Read(text)
			if e, ok := errors.AsType[*pulseq.Error](err); !ok || e.Text != faulty {
				t.Errorf("%d cores give %v, want an error at %s", cores, err, faulty)
			}
		})
	}

	shared := strings.Replace(largeTables(), "\n40002 40002 ", "\n40001 40002 ", 1)
	onEachCount(func(cores int) {
		if _, err := decodetest.Read(shared); decodetest.KindOf(err) != pulseq.KindDuplicateID {
			t.Errorf("on %d cores an id in both tables gives %v", cores, err)
		}
	})
}
