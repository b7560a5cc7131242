package interp

import (
	"context"
	"io"

	"github.com/pqrun/pqrun/internal/live"
	"github.com/pqrun/pqrun/internal/live/remote"
	"github.com/pqrun/pqrun/internal/output"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/control"
)

// ErrStopped is in the error of a render that a command, a limit or a cancellation has
// ended while it was steered or paced. Its gradients have been ramped down, and its output
// is sound as far as it goes.
var ErrStopped = live.ErrStopped

// A Control steers one render while it plays: see [Options].
type Control struct{ queue *live.Queue }

// NewControl returns a Control for a run that is yet to begin. It takes commands at once.
func NewControl() *Control { return &Control{queue: live.NewQueue()} }

// Send passes a command on, from any goroutine and without waiting. The channel gets one
// answer: when the command has taken effect, or has been refused, or the run is over.
func (c *Control) Send(command control.Command) <-chan control.Answer { return c.queue.Send(command) }

// Close refuses the commands that wait, and all later ones. A render does so by itself when it ends.
func (c *Control) Close() { c.queue.Close() }

// Listen takes commands for c from other programs, as lines of JSON. If path is a FIFO, it reads that, and
// gives each refusal to onWarning, which may be nil. Otherwise it makes a Unix socket there, and answers on it.
// Call the function that it returns after the run: that closes c, and removes the socket.
func (c *Control) Listen(path string, onWarning func(*Error)) (stop func(), err error) {
	return remote.Serve(path, c.queue, onWarning)
}

// SendCommand gives a command to a run in another program, which listens at a path.
// On a socket it waits for the answer. A FIFO gives no answer, and so nil.
func SendCommand(ctx context.Context, path string, command control.Command) (*control.Answer, error) {
	return remote.Send(ctx, path, command)
}

// A CommandFile is a file of commands that has been read. Any number of runs can follow one.
type CommandFile struct{ list *live.List }

// ReadCommands reads the content of a file of commands called name: one JSON object on each line.
// A line that cannot be read is no error here. A run refuses it, as it does a command that cannot be played.
func ReadCommands(name string, r io.Reader) (*CommandFile, error) {
	list, err := live.ReadList(name, r)
	if err != nil {
		return nil, diag.InputError(name, err)
	}
	return &CommandFile{list: list}, nil
}

// commandLists returns the commands that are known before the run.
func (o *Options) commandLists() (lists []*live.List) {
	if o.Commands != nil {
		lists = append(lists, live.ListOf(o.Commands))
	}
	if o.CommandFile != nil {
		lists = append(lists, o.CommandFile.list)
	}
	return lists
}

func (o *Options) hasCommands() bool { return o.Commands != nil || o.CommandFile != nil }

// queueOf returns nil for a run without a Control.
func queueOf(opts *Options) *live.Queue {
	if opts.Control == nil {
		return nil
	}
	return opts.Control.queue
}

// steering returns nil for a run that is neither steered nor paced.
func (s *Sequence) steering(opts *Options, p purpose) *live.Steering {
	isSteered := opts.hasCommands() || opts.Control != nil
	if !isSteered && opts.Lead == 0 {
		return nil
	}
	return &live.Steering{
		Lists:      opts.commandLists(),
		Queue:      queueOf(opts),
		Lead:       opts.Lead,
		OnLimit:    p.onLimit,
		EndsAtRest: isSteered && p.target != output.ForAnalysis,
		Slews:      s.rampSlews(),
	}
}
