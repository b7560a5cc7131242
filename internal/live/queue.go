package live

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// maxWaiting is the number of commands that a queue holds. A stop always has room.
const maxWaiting = 4096

var (
	errOver    = errors.New("the run is over")
	errCrowded = fmt.Errorf("%d commands are waiting already", maxWaiting)
)

// A Queue takes commands for one run, from any goroutine.
type Queue struct {
	news chan struct{} // has a value if a command has come since the run last looked

	mu       sync.Mutex
	waiting  []*parsedCommand
	rules    *rules // nil until the run begins
	isClosed bool
}

// NewQueue returns an empty queue.
func NewQueue() *Queue { return &Queue{news: make(chan struct{}, 1)} }

// Send adds a command without waiting. The channel gets its one answer.
func (q *Queue) Send(command control.Command) <-chan control.Answer {
	answer := make(chan control.Answer, 1)
	c, err := parseCommand(command)
	c.reply = func(a control.Answer) { answer <- a }
	if err == nil {
		err = q.add(c)
	}
	if err != nil {
		c.refuse(err)
		return answer
	}

	select {
	case q.news <- struct{}{}:
	default:
	}
	return answer
}

func (q *Queue) add(c *parsedCommand) error {
	// Judging takes a while, and the run needs the lock.
	q.mu.Lock()
	rules := q.rules
	q.mu.Unlock()
	if rules != nil {
		if err := rules.judge(c); err != nil {
			return err
		}
	}

	q.mu.Lock()
	defer q.mu.Unlock()
	isUrgent := c.Stop && c.at == 0 && len(q.waiting) < 2*maxWaiting
	switch {
	case q.isClosed:
		return errOver
	case len(q.waiting) >= maxWaiting && !isUrgent:
		return errCrowded
	}
	q.waiting = append(q.waiting, c)
	return nil
}

func (q *Queue) open(r *rules) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.rules != nil || q.isClosed {
		return diag.Errorf(pulseq.KindOption, "a Control serves one run: make another")
	}
	q.rules = r
	return nil
}

// Close refuses all commands that wait, and all that come later. q may be nil, as for the methods below.
func (q *Queue) Close() {
	if q == nil {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.isClosed = true
	for _, c := range q.waiting {
		c.refuse(errOver)
	}
	q.waiting = nil
}

// take appends the commands that are wanted to a list, in the order in which they came.
func (q *Queue) take(list []*parsedCommand, isWanted func(*parsedCommand) bool) []*parsedCommand {
	if q == nil {
		return list
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	list, q.waiting = moveWanted(list, q.waiting, isWanted)
	return list
}

func moveWanted(to, from []*parsedCommand, isWanted func(*parsedCommand) bool) (longer, rest []*parsedCommand) {
	rest = slices.DeleteFunc(from, func(c *parsedCommand) bool {
		if !isWanted(c) {
			return false
		}
		to = append(to, c)
		return true
	})
	return to, rest
}

// due reports whether any command, and whether a stop, can take effect at a time.
func (q *Queue) due(at pulseq.Time) (hasCommand, hasStop bool) {
	if q == nil {
		return false, false
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, c := range q.waiting {
		hasCommand = hasCommand || c.at <= at
		hasStop = hasStop || c.at <= at && c.Stop
	}
	return hasCommand, hasStop
}

// arrivals returns a channel that gets a value when a command has come.
func (q *Queue) arrivals() <-chan struct{} {
	if q == nil {
		return nil
	}
	return q.news
}
