package cores

import (
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A batch takes less time than waking a thread does, so a lane first spins, for some tens of microseconds.
const spins = 1 << 16

type cacheLine [64]byte

// A Turnstile lets batches through in order. A lane passes with one before it takes the next.
type Turnstile struct {
	wake      []chan struct{} // by batch, since no more can be waiting than there are lanes
	isCrowded bool            // there are more lanes than cores
	isSlow    atomic.Bool     // the last write was

	_    cacheLine // lanes spin on turn, so that has a line to itself
	turn atomic.Int64
	_    cacheLine
}

// NewTurnstile returns a turnstile for a number of lanes. It starts with the turn of batch 0.
func NewTurnstile(lanes int) *Turnstile {
	t := &Turnstile{isCrowded: lanes > min(Count(), runtime.NumCPU())}
	for range lanes {
		t.wake = append(t.wake, make(chan struct{}, 1))
	}
	return t
}

// IsTurnOf reports whether all batches before one have passed.
func (t *Turnstile) IsTurnOf(batch int64) bool { return t.turn.Load() == batch }

// Wait returns when it is the turn of a batch.
func (t *Turnstile) Wait(batch int64) {
	for range spins {
		if t.IsTurnOf(batch) || t.isCrowded || t.isSlow.Load() {
			break
		}
	}
	for !t.IsTurnOf(batch) {
		<-t.wakeOf(batch)
	}
}

// Pass ends the turn of a batch.
func (t *Turnstile) Pass(batch int64) {
	t.turn.Store(batch + 1)
	select {
	case t.wakeOf(batch + 1) <- struct{}{}:
	default:
	}
}

var epoch = time.Now() // time.Since reads only one clock, and time.Now two

// Write is w.Write for the lane whose turn it is. Behind a slow reader, lanes sleep at once: that needs a core.
func (t *Turnstile) Write(w io.Writer, p []byte) (int, error) {
	const slow = 15 * time.Microsecond
	start := time.Since(epoch)
	n, err := w.Write(p)
	if isSlow := time.Since(epoch)-start > slow; isSlow != t.isSlow.Load() { // other lanes spin on it
		t.isSlow.Store(isSlow)
	}
	return n, err
}

func (t *Turnstile) wakeOf(batch int64) chan struct{} { return t.wake[batch%int64(len(t.wake))] }

// Lock locks a mutex that the lanes hold for less time than sleeping would take.
func (t *Turnstile) Lock(m *sync.Mutex) {
	for range spins {
		if m.TryLock() {
			return
		}
		if t.isCrowded {
			break
		}
	}
	m.Lock()
}
