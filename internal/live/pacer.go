package live

import (
	"io"
	"slices"
	"sort"
	"time"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	mostHeldBack = 128 << 10 // bytes
	// Without a command, the pacer wakes this much less often than it could, or at each quarter of the lead.
	longestSlack = 5 * pulseq.Millisecond
	// Output that is later than this is warned of.
	tolerance = pulseq.Millisecond
)

// A Pacer writes the pieces of an output no earlier than a lead before their time.
//
// Its clock runs with the wall clock, but never past a piece that the reader has not begun
// to take. So a reader that stalls holds it, and there is nothing to catch up with afterwards.
type Pacer struct {
	w       io.Writer
	lead    pulseq.Time
	steerer *steerer
	unread  func() int64 // the bytes that wait in w

	// The clock stood at a time of the run at an instant. That is zero until it starts.
	stoodAt pulseq.Time
	since   time.Time
	isFresh bool // nothing has been written since it was set

	held      []byte
	pieces    []piece // that are held, or that the reader may not have begun
	firstHeld pulseq.Time
	written   int64
	timer     *time.Timer
	err       error
}

type piece struct {
	offset int64
	start  pulseq.Time
}

// NewPacer returns a pacer whose clock has not started. With a lead of 0 it only collects bytes.
func NewPacer(w io.Writer, lead pulseq.Time) *Pacer {
	return &Pacer{w: w, lead: lead, unread: unreadOf(w), held: make([]byte, 0, mostHeldBack)}
}

// Err returns the first error of writing.
func (p *Pacer) Err() error { return p.err }

// Slack returns how much of the run may go out in one piece.
func (p *Pacer) Slack() pulseq.Time { return min(p.lead/4, longestSlack) }

func (p *Pacer) now() pulseq.Time {
	return p.stoodAt + pulseq.Time(min(time.Since(p.since), longestWait))*pulseq.Nanosecond
}

// longestWait keeps the clock from overflowing in a pause.
const longestWait = time.Duration(schema.MaxDuration / pulseq.Nanosecond)

// Hold starts the clock at a time, or takes it back there if it is past that time.
func (p *Pacer) Hold(t pulseq.Time) {
	if p.since.IsZero() || p.now() > t {
		p.stoodAt = t
		p.since = time.Now()
		p.isFresh = true
	}
}

// Await returns when a time of the run is within the lead, or the run is about to halt.
func (p *Pacer) Await(t pulseq.Time) {
	for !p.Approach(t, false) {
	}
}

// Approach waits for a time as Await does, but also returns when a command comes. It
// reports whether the wait is over.
func (p *Pacer) Approach(t pulseq.Time, isPrecise bool) (isDue bool) {
	if p.isDue(t) {
		return true
	}
	hasCommand, hasStop := p.steerer.queue.due(t)
	if hasStop || p.steerer.isHalting || p.steerer.ctx.Err() != nil {
		return true
	}
	p.Flush()
	p.holdForReader()

	wait := t - p.lead - p.now()
	if !hasCommand && !isPrecise {
		wait += p.Slack()
	}
	if len(p.pieces) > 0 { // the reader may stall meanwhile, or leave
		wait = min(wait, p.lead)
	}
	p.sleep(time.Duration((wait+pulseq.Nanosecond-1)/pulseq.Nanosecond), isPrecise)
	p.holdForReader()
	return p.isDue(t)
}

func (p *Pacer) isPaced() bool { return p.lead > 0 && !p.since.IsZero() }

func (p *Pacer) isDue(t pulseq.Time) bool { return !p.isPaced() || p.err != nil || t-p.lead <= p.now() }

// sleep ends early if a command comes.
func (p *Pacer) sleep(wait time.Duration, isPrecise bool) {
	const timerError = 1500 * time.Microsecond
	if isPrecise && wait <= timerError {
		start := time.Now()
		sleepExactly(wait)
		wait -= time.Since(start)
	} else if isPrecise {
		wait -= timerError
	}
	if wait <= 0 {
		return
	}

	if p.timer == nil {
		p.timer = time.NewTimer(wait)
	}
	p.timer.Reset(wait)
	select {
	case <-p.timer.C:
	case <-p.steerer.queue.arrivals():
	case <-p.steerer.ctx.Done():
	}
}

// holdForReader holds the clock at the first piece that has not been begun.
func (p *Pacer) holdForReader() {
	if len(p.pieces) == 0 {
		return
	}
	taken := p.written - p.unread()
	begun := sort.Search(len(p.pieces), func(i int) bool { return p.pieces[i].offset >= taken })
	p.pieces = slices.Delete(p.pieces, 0, begun)
	if len(p.pieces) > 0 && p.pieces[0].offset < p.written {
		p.Hold(p.pieces[0].start)
	}
}

// Add appends a piece that starts at a time.
func (p *Pacer) Add(start pulseq.Time, content []byte) {
	if len(p.held)+len(content) > mostHeldBack {
		p.Flush()
		p.holdForReader()
	}
	if len(p.held) == 0 {
		p.firstHeld = start
	}
	if p.isPaced() {
		p.pieces = append(p.pieces, piece{offset: p.written + int64(len(p.held)), start: start})
	}
	p.held = append(p.held, content...)
}

// Flush writes all that has been added.
func (p *Pacer) Flush() {
	if len(p.held) == 0 || p.err != nil {
		p.held = p.held[:0]
		return
	}
	if p.isPaced() && !p.isFresh {
		p.warnIfLate()
	}
	p.isFresh = false

	_, p.err = p.w.Write(p.held)
	p.written += int64(len(p.held))
	p.held = p.held[:0]
	if p.isPaced() {
		p.Hold(p.firstHeld) // the write may have waited for the reader
	}
}

func (p *Pacer) warnIfLate() {
	log := p.steerer.run.Log
	if lateness := p.now() - p.firstHeld; lateness > tolerance && log.Tally(pulseq.KindLateOutput) {
		log.Warn(diag.Errorf(pulseq.KindLateOutput,
			"the output for %v is %v late, so the reader may have run dry: raise %v",
			p.firstHeld, lateness/pulseq.Microsecond*pulseq.Microsecond, option.Lead))
	}
}
