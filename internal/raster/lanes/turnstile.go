package lanes

import (
	"sync/atomic"
	"time"
)

const (
	// A batch takes less time than waking a thread does, so a lane first spins,
	// for some tens of microseconds.
	spins = 1 << 16
	// After a write as slow as this it sleeps at once: the reader needs the core.
	slowWrite = 15 * time.Microsecond
)

var epoch = time.Now()

// A turnstile lets the batches of two lanes through in order.
type turnstile struct {
	_    [64]byte // a lane spins on turn, so it has a cache line to itself
	turn atomic.Int64
	_    [64]byte
	slow atomic.Bool
	wake [2]chan struct{} // by the parity of the batch, since only one can be waiting
}

func newTurnstile() turnstile {
	return turnstile{wake: [2]chan struct{}{make(chan struct{}, 1), make(chan struct{}, 1)}}
}

func (t *turnstile) wait(batch int64) {
	for i := 0; i < spins && t.turn.Load() != batch && !t.slow.Load(); {
		i++
	}
	for t.turn.Load() != batch {
		<-t.wake[batch&1]
	}
}

func (t *turnstile) pass(batch int64) {
	t.turn.Store(batch + 1)
	select {
	case t.wake[(batch+1)&1] <- struct{}{}:
	default:
	}
}
