// Package cores spreads work over the processor's cores, and puts its results in order.
//
// A lane is one goroutine of such work. A batch is what a lane takes at a time; batches
// are numbered from 0 as they are taken.
package cores

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Count returns the number of lanes that work is to have.
func Count() int { return runtime.GOMAXPROCS(0) }

// Run calls work once in each of a number of lanes, and waits for all. Lane 0 is the caller's
// goroutine. Each is to take batches until none is left.
//
// As long as busy is open, a core is left to whatever that stands for. It may be nil.
func Run(lanes int, busy <-chan struct{}, work func(lane int)) {
	var others sync.WaitGroup
	noneLeft := make(chan struct{})
	for lane := 1; lane < lanes; lane++ {
		others.Go(func() {
			if lane < lanes-1 || awaitCore(busy, noneLeft) {
				work(lane)
			}
		})
	}
	work(0)
	close(noneLeft)
	others.Wait()
}

// awaitCore reports whether the core is free before the work is over.
func awaitCore(busy, noneLeft <-chan struct{}) bool {
	if busy == nil {
		return true
	}
	select {
	case <-busy:
		return true
	case <-noneLeft:
		return false
	}
}

// Numbers hands out the numbers of batches. The zero Numbers starts at 0.
type Numbers struct {
	next      atomic.Int64
	isStopped atomic.Bool
}

// Take returns the next number, and whether that is less than count.
func (n *Numbers) Take(count int64) (batch int64, ok bool) {
	if n.isStopped.Load() {
		return 0, false
	}
	batch = n.next.Add(1) - 1
	return batch, batch < count
}

// Stop makes Take give no more.
func (n *Numbers) Stop() { n.isStopped.Store(true) }
