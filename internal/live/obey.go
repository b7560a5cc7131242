package live

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/control"
)

// obey carries out what is due at the gate before b, and waits out any pause. It returns why to halt, or nil.
func (p *pilot) obey(b *timeline.Block, isBoundary bool) error {
	// Orders are tried as they come, so that little is left to do when the gate is due.
	isDue := p.out == nil
	isAwaited := false
	for {
		orders := p.takeDue(isBoundary)
		if hasStopped := p.carryOut(b, orders); hasStopped {
			return ErrStopped
		}
		isAwaited = isAwaited || len(orders) > 0

		switch {
		case !isDue:
			isDue = p.out.Approach(p.helm.Now(), isAwaited)
		case !p.isPaused:
			return nil
		case len(orders) == 0:
			if err := p.awaitOrders(b); err != nil {
				return err
			}
		}
	}
}

// takeDue returns the orders for this gate.
func (p *pilot) takeDue(isBoundary bool) (orders []*Order) {
	now := p.helm.Now()
	for len(p.coming) > 0 && p.coming[0].at <= now {
		p.due = append(p.due, p.coming[0])
		p.coming = p.coming[1:]
	}
	isDue := func(o *Order) bool { return o.at <= now && (isBoundary || o.Stop) }
	orders, p.due = moveWanted(nil, p.due, isDue)
	orders = p.queue.take(orders, isDue)

	if p.out != nil && p.ctx.Err() != nil {
		return append(orders, &Order{Command: control.Command{Stop: true}})
	}
	if p.isPaused && len(orders) == 0 {
		return p.takeResumption()
	}
	return orders
}

// takeResumption returns the first order that ends a pause, whatever its time: that would never come.
func (p *pilot) takeResumption() []*Order {
	if i := slices.IndexFunc(p.coming, (*Order).resumes); i >= 0 {
		resumption := p.coming[i]
		p.coming = slices.Concat(p.coming[:i], p.coming[i+1:]) // other pilots share the list
		return []*Order{resumption}
	}
	if p.Queue == nil { // nothing can end it
		return []*Order{{Command: control.Command{Stop: true}}}
	}

	isTaken := false
	return p.queue.take(nil, func(o *Order) bool {
		isFirst := o.resumes() && !isTaken
		isTaken = isTaken || isFirst
		return isFirst
	})
}

// awaitOrders is for a pause that only the queue can end.
func (p *pilot) awaitOrders(next *timeline.Block) error {
	if p.out == nil { // a rehearsal takes it that that happens
		p.isPaused = false
		return nil
	}
	if err := p.out.Rest(p.helm.Now(), next); err != nil {
		return err
	}
	select {
	case <-p.queue.arrivals():
	case <-p.ctx.Done():
	}
	return p.out.Rest(p.helm.Now(), next)
}

// carryOut accepts or refuses each order, and reports whether one is a stop.
func (p *pilot) carryOut(b *timeline.Block, orders []*Order) (hasStopped bool) {
	for _, o := range p.sift(b, orders) {
		if hasStopped {
			o.refuse(errOver)
			continue
		}
		o.applyTo(p.helm)
		if o.Pause != nil {
			p.isPaused = *o.Pause
		}
		hasStopped = o.Stop
		p.last.slew = cmp.Or(o.slew, p.last.slew)

		now := p.helm.Now()
		if p.onTaken != nil {
			taken := o.takenAt(now)
			if o.Stop {
				taken.slew = p.last.slew
			}
			p.onTaken(taken, b.Index)
		}
		o.answer(control.Answer{OK: true, Time: now.Seconds(), Block: b.Index, Pass: b.Pass})
	}
	return hasStopped
}

// mostTrials bounds the time that a flood of bad changes takes at one boundary.
const mostTrials = 8

var errTooMany = errors.New("too many changes at this boundary break a limit, so this one was not tried")

// sift refuses the orders that cannot be played, and returns the others.
func (p *pilot) sift(b *timeline.Block, orders []*Order) []*Order {
	orders = refuseIf(orders, p.rules.judge)
	if p.trial == nil || !slices.ContainsFunc(orders, (*Order).isChange) {
		return orders
	}
	// Only what they come to together is ever played.
	together := p.trial.run(b, orders)
	if together == nil {
		return orders
	}
	if len(orders) == 1 {
		orders[0].refuse(together)
		return nil
	}

	var accepted []*Order
	trials := 0
	return refuseIf(orders, func(o *Order) error {
		if !o.isChange() {
			return nil
		}
		trials++
		if trials > mostTrials {
			return errTooMany
		}
		err := p.trial.run(b, append(accepted, o))
		if err == nil {
			accepted = append(accepted, o)
		}
		return err
	})
}

func refuseIf(orders []*Order, judge func(*Order) error) (rest []*Order) {
	for _, o := range orders {
		if err := judge(o); err != nil {
			o.refuse(err)
		} else {
			rest = append(rest, o)
		}
	}
	return rest
}

func (p *pilot) hasOrders() bool { return len(p.coming)+len(p.due) > 0 }

// refuseRest answers the orders of a list that the run has not reached.
func (p *pilot) refuseRest() {
	for _, o := range slices.Concat(p.due, p.coming) {
		o.refuse(cmp.Or(p.rules.judge(o), fmt.Errorf("the run ends at %v, before it can take effect", p.helm.Now())))
	}
}
