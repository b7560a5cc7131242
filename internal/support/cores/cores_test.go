package cores_test

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/pqrun/pqrun/internal/support/cores"
)

func TestBatchesPassInOrder(t *testing.T) {
	const batches = 2000
	for _, lanes := range []int{1, 2, 3, 16} {
		var numbers cores.Numbers
		turns := cores.NewTurnstile(lanes)
		var passed []int64
		cores.Run(lanes, nil, func(int) {
			for batch, ok := numbers.Take(batches); ok; batch, ok = numbers.Take(batches) {
				runtime.Gosched()
				turns.Wait(batch)
				passed = append(passed, batch)
				turns.Pass(batch)
			}
		})
		if len(passed) != batches || !slices.IsSorted(passed) {
			t.Errorf("%d lanes pass %d batches, or not in order", lanes, len(passed))
		}
	}
}

func TestBusyCoreGetsNoLane(t *testing.T) {
	var started atomic.Int64
	cores.Run(3, make(chan struct{}), func(int) { started.Add(1) })
	if started.Load() != 2 {
		t.Errorf("%d lanes have started", started.Load())
	}
}
