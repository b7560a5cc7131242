//go:build !linux

package live

import (
	"io"
	"time"
)

// sleepExactly leaves it to the runtime's timers.
func sleepExactly(time.Duration) {}

// unreadOf sees nothing of a pipe, so a reader's stall shows only once that is full.
func unreadOf(io.Writer) func() int64 { return func() int64 { return 0 } }
