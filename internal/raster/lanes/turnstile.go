package lanes

import (
	"sync"
	"sync/atomic"
)

// A batch takes less time than waking a thread does, so a lane first spins, for some tens of microseconds.
const spins = 1 << 16

type cacheLine [64]byte

// A turnstile lets the batches of two lanes through in order.
type turnstile struct {
	_    cacheLine // a lane spins on turn, so that has a line to itself
	turn atomic.Int64
	_    cacheLine
	wake [2]chan struct{} // by the parity of the batch, since only one can be waiting
}

func newTurnstile() turnstile {
	return turnstile{wake: [2]chan struct{}{make(chan struct{}, 1), make(chan struct{}, 1)}}
}

// wait returns when it is the turn of a batch. Behind a slow reader it sleeps at once: that needs the core.
func (t *turnstile) wait(batch int64, isSlow *atomic.Bool) {
	for range spins {
		if t.turn.Load() == batch || isSlow.Load() {
			break
		}
	}
	for t.turn.Load() != batch {
		<-t.wake[batch%2]
	}
}

func (t *turnstile) pass(batch int64) {
	t.turn.Store(batch + 1)
	select {
	case t.wake[(batch+1)%2] <- struct{}{}:
	default:
	}
}

// lockSoon is Lock for a mutex that is held for less time than sleeping would take.
func lockSoon(m *sync.Mutex) {
	for range spins {
		if m.TryLock() {
			return
		}
	}
	m.Lock()
}
