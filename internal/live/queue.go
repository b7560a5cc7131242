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
	waiting  []*Order
	rules    *rules // nil until the run begins
	isClosed bool
}

// NewQueue returns an empty queue.
func NewQueue() *Queue { return &Queue{news: make(chan struct{}, 1)} }

// Send adds a command without waiting. The channel gets its one answer.
func (q *Queue) Send(c control.Command) <-chan control.Answer {
	answer := make(chan control.Answer, 1)
	o, err := newOrder(c)
	o.reply = func(a control.Answer) { answer <- a }
	if err == nil {
		err = q.add(o)
	}
	if err != nil {
		o.refuse(err)
		return answer
	}

	select {
	case q.news <- struct{}{}:
	default:
	}
	return answer
}

func (q *Queue) add(o *Order) error {
	// Judging takes a while, and the run needs the lock.
	q.mu.Lock()
	rules := q.rules
	q.mu.Unlock()
	if rules != nil {
		if err := rules.judge(o); err != nil {
			return err
		}
	}

	q.mu.Lock()
	defer q.mu.Unlock()
	isUrgent := o.Stop && o.at == 0 && len(q.waiting) < 2*maxWaiting
	switch {
	case q.isClosed:
		return errOver
	case len(q.waiting) >= maxWaiting && !isUrgent:
		return errCrowded
	}
	q.waiting = append(q.waiting, o)
	return nil
}

func (q *Queue) open(r *rules) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.rules != nil || q.isClosed {
		return diag.Errorf(diag.Option, "a Control serves one run: make another")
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
	for _, o := range q.waiting {
		o.refuse(errOver)
	}
	q.waiting = nil
}

// take appends the orders that are wanted to a list, in the order in which they came.
func (q *Queue) take(list []*Order, isWanted func(*Order) bool) []*Order {
	if q == nil {
		return list
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	list, q.waiting = moveWanted(list, q.waiting, isWanted)
	return list
}

func moveWanted(to, from []*Order, isWanted func(*Order) bool) (longer, rest []*Order) {
	rest = slices.DeleteFunc(from, func(o *Order) bool {
		if !isWanted(o) {
			return false
		}
		to = append(to, o)
		return true
	})
	return to, rest
}

// due reports whether any order, and whether a stop, can take effect at a time.
func (q *Queue) due(at pulseq.Time) (hasOrder, hasStop bool) {
	if q == nil {
		return false, false
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, o := range q.waiting {
		hasOrder = hasOrder || o.at <= at
		hasStop = hasStop || o.at <= at && o.Stop
	}
	return hasOrder, hasStop
}

// arrivals returns a channel that gets a value when a command has come.
func (q *Queue) arrivals() <-chan struct{} {
	if q == nil {
		return nil
	}
	return q.news
}
