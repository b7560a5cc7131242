// Package remote carries commands from other programs to a run, over a Unix socket or a FIFO.
package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	mostClients = 64
	// A client's next command is not read while this many of its commands wait for their answers.
	mostUnanswered = 512
	// A client that floods the run with what is refused at once gets no core to do it with.
	afterRefusal = time.Millisecond
	// Clients have this long to take their last answers.
	lastAnswersWithin = time.Second
)

// Serve passes the commands that come at a path on to a queue. The path is a FIFO, or else a socket that
// Serve makes. The function that it returns closes the queue, gives clients their last answers, and removes the socket.
func Serve(path string, run *live.Queue, warn func(*pulseq.Error)) (end func(), err error) {
	if IsFIFO(path) {
		return serveFIFO(path, run, warn)
	}
	return serveSocket(path, run)
}

// IsFIFO reports whether there is one at a path.
func IsFIFO(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

// A request is a line that has been passed on.
type request struct {
	live.Line
	answer <-chan control.Answer
}

// relay passes the commands of a client on, and calls reply with each answer, in their order.
func relay(client io.Reader, run *live.Queue, reply func(request, control.Answer)) {
	requests := make(chan request, mostUnanswered)
	go func() {
		defer close(requests)
		for lines := textio.NewLines(client, control.MaxLine); lines.Next(); {
			line, isBlank := live.ParseLine(lines)
			if isBlank {
				continue
			}
			r := request{Line: line, answer: send(run, &line)}
			isRefused := len(r.answer) > 0
			requests <- r
			if isRefused {
				time.Sleep(afterRefusal)
			}
		}
	}()
	for r := range requests {
		reply(r, <-r.answer)
	}
}

func send(run *live.Queue, line *live.Line) <-chan control.Answer {
	if line.Err == nil {
		return run.Send(line.Command)
	}
	refusal := make(chan control.Answer, 1)
	refusal <- control.Answer{Error: line.Err.Error()}
	return refusal
}

// serveFIFO has nobody to answer, so it warns of what is refused.
func serveFIFO(path string, run *live.Queue, warn func(*pulseq.Error)) (end func(), err error) {
	// As a writer too, it neither waits for the first client nor ends with it.
	fifo, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, diag.InputError(path, err)
	}
	var relaying sync.WaitGroup
	relaying.Go(func() {
		defer fifo.Close()
		relay(fifo, run, func(r request, a control.Answer) {
			if !a.OK && warn != nil {
				warn(r.Refusal(path, a.Error))
			}
		})
	})
	return func() {
		_ = fifo.SetReadDeadline(time.Now()) // where there are none, the process ends all the same
		run.Close()
		waitAtMost(&relaying, lastAnswersWithin)
	}, nil
}

func waitAtMost(group *sync.WaitGroup, limit time.Duration) {
	done := make(chan struct{})
	go func() {
		group.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(limit):
	}
}

func serveSocket(path string, run *live.Queue) (end func(), err error) {
	listener, err := listenAt(path)
	if err != nil {
		return nil, fmt.Errorf("cannot make the socket %s: %w", path, err)
	}
	ctx, stopReading := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() {
		seats := make(chan struct{}, mostClients)
		for {
			seats <- struct{}{}
			client, err := listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil { // such as a lack of descriptors, which may pass
				<-seats
				time.Sleep(lastAnswersWithin / 10)
				continue
			}
			serving.Go(func() {
				serveClient(ctx, client, run)
				<-seats
			})
		}
	})
	return func() {
		_ = listener.Close() // which removes the socket
		stopReading()
		run.Close()
		waitAtMost(&serving, lastAnswersWithin)
	}, nil
}

// serveClient carries out the commands of a client even if that is gone.
func serveClient(ctx context.Context, client net.Conn, run *live.Queue) {
	defer client.Close()
	defer context.AfterFunc(ctx, func() { _ = client.SetReadDeadline(time.Now()) })()
	answers := json.NewEncoder(client)
	relay(client, run, func(_ request, a control.Answer) { _ = answers.Encode(a) })
}

// fileSocket keeps a name that starts with @ from meaning a socket that has no file, and so no owner.
func fileSocket(path string) string {
	if strings.HasPrefix(path, "@") {
		return "./" + path
	}
	return path
}

// listenAt takes the place of a socket that nobody listens on, as a killed run leaves one.
func listenAt(path string) (net.Listener, error) {
	const longestPath = 103 // bytes, on macOS
	path = fileSocket(path)
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSocket != 0 {
		other, err := net.Dial("unix", path)
		if err == nil {
			return nil, errors.Join(errors.New("another program listens there"), other.Close())
		}
		if errors.Is(err, syscall.ECONNREFUSED) {
			_ = os.Remove(path) // else listening says why not
		}
	}

	listener, err := listenPrivately(path)
	if onSocket, ok := errors.AsType[*net.OpError](err); ok {
		err = onSocket.Err
	}
	if err != nil && len(path) > longestPath {
		err = fmt.Errorf("its path is longer than the %d bytes that every system allows", longestPath)
	}
	return listener, err
}
