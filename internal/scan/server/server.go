// Package server is the client of a MaRCoS server, which speaks msgpack over TCP.
//
// It knows no sequence.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/pqrun/pqrun/internal/output/marcos"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/tinylib/msgp/msgp"
)

const (
	protocolVersion = 0x010005
	replyCommand    = 128

	// RequestOverhead is the most bytes that a request has beside its program.
	RequestOverhead = 64
)

// A Client is one connection. Its methods do not overlap.
type Client struct {
	ctx     context.Context
	conn    net.Conn
	limited *io.LimitedReader
	reader  *msgp.Reader
	index   int64
	timeout time.Duration
	unwatch func() bool
	isLost  bool // a request has had no whole reply, so no further reply can be trusted
}

// Dial connects to a host and port. The timeout is for connecting, and for each request beyond its program's time.
func Dial(ctx context.Context, address string, timeout time.Duration) (*Client, error) {
	dialer := net.Dialer{Timeout: timeout}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the server: %w", cmp.Or(context.Cause(ctx), err))
	}
	c := &Client{ctx: ctx, conn: conn, limited: &io.LimitedReader{R: conn}, timeout: timeout}
	c.reader = newReader(c.limited)
	c.unwatch = func() bool { return true }
	return c, nil
}

// EndWith makes the cancellation of a context close the connection, in the place of any earlier context's.
func (c *Client) EndWith(ctx context.Context) {
	if wasWatching := c.unwatch(); !wasWatching {
		c.isLost = true
	}
	c.ctx = ctx
	c.unwatch = context.AfterFunc(ctx, func() { _ = c.conn.Close() }) // which ends any read or write
}

// IsUsable reports whether every request so far has had its reply.
func (c *Client) IsUsable() bool { return !c.isLost }

// Close ends the connection, and leaves the server running.
func (c *Client) Close() error {
	c.unwatch()
	return c.conn.Close()
}

// Forever is the duration of a program that waits for a trigger.
const Forever time.Duration = -1

// Run plays a program, given its duration and the number of samples that each receiver should give.
// With an error the reply has what has arrived.
func (c *Client) Run(program []byte, duration time.Duration, samples int64) (*Reply, error) {
	head := msgp.AppendBytesHeader(nil, uint32(len(program)))
	return c.call("run_seq", duration, samples, head, program)
}

// Drain empties the FIFOs of the receivers. It adds their samples to a reply, which may be nil.
func (c *Client) Drain(into *Reply) error {
	const mostReads = 16
	for range mostReads {
		left, err := c.call("read_rx", 0, 0, msgp.AppendInt(nil, 0))
		if err := cmp.Or(left.Err(), err); err != nil {
			return err
		}
		if !left.hasSamples() {
			return nil
		}
		for receiver := range left.I {
			if into != nil {
				into.I[receiver] = append(into.I[receiver], left.I[receiver]...)
				into.Q[receiver] = append(into.Q[receiver], left.Q[receiver]...)
			}
		}
	}
	return errors.New("the receiver gives samples without end, so another program has left it on: " +
		"bring the console to rest first")
}

// IsHardware reports whether the server says that it drives a real board.
func (c *Client) IsHardware() (bool, error) {
	reply, err := c.call("are_you_real", 0, 0, msgp.AppendInt(nil, 0))
	return reply.Text == "hardware", cmp.Or(reply.Err(), err)
}

// Reset initialises a gradient board.
func (c *Client) Reset(reset marcos.Reset) error {
	if err := c.direct(reset.Before...); err != nil {
		return err
	}
	for _, writes := range reset.Words {
		if err := c.direct(writes[:]...); err != nil {
			return err
		}
		if err := c.awaitIdle(reset.BusyBit); err != nil {
			return err
		}
	}
	return c.direct(reset.After)
}

func (c *Client) direct(writes ...uint32) error {
	for _, write := range writes {
		if _, err := c.command("direct", write); err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) awaitIdle(busyBit int64) error {
	const statusRegister, mostPolls = 5, 1000
	const staleReads = 2 // on the simulator, whose clock runs only with the requests
	for poll := range mostPolls {
		status, err := c.command("regrd", statusRegister)
		if err != nil || poll >= staleReads && status&busyBit == 0 {
			return err
		}
	}
	return errors.New("the link to the gradient board stays busy")
}

func (c *Client) command(name string, argument uint32) (int64, error) {
	reply, err := c.call(name, 0, 0, msgp.AppendUint32(nil, argument))
	return reply.Number, cmp.Or(reply.Err(), err)
}

// call sends one command, whose argument is encoded in some parts.
func (c *Client) call(name string, duration time.Duration, samples int64, argument ...[]byte) (*Reply, error) {
	request := msgp.AppendArrayHeader(nil, 5)
	for _, field := range []int64{0, c.index, 0, protocolVersion} {
		request = msgp.AppendUint64(request, uint64(field))
	}
	request = msgp.AppendMapHeader(request, 1)
	request = msgp.AppendString(request, name)
	c.index++

	var deadline time.Time
	if duration != Forever {
		deadline = time.Now().Add(duration + c.timeout)
	}
	reply := &Reply{mostSamples: samples + spareSamples}
	c.limited.N = reply.mostBytes()
	parts := append(net.Buffers{request}, argument...)
	err := c.conn.SetDeadline(deadline)
	if err == nil {
		_, err = parts.WriteTo(c.conn)
	}
	if err == nil {
		err = reply.read(c.reader, c.index)
	}
	reply.IsWhole = err == nil
	c.isLost = c.isLost || err != nil
	return reply, c.explain(err)
}

func (c *Client) explain(err error) error {
	_, isOfNetwork := errors.AsType[*net.OpError](err)
	switch {
	case err == nil:
		return nil
	case c.ctx.Err() != nil:
		return context.Cause(c.ctx)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return timeoutError(c.timeout)
	case c.limited.N == 0:
		return errors.New("the server's reply is far longer than the program can make it")
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, msgp.ErrShortBytes):
		return errors.New("the server dropped the connection before its reply was whole")
	case isOfNetwork:
		return fmt.Errorf("the connection to the server was dropped: %w", err)
	}
	return fmt.Errorf("the reply does not come from a MaRCoS server: %w", err)
}

type timeoutError time.Duration

func (e timeoutError) Error() string {
	return fmt.Sprintf("the server has not answered within the timeout of %v: a simulator needs a longer %v",
		time.Duration(e), option.Timeout)
}

func (timeoutError) Unwrap() error { return os.ErrDeadlineExceeded }
