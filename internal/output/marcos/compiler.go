package marcos

import (
	"context"
	"io"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The scheduler turns events that overlap in time into one list of instructions.
//
// Each track (gradients, pulses, gates, receiver) turns its events into changes, and queues them in order of
// their cycles. A change can be due before its event: a gate opens early, and a gradient word needs time on
// the serial link. But no change comes more than a fixed lead before its event. So once all events up to
// some time are queued, every change before that time less the lead is final. Those changes are merged into
// the program, and the queues stay short however long the run is.
//
// The invariant is that changes reach the program in the order of their cycles, and each at its exact cycle.
// A change that the FPGA cannot make in time is never moved: it fails the run.

const (
	// A long block is played in slices, so that its changes take little memory.
	sliceLength    = 2 * pulseq.Millisecond
	changesInMerge = 2048
)

// A Compiler turns blocks into a program. What the console cannot play fails its log.
type Compiler struct {
	*Console
	// OnReadout is told of each readout, in order. It may be nil.
	OnReadout func(Reception)
	// HasWaits says that the program waits for a trigger.
	HasWaits bool
	// Tail is how long the program goes on after its last block, once it has ended.
	Tail pulseq.Time

	log   *diag.Log
	ctx   context.Context
	waves *wave.Waves
	block *timeline.Block
	place decode.Place // of the last block

	// A program starts without eddy currents, wherever its first block lies in the run. So the compiler
	// follows them by itself, on a copy of each block.
	corrector *timeline.Corrector // nil without a drive
	corrected timeline.Block
	currents  *wave.Currents // nil unless the gradients have a drive

	program   program
	gradients *gradientTrack
	pulses    *pulseTrack
	gates     gateTrack
	receiver  receiverTrack
	queues    [4]*queue

	lead       int64       // no change comes more cycles before its event than this
	reached    pulseq.Time // all events that start earlier are in the queues
	isBegun    bool
	hasFault   bool  // in the current block
	isLate     bool  // the program has missed a change, and is of no use
	resumingAt int64 // the cycle at which the section starts, until its first word; then never
}

// NewCompiler returns a compiler that writes to w.
func (c *Console) NewCompiler(ctx context.Context, w io.Writer, log *diag.Log) *Compiler {
	k := &Compiler{
		Console:   c,
		log:       log,
		ctx:       ctx,
		waves:     wave.New(c.seq),
		program:   program{w: w},
		gradients: newGradientTrack(c),
		pulses:    &pulseTrack{Console: c, offAt: never},
		receiver:  receiverTrack{Console: c, busyUntil: longAgo},
	}
	k.queues = [4]*queue{&k.gradients.queue, &k.pulses.queue, &k.gates.queue, &k.receiver.queue}
	k.lead = max(k.gradients.lead(), c.cycleOf(c.RFGateLead), receiverLead) + headroom
	if drive := c.plan.Drive; drive != nil {
		k.waves.Drive = drive
		k.corrector = c.plan.NewCorrector(log)
		k.lead += c.cycleOf(drive.RFDelay) + 1
	}
	if k.gradients.drive != nil {
		k.currents = wave.NewCurrents(c.plan.Drive)
		k.lead += k.gradients.drive.lead()
	}
	return k
}

// Words returns the length of the program, once it has ended.
func (k *Compiler) Words() int64 { return k.program.length() }

// WordsSoFar returns bounds on the words that the blocks so far take, but for long waits.
func (k *Compiler) WordsSoFar() (least, most int64) {
	k.settle()
	const wordsForChange = 2 // with a wait
	most = k.Words() + wordsForChange*int64(k.queuedChanges())
	if k.gradients.drive != nil {
		most += k.gradients.drive.wordsOfEnding(k.corrected.Eddies.After)
	}
	return k.Words(), most
}

// HasPhase reports whether a pulse so far would differ on a transmitter that mirrors it.
func (k *Compiler) HasPhase() bool { return k.pulses.HasPhase }

// IsSilent reports whether a program could end after the last block, and another go on.
func (k *Compiler) IsSilent() bool { return !k.gradients.isOn() }

// Block compiles the next block.
func (k *Compiler) Block(b *timeline.Block) {
	if !k.isBegun {
		k.begin(b.Start)
	}
	if k.corrector == nil {
		k.compile(b)
		return
	}
	b.CopyTo(&k.corrected)
	k.corrector.Block(&k.corrected)
	k.compile(&k.corrected)
	k.corrector.Played(&k.corrected)
}

func (k *Compiler) compile(b *timeline.Block) {
	if !k.admit(b) {
		return
	}

	k.gradients.begin(b, k.waves)
	k.pulses.begin(b, k.waves)
	from := pulseq.Time(0)
	for _, wait := range waitsOf(b) {
		k.play(from, wait)
		k.awaitTrigger(wait)
		from = wait
	}
	k.play(from, max(b.Duration, b.Busy)+1)
}

// admit makes b the current block, and reports whether it can be played. If the
// log keeps going after a fault, as that of a check does, a block that cannot is left out.
func (k *Compiler) admit(b *timeline.Block) bool {
	k.block = b
	k.place = b.Place
	k.hasFault = false
	k.log.Stop(k.waves.Load(b))
	if k.canGoOn() {
		k.checkBlock()
	}
	return k.canGoOn()
}

func (k *Compiler) canGoOn() bool { return k.log.Err() == nil && !k.hasFault && !k.isLate }

// waitsOf returns the times of the wait triggers of b, in order.
func waitsOf(b *timeline.Block) (waits []pulseq.Time) {
	for _, trigger := range b.Triggers {
		if trigger.Type == pulseq.TriggerWait {
			waits = append(waits, trigger.Delay)
		}
	}
	slices.Sort(waits)
	return waits
}

// begin sets the console up, in a section of its own.
func (k *Compiler) begin(start pulseq.Time) {
	k.isBegun = true
	const allOscillators = 3
	atRest := k.program.begin(k.setUp(allOscillators)) + k.gradients.lead()
	k.gradients.setUp(atRest, k.gradients.rest)
	k.program.merge(&k.queues, never)
	k.program.waitUntil(atRest + k.Link.slot())
	k.reached = start
	k.resumingAt = k.cycleOf(start)
}

// play compiles the events that start in a part of the block.
func (k *Compiler) play(from, to pulseq.Time) {
	b := k.block
	k.startEvents(from, to)
	if drive := k.gradients.drive; drive != nil {
		k.log.Stop(drive.beginPart(b, from, to))
		defer drive.sampler.Finish()
	}
	for from < to && k.log.Err() == nil && !k.isLate {
		from = min(from+sliceLength, to)
		if from > b.Busy {
			from = to
		}
		k.gradients.playUntil(from)
		k.pulses.playUntil(from)
		k.reached = b.Start + min(from, b.Duration)
		if k.queuedChanges() >= changesInMerge {
			k.settle()
		}
	}
}

func (k *Compiler) queuedChanges() int {
	count := len(k.gates.edges)
	for _, q := range k.queues {
		count += len(q.changes)
	}
	return count
}

// startEvents opens the gates, and runs the receiver.
func (k *Compiler) startEvents(from, to pulseq.Time) {
	b := k.block
	startsHere := func(start pulseq.Time) bool { return start >= from && start < to }
	cycleOf := func(t pulseq.Time) int64 { return k.cycleOf(b.Start + t) }

	if b.RF != nil && startsHere(b.RFStart()) {
		advance := k.plan.Drive.RFAdvance()
		start := b.RFStart() - advance
		opening := cycleOf(start - k.RFGateLead)
		if b.Start+start < k.RFGateLead { // before the run, where the program has room for it
			opening = cycleOf(start) - k.cycleOf(k.RFGateLead)
		}
		k.gates.open(transmitGate, opening, cycleOf(b.RFEnd()-advance))
	}
	if b.ADC != nil && startsHere(b.ADCStart()) {
		k.gates.open(receiveGate, cycleOf(b.ADCStart()), cycleOf(b.ADCEnd()))
		k.receive()
	}
	for _, trigger := range b.Triggers {
		if trigger.Type == pulseq.TriggerOutput && startsHere(trigger.Delay) {
			opening, closing := cycleOf(trigger.Delay), cycleOf(trigger.Delay+trigger.Duration)
			k.checkTrigger(closing - opening)
			k.gates.open(triggerOutput, opening, closing)
		}
	}
}

func (k *Compiler) receive() {
	b := k.block
	reception := k.receptionOf(b.ADC)
	first := k.receiver.firstCycle(b.Start+b.ADCStart(), b.ADC.Dwell, reception)
	k.checkReception(first, reception)
	if !k.canGoOn() {
		return
	}
	k.checkBacklog(k.receiver.backlogAfter(first, reception))
	k.receiver.receive(first, reception)
	if k.OnReadout != nil {
		k.OnReadout(reception)
	}
}

// settle puts into the program the changes that no later event can come before.
func (k *Compiler) settle() {
	// Until then, a change might still come that the start of the section must make room for.
	if horizon := k.cycleOf(k.reached) - k.lead; k.resumingAt == never || horizon >= k.resumingAt {
		k.settleBefore(horizon)
	}
}

func (k *Compiler) settleBefore(cycle int64) {
	k.pulses.switchOffBefore(cycle)
	k.gates.settleBefore(cycle)
	if k.resumingAt != never {
		for _, q := range k.queues {
			k.resumingAt = min(k.resumingAt, q.nextCycle())
		}
		k.program.beginSection(k.resumingAt)
		k.resumingAt = never
	}

	if !k.program.merge(&k.queues, cycle) {
		k.isLate = true
		k.fail(pulseq.KindUnplayable,
			"changes come faster than the console takes them, one in each cycle: use longer rasters")
	}
	k.log.Stop(k.program.err)
	k.log.Stop(context.Cause(k.ctx))
}

// endSection plays all that is queued, and leaves RF off and the gradients at rest.
func (k *Compiler) endSection(instruction uint32) {
	k.gradients.comeToRest()
	k.settleBefore(never)

	// The last gradient word must be out, and the last sample in.
	end := max(k.cycleOf(k.reached), k.receiver.busyUntil+cyclesThroughFilter)
	end = max(end, k.program.queued[gradientLow][0]+k.Link.slot())
	if k.log.Err() == nil {
		k.program.endSection(end, instruction)
	}
	k.receiver.busyUntil = longAgo
	k.resumingAt = k.cycleOf(k.reached)
}

func (k *Compiler) awaitTrigger(at pulseq.Time) {
	k.HasWaits = true
	k.checkWait(at)
	if k.canGoOn() {
		k.endSection(opAwaitTrigger)
	}
}

func (k *Compiler) playTail() {
	if k.gradients.drive == nil {
		return
	}
	var tail timeline.Block
	k.corrector.BeginTail(&tail)
	if k.gradients.drive.tails.Shorten(&tail); tail.Duration > 0 {
		k.Tail = tail.Duration
		k.compile(&tail)
	}
}

// End finishes the program, unless the log has an error.
func (k *Compiler) End() {
	if k.log.Err() != nil || k.isLate {
		return
	}
	if !k.isBegun {
		k.begin(0)
	}
	k.playTail()
	k.endSection(opFinish)
	if k.log.Err() == nil {
		k.program.flush()
		k.log.Stop(k.program.err)
	}
}
