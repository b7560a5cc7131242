package main

import (
	"context"
	"errors"
	"io"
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
	temporary string
	flowing   atomic.Bool // output has begun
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
	if i.flowing.Load() {
		select {
		case <-signals:
		case <-time.After(grace):
		}
	}
	i.Lock()
	if i.temporary != "" {
		_ = os.Remove(i.temporary) // it may have gone already
	}
	os.Exit(exitCode(errInterrupted))
}

func (i *interruption) createTarget(name string) (*outfile.Target, error) {
	i.Lock()
	defer i.Unlock()
	out, err := outfile.Create(name)
	if err == nil {
		i.temporary = out.Temporary()
	}
	return out, err
}

// watch returns out, and notes when output starts that only the run can end properly.
func (i *interruption) watch(out *outfile.Target) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		if !i.flowing.Load() {
			i.flowing.Store(true)
		}
		return out.Write(p)
	})
}

type writerFunc func([]byte) (int, error)

func (write writerFunc) Write(p []byte) (int, error) { return write(p) }

// readerLeft reports whether err says that the other end of a pipe was closed.
func readerLeft(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // of Windows
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
