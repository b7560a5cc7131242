package main

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/pqrun/pqrun/internal/support/outfile"
)

// grace is how long an interrupted run waits for its reader to take the abort frame.
const grace = 3 * time.Second

var errInterrupted = errors.New("interrupted")

// interrupt is what a signal needs to know to end the process cleanly.
var interrupt interruption

type interruption struct {
	sync.Mutex
	leftovers []string     // files that the process is to remove
	writes    atomic.Int64 // of output, so far
}

// watchSignals returns a context that SIGINT, SIGTERM and SIGHUP cancel.
func watchSignals() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signal.Ignore(syscall.SIGPIPE) // a write then fails, and the run can clean up
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}

	go func() {
		<-signals
		cancel(errInterrupted)
		interrupt.exit(signals)
	}()
	return ctx
}

// exit ends the process, unless the run does so first. Another signal cuts the grace short.
func (i *interruption) exit(signals <-chan os.Signal) {
	i.awaitStall(signals)
	i.Lock()
	for _, path := range i.leftovers {
		_ = os.Remove(path) // it may have gone already
	}
	os.Exit(exitCode(errInterrupted))
}

// awaitStall returns when nothing has been written for the time of grace, or at once if nothing ever has.
func (i *interruption) awaitStall(signals <-chan os.Signal) {
	for seen := int64(0); i.writes.Load() > seen; {
		seen = i.writes.Load()
		select {
		case <-signals:
			return
		case <-time.After(grace):
		}
	}
}

func (i *interruption) listen(path string) (net.Listener, error) {
	i.Lock()
	defer i.Unlock()
	listener, err := listenAt(path)
	if err == nil {
		i.leftovers = append(i.leftovers, path)
	}
	return listener, err
}

func (i *interruption) createTarget(name string) (*outfile.Target, error) {
	i.Lock()
	defer i.Unlock()
	out, err := outfile.Create(name)
	if err == nil && !out.IsPipe() {
		i.leftovers = append(i.leftovers, out.Temporary())
	}
	return out, err
}

// allowToFinish gives the run its grace after a signal, even if it has written nothing yet.
func (i *interruption) allowToFinish() { i.writes.Add(1) }

// watch returns out, and notes when output starts that only the run can end properly.
func (i *interruption) watch(out *outfile.Target) io.Writer {
	return watchedTarget{Target: out, writes: &i.writes}
}

type watchedTarget struct {
	*outfile.Target
	writes *atomic.Int64
}

func (t watchedTarget) Write(p []byte) (int, error) {
	t.writes.Add(1)
	return t.Target.Write(p)
}

// readerLeft reports whether err says that the other end of a pipe was closed.
func readerLeft(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // of Windows
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
