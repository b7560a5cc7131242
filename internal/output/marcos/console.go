// Package marcos compiles a run for a MaRCoS console, into the instructions of its FPGA core, marga.
//
// A cycle is a tick of the FPGA's clock, counted from the start of the run. A buffer is one of
// the core's outputs, and a change is a new value of one at a cycle. A track turns one kind
// of event into changes, in order. A program is the instruction words that make the changes.
// A section is a part of a program whose timing is rigid: a wait trigger ends one.
//
// It sends nothing.
package marcos

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/support/option"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// The buffers.
const (
	gradientControl = 0
	gradientLow     = 1 // a new value starts the word on its way
	gradientHigh    = 2
	receiverRates   = 3 // two of them
	transmitters    = 5 // I and Q, of two
	oscillators     = 9 // the low and the high half, of three
	gateBits        = 15
	receiverControl = 16
	bufferCount     = 17
)

// A Console is a MaRCoS console that is to play a plan.
type Console struct {
	system.MaRCoS // with its defaults filled in
	Link          Link

	// GradientLimit is in T/m, and 0 is none. A program starts without eddy currents, so its drive is not
	// quite that of the whole run, which has been checked against the limit.
	GradientLimit float64

	plan   timeline.Plan
	seq    *decode.Sequence
	window timeline.Window
	larmor float64
	gamma  float64
	clock  raster.Grid
}

// New returns the console that a profile describes, or an error if that cannot play the plan.
func New(plan *timeline.Plan, described *system.MaRCoS, gamma float64) (*Console, error) {
	c, err := NewIdle(described)
	switch {
	case err != nil:
		return nil, err
	case plan.Larmor == 0:
		return nil, fmt.Errorf("MaRCoS sets its oscillators to the Larmor frequency: give %v", option.Field)
	case plan.Larmor >= described.Clock/2:
		return nil, fmt.Errorf("a Larmor frequency of %.9g Hz is past half the clock of the console", plan.Larmor)
	}
	c.plan = *plan
	c.seq, c.window, c.larmor, c.gamma = plan.Seq, plan.Window, plan.Larmor, gamma
	return c, nil
}

// NewIdle returns the console that a profile describes, without a plan. It can only be brought to rest.
func NewIdle(described *system.MaRCoS) (*Console, error) {
	// The server's parser counts what its first read brings twice, against 32 MiB. On a new connection that is 4 KiB.
	const serversLimit = 32<<20 - 8<<10
	if described == nil {
		return nil, fmt.Errorf("MaRCoS needs a profile with [marcos]: give %v, as examples/marcos.toml shows",
			option.Profile)
	}
	c := &Console{
		MaRCoS: *described,
		Link:   newLink(described),
		gamma:  unit.Gamma,
		clock:  raster.GridAt(described.Clock),
	}
	c.Receivers = max(c.Receivers, 1)
	c.Oversampling = max(c.Oversampling, 1)
	c.RequestBytes = cmp.Or(c.RequestBytes, serversLimit)
	return c, nil
}

// cycleOf returns the cycle that is nearest to a time. A drive can start before the run.
func (c *Console) cycleOf(t pulseq.Time) int64 {
	if t < 0 {
		return -c.clock.Index(-t)
	}
	return c.clock.Index(t)
}

// timeOf returns how long some cycles last, to a nanosecond.
func (c *Console) timeOf(cycles float64) pulseq.Time {
	return pulseq.Time(math.Round(cycles*c.clock.Period()/float64(pulseq.Nanosecond))) * pulseq.Nanosecond
}

// setUp returns the changes with which every program starts, from cycle 0. It sets a given number of oscillators.
func (c *Console) setUp(oscillatorCount uint8) (changes []change) {
	const (
		clearsPhase = 1 << 15
		later       = 32 // cycles, in which the first changes are over
	)
	add := func(cycle int64, buffer uint8, value uint16) {
		changes = append(changes, change{cycle: cycle, buffer: buffer, value: value})
	}
	step := uint32(math.Round(c.larmor / c.Clock * (1 << 31)))

	add(0, gradientControl, c.Link.control(false))
	add(0, gateBits, 0)
	add(0, receiverControl, 0)
	for i := range uint8(2 * len(c.Transmitters)) {
		add(0, transmitters+i, 0)
	}
	for i := range oscillatorCount {
		add(0, oscillators+2*i, uint16(step))
		add(0, oscillators+2*i+1, uint16(step>>16)|clearsPhase)
	}

	// The oscillators start together, so that all transmitters and receivers have one phase.
	add(later, gradientControl, c.Link.control(true))
	for i := range oscillatorCount {
		add(later, oscillators+2*i+1, uint16(step>>16))
	}
	return changes
}
