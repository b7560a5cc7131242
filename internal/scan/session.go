package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/scan/server"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// ErrNotAtRest is wrapped by the error of a scan or a rest after which the outputs of the console may still be on.
var ErrNotAtRest = errors.New("the outputs of the console may still be on")

// A Connection says how a server is reached, and how its console is brought to rest.
type Connection struct {
	Address  string
	Timeout  time.Duration   // 0 is a minute, and no end for a program that waits for a trigger
	GiveUp   <-chan struct{} // closing it ends all waiting for the server; may be nil
	RampSlew float64         // T/m/s
}

// Validate returns an error for a connection that cannot be made.
func (c *Connection) Validate() error {
	if _, port, err := net.SplitHostPort(c.Address); err != nil || port == "" || c.Address[0] == ':' {
		return diag.Errorf(pulseq.KindOption,
			"the server is %q: give its host and its port, as in 127.0.0.1:11111", c.Address)
	}
	if c.Timeout < 0 {
		return diag.Errorf(pulseq.KindOption, "the timeout must be positive")
	}
	return nil
}

const (
	// After a cancellation, the server has this much longer than its program to answer.
	graceAfterCancelling = 3 * time.Second
	// A server that has dropped the connection is called again for this long.
	reconnectingFor, betweenCalls = 10 * time.Second, 200 * time.Millisecond
)

var errGivenUp = errors.New("pqrun was told not to wait for the server")

// A session is the connection to one console, and what is known of that console's state.
type session struct {
	to      Connection
	console *marcos.Console
	log     *diag.Log
	client  *server.Client // nil before the first connection

	// A cancellation of ctx starts no further program. Only that of waiting leaves one that has begun.
	ctx, waiting context.Context
	stopWaiting  context.CancelCauseFunc

	hasPlayed  bool
	playsUntil time.Time    // when the last program should end
	codes      marcos.Codes // where the gradients are thought to be
}

func newSession(ctx context.Context, to Connection, console *marcos.Console, log *diag.Log) *session {
	s := &session{to: to, console: console, log: log, ctx: ctx, codes: console.Shims()}
	s.waiting, s.stopWaiting = context.WithCancelCause(context.WithoutCancel(ctx))
	go func() {
		select {
		case <-to.GiveUp:
			s.stopWaiting(errGivenUp)
		case <-s.waiting.Done():
		}
	}()
	return s
}

func (s *session) timeout() time.Duration { return cmp.Or(s.to.Timeout, time.Minute) }

// connect makes the first connection, which a cancellation ends at once: nothing plays yet.
func (s *session) connect() (err error) {
	s.client, err = server.Dial(s.ctx, s.to.Address, s.timeout())
	if err == nil {
		s.client.EndWith(s.ctx)
	}
	return err
}

func (s *session) close() {
	s.stopWaiting(nil)
	if s.client != nil {
		_ = s.client.Close() // every answer has been read, or given up
	}
}

// blame returns an error of the server's, or nil.
func (s *session) blame(err error) error {
	if err == nil {
		return nil
	}
	return &pulseq.Error{Kind: pulseq.KindServer, File: s.to.Address, Message: err.Error(), Err: err}
}

// tell gives news that the user needs now, and that no option turns into an error.
func (s *session) tell(format string, args ...any) {
	if s.log.OnWarning != nil {
		s.log.OnWarning(&pulseq.Error{
			Kind:    pulseq.KindServerWarning,
			File:    s.to.Address,
			Message: fmt.Sprintf(format, args...),
		})
	}
}

// run plays a program, given the number of samples that it should give. After a cancellation it still waits
// for the program's end, since the server cannot be reached before, and then has the samples.
func (s *session) run(program []byte, duration time.Duration, hasWaits bool, samples int64) (*server.Reply, error) {
	end := time.Now().Add(duration)
	s.hasPlayed, s.playsUntil = true, end
	s.codes = s.console.Shims()
	if hasWaits && s.to.Timeout == 0 {
		duration = server.Forever
	}

	patience, losePatience := context.WithCancelCause(s.waiting)
	answered := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() { s.watchCancellation(end, answered, losePatience) })
	s.client.EndWith(patience)
	reply, err := s.client.Run(program, duration, samples)
	close(answered)
	watching.Wait()
	s.client.EndWith(s.waiting)
	losePatience(nil)

	if stoppedAt, isKnown := reply.UnderrunAt(); isKnown {
		s.codes = s.console.CodesAfter(program[:min(stoppedAt, int64(len(program)))])
	}
	return reply, err
}

func (s *session) watchCancellation(end time.Time, answered <-chan struct{}, losePatience context.CancelCauseFunc) {
	select {
	case <-answered:
		return
	case <-s.ctx.Done():
	}
	left := max(0, time.Until(end))
	s.tell("a MaRCoS console cannot be stopped: waiting about %v for the end of its program, "+
		"to keep the samples and to bring the outputs to rest", left.Round(time.Second/10))
	select {
	case <-answered:
	case <-time.After(left + min(graceAfterCancelling, s.timeout())):
		losePatience(context.Cause(s.ctx))
	}
}

// ramp shuts the gates, switches RF off, and ramps the gradients to some codes.
func (s *session) ramp(to marcos.Codes) error {
	const longestRamp = 2 * time.Second
	program := s.console.RampProgram(s.codes, to, s.to.RampSlew)
	wait := max(0, time.Until(s.playsUntil))
	if s.codes != to {
		wait += longestRamp
	}
	reply, err := s.client.Run(program, wait, 0)
	if err := cmp.Or(reply.Err(), err); err != nil {
		return err
	}
	s.codes = to
	return nil
}

// rest brings the outputs to rest as soon as the server answers, and empties the FIFOs.
func (s *session) rest(to marcos.Codes) error {
	s.client.EndWith(s.waiting)
	var err error
	if s.client.IsUsable() {
		err = s.ramp(to)
	}
	// A connection can be lost at any time, also after the reply that ended the scan.
	if !s.client.IsUsable() && !errors.Is(err, os.ErrDeadlineExceeded) {
		if err = s.reconnect(); err == nil {
			err = s.ramp(to)
		}
	}
	if err != nil {
		return err
	}
	if err := s.client.Drain(nil); err != nil { // the next scan drains the FIFOs too
		s.tell("the outputs are at rest, but samples may be left in the FIFOs: %v", err)
	}
	return nil
}

func (s *session) reconnect() error {
	_ = s.client.Close() // the server takes one connection at a time
	if s.waiting.Err() == nil {
		s.tell("the outputs may be on: connecting again, to bring them to rest")
	}
	deadline := time.Now().Add(min(reconnectingFor, s.timeout()))
	for {
		client, err := server.Dial(s.waiting, s.to.Address, s.timeout())
		if err == nil {
			s.client = client
			client.EndWith(s.waiting)
			return nil
		}
		if time.Now().After(deadline) || s.waiting.Err() != nil {
			return err
		}
		time.Sleep(betweenCalls)
	}
}

// withRest adds to the error of a scan whether the outputs have been brought to rest.
func withRest(failure, restErr error) error {
	told := diag.Extend(failure, pulseq.KindServer, "; the outputs are at rest")
	if restErr != nil {
		told = diag.Extend(failure, pulseq.KindServer, fmt.Sprintf("; the console could not be brought to rest (%v), "+
			"so the outputs may be on", restErr), ErrNotAtRest)
		told.Text = "" // so that this is the last line
	}
	return told
}

// Rest shuts the gates of a console, switches its RF off, takes its gradients to their shims or to
// zero, and empties its FIFOs. The board cannot be asked where the gradients are: they are taken to be at the shims.
func Rest(ctx context.Context, console *marcos.Console, to Connection, keepsShims bool, log *diag.Log) error {
	to.GiveUp = ctx.Done()
	s := newSession(ctx, to, console, log)
	defer s.close()
	var codes marcos.Codes
	if keepsShims {
		codes = console.Shims()
	}
	err := s.connect()
	if err == nil {
		err = s.rest(codes)
	}
	if err != nil {
		return diag.Extend(s.blame(err), pulseq.KindServer, "; the outputs may be on", ErrNotAtRest)
	}
	return nil
}
