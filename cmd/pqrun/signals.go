package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/pqrun/pqrun/internal/support/outfile"
)

// grace is how long an interrupted run waits for its reader to take the abort frame.
const grace = 3 * time.Second

var errInterrupted = errors.New("interrupted")

// interrupt is what a signal needs to know to end the process cleanly.
var interrupt = interruption{giveUp: make(chan struct{})}

type interruption struct {
	sync.Mutex
	leftovers []string        // files that the process is to remove
	target    *outfile.Target // nil until there is output
	isPatient bool            // the command ends by itself after a signal, however long that takes

	giveUp chan struct{} // closed by a second signal to a patient command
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
	i.Lock()
	target, isPatient := i.target, i.isPatient
	i.Unlock()
	if isPatient {
		<-signals
		close(i.giveUp)
		<-signals
	} else if target != nil {
		awaitStall(target, signals)
	}

	i.Lock()
	for _, path := range i.leftovers {
		_ = os.Remove(path) // it may have gone already
	}
	os.Exit(exitCode(errInterrupted))
}

// awaitStall returns when the reader has taken nothing for the time of grace, or at once if nothing was ever written.
func awaitStall(target *outfile.Target, signals <-chan os.Signal) {
	for seen := int64(0); target.Progress() > seen; {
		seen = target.Progress()
		select {
		case <-signals:
			return
		case <-time.After(grace):
		}
	}
}

func (i *interruption) createTarget(name string) (*outfile.Target, error) {
	i.Lock()
	defer i.Unlock()
	out, err := outfile.Create(name)
	i.target = out
	if err == nil && !out.IsPipe() {
		i.leftovers = append(i.leftovers, out.Temporary())
	}
	return out, err
}

// keep makes sure that no signal removes the file of a target.
func (i *interruption) keep(out *outfile.Target) {
	i.Lock()
	defer i.Unlock()
	i.leftovers = slices.DeleteFunc(i.leftovers, func(path string) bool { return path == out.Temporary() })
}

// bePatient lets the command end by itself after a signal. A second signal closes the
// channel that is returned, and only a third ends the process.
func (i *interruption) bePatient() <-chan struct{} {
	i.Lock()
	defer i.Unlock()
	i.isPatient = true
	return i.giveUp
}

// readerLeft reports whether err says that the other end of a pipe was closed.
func readerLeft(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // of Windows
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
