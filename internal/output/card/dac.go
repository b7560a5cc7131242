// Package card samples a run at one rate, without gaps, and interleaves the
// channels as a card takes them.
//
// Each output follows the run with a cursor of its own. So a delay is only an
// offset of that cursor's clock, and needs no memory.
package card

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/play"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// chunk is the number of instants that are worked out together. Chunks lie on a
// grid from time 0, so that a window has the bits of the whole run.
const chunk = 8192

// A Card is raw output for a plan.
type Card struct {
	system.Raw
	plan       play.Plan
	gamma      float64
	noModulate bool
	grid       wave.Grid
	outputs    []output

	lookAhead, latest pulseq.Time // how much earlier, and later, than its block an output can play
}

type output struct {
	system.Output
	source, gate channel.Channel
	gain         float32

	signal signal
	gating topBit
}

// A topBit is a gate that a word can carry.
type topBit interface {
	setTopBits(words []int16, first int64)
}

// A signal fills a chunk that starts at a cell, and reports whether it has. If not, it is all zero.
type signal interface {
	fill(dst []float32, first int64) bool
}

// New returns the card of raw, or an error if that cannot be played.
func New(plan play.Plan, raw system.Raw, gamma float64, noModulate bool) (*Card, error) {
	if err := raw.Validate(); err != nil {
		return nil, err
	}
	if raw.Rate == 0 || len(raw.Outputs) == 0 {
		return nil, errors.New("raw output needs a rate and channels: give --rate and --channels, or a profile with [raw]")
	}
	c := &Card{Raw: raw, plan: plan, gamma: gamma, noModulate: noModulate, grid: wave.GridAt(raw.Rate)}
	for _, described := range raw.Outputs {
		o := output{Output: described, gain: 1}
		o.source, _ = channel.Parse(o.Source)
		o.gate, _ = channel.Parse(o.Gate)
		if err := c.setUp(&o); err != nil {
			return nil, err
		}
		c.outputs = append(c.outputs, o)
		c.lookAhead, c.latest = max(c.lookAhead, raw.RFGateLead-o.Delay), max(c.latest, o.Delay)
	}
	return c, nil
}

func (c *Card) setUp(o *output) error {
	hasReference := o.source.Kind == channel.Reference || o.gate.Kind == channel.Reference
	switch larmor := c.plan.Timeline.Larmor; {
	case hasReference && larmor == 0:
		return errors.New("reference is a square wave at the Larmor frequency: give --b0 or --larmor")
	case hasReference && larmor >= c.Rate/2:
		return fmt.Errorf("a reference of %.9g Hz needs more than twice that rate: raise --rate", larmor)
	case o.source.Kind == channel.RFCarrier && larmor == 0:
		return fmt.Errorf("%s is on the Larmor carrier: give --b0 or --larmor", o.Source)
	case o.source.Kind == channel.RFCarrier && larmor >= c.Rate/2:
		return fmt.Errorf("a carrier of %.9g Hz needs more than twice that rate: raise --rate, or take rf.re and rf.im", larmor)
	case c.Type != system.Int16 && o.Gate != "":
		return fmt.Errorf("%s has a gate in its top bit, which only int16 has: give --dtype int16", o.Source)
	case c.Type != system.Int16:
	case o.source.IsGate():
		o.gain = math.MaxInt16
	case o.FullScale == 0:
		return fmt.Errorf("int16 needs a full scale for %s: give it under [[raw.output]] in a profile (--system)", o.Source)
	default:
		o.gain = float32(math.MaxInt16 / (o.FullScale * c.gamma))
	}
	if o.Invert {
		o.gain = -o.gain
	}
	return nil
}

// Write writes the window of the plan. leader is a run of the whole plan, with
// the guards that have yet to see it, and is kept ahead of all that is written.
func (c *Card) Write(ctx context.Context, w io.Writer, leader *play.Run) (totals framing.Totals, reached pulseq.Time, err error) {
	from, to, err := c.plan.Span(ctx)
	if err != nil {
		return totals, 0, err
	}
	quiet := new(diag.Log) // the leader has told the warnings
	c.startCursors(ctx, quiet)
	out := newInterleaver(c)
	first, end := c.grid.Index(from), int64(math.MaxInt64)
	if to != play.Everything.To {
		end = c.grid.Index(min(to, math.MaxInt64/2))
	}
	var b timeline.Block
	var last pulseq.Time // of all that is played
	for at, over := first/chunk*chunk, false; at < end; at += chunk {
		for !over && c.grid.Index(leader.Now()-c.lookAhead) <= at+chunk {
			if over = !leader.Next(&b); over {
				last = max(last, leader.Now())
				end = min(end, c.grid.Index(last))
			} else if b.Busy > 0 {
				last = max(last, b.Start+min(b.Busy, b.Duration)+c.latest)
			}
			if !over && c.plan.Window.Touches(&b) {
				totals.Blocks++
			}
		}
		content := out.fill(at, int(max(first-at, 0)), int(max(min(end-at, chunk), first-at, 0)))
		leader.Log.Stop(quiet.Err())
		if leader.Log.Stop(context.Cause(ctx)); leader.Log.Err() != nil {
			break
		}
		n, err := w.Write(content)
		totals.Bytes += int64(n)
		if leader.Log.Stop(err); leader.Progress != nil {
			leader.Progress(pulseq.Time(float64(at) * c.grid.Period()))
		}
	}
	totals.Samples = totals.Bytes / int64(out.sampleSize())
	return totals, min(to, max(last, leader.Now())), leader.Closing(leader.Log)
}

func (c *Card) startCursors(ctx context.Context, log *diag.Log) {
	for i := range c.outputs {
		o := &c.outputs[i]
		start := func() cursor { return cursor{card: c, run: c.plan.Whole().Start(ctx, log), delay: o.Delay} }
		switch {
		case o.source.IsGradient():
			o.signal = newGradient(start(), int(o.source.Kind))
		case o.source.IsRF():
			o.signal = newPulses(start(), o.source)
		case o.source.Kind == channel.Reference:
			o.signal = c.newReference()
		default:
			o.signal = &gate{cursor: start(), source: o.source}
		}
		if o.gate.Kind == channel.Reference {
			o.gating = c.newReference()
		} else if o.gate.IsGate() {
			o.gating = &gate{cursor: start(), source: o.gate}
		}
	}
}
