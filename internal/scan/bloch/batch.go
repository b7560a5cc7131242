package bloch

import (
	"slices"

	"github.com/pqrun/pqrun/internal/support/cores"
	"github.com/pqrun/pqrun/internal/support/kernel"
)

const (
	// longestSeries keeps the rounding of a series small, and its sums in the first cache of a core.
	longestSeries = 256
	mostGroups    = 128
)

// An act is a pulse, or a series of samples that lie evenly.
type act struct {
	before kernel.Interval // from the end of the last pulse
	effect *effect         // of a pulse
	// phasors are what the interval adds to each layer of a stack.
	// Samples have none if those of the act before still hold.
	phasors []complex64

	step    kernel.Interval // from one sample to the next
	samples int
}

// A batch is the acts that every swarm plays in one go.
type batch struct {
	spins     *spins
	collector *collector

	acts      []act
	samples   int
	work      int     // for each spin, in samples under a flat gradient
	heldBytes int     // by effects that the cache may have let go
	twist     float64 // of the last samples that have phasors

	lanes   []*lane
	signals [][]complex64 // of each group, channel after channel
}

func newBatch(s *spins, c *collector) *batch {
	return &batch{
		spins:     s,
		collector: c,
		lanes:     make([]*lane, cores.Count()),
		signals:   make([][]complex64, min(len(s.swarms), mostGroups)),
	}
}

func (b *batch) addPulse(before kernel.Interval, e *effect, isNew bool) {
	const work, workForLayer = 30, 6
	b.acts = append(b.acts, act{before: before, effect: e, phasors: b.spins.phasorsOf(b.spins.twistOf(&before))})
	b.work += work + workForLayer*b.spins.stack.Layers()
	if isNew {
		b.heldBytes += e.bytes()
	}
}

func (b *batch) addSamples(before, step kernel.Interval, count int) {
	const workToStart, workForLayer = 12, 2
	next := act{before: before, step: step, samples: count}
	followsSamples := len(b.acts) > 0 && b.acts[len(b.acts)-1].effect == nil
	twist := b.spins.twistOf(&before) + float64(count-1)/2*b.spins.twistOf(&step)
	if !followsSamples || b.spins.noticesTwist(twist-b.twist) {
		b.twist, next.phasors = twist, b.spins.phasorsOf(twist)
	}
	b.acts = append(b.acts, next)
	b.samples += count
	b.work += (workToStart+count)*b.spins.channels + workForLayer*len(next.phasors)
}

// isFull bounds the memory of a batch, and the time for which it keeps a signal or the progress waiting.
func (b *batch) isFull() bool {
	const mostActs, mostValues, mostWork, mostBytes = 2048, 4096, 2e9, 32 << 20
	return len(b.acts) >= mostActs || b.samples*b.spins.channels >= mostValues ||
		float64(b.work)*float64(b.spins.count) >= mostWork || b.heldBytes >= mostBytes
}

// play plays the acts on all spins, gives the samples to the collector, and empties the batch.
func (b *batch) play() error {
	groups := int64(len(b.signals))
	var numbers cores.Numbers
	cores.Run(max(1, min(len(b.lanes), int(groups))), nil, func(number int) {
		if b.lanes[number] == nil {
			b.lanes[number] = new(lane)
		}
		for group, ok := numbers.Take(groups); ok; group, ok = numbers.Take(groups) {
			b.signals[group] = b.lanes[number].playGroup(b, int(group), b.signals[group][:0])
		}
	})

	total := make([]complex128, b.samples*b.spins.channels)
	for _, signal := range b.signals {
		for i, value := range signal {
			total[i] += complex128(value)
		}
	}
	clear(b.acts)
	b.acts, b.samples, b.work, b.heldBytes = b.acts[:0], 0, 0, 0
	return b.collector.take(total)
}

// A lane has the room in which one core plays a swarm.
type lane struct {
	sums                  []kernel.PartialSum
	stacked               kernel.Complexes // the sum over the layers
	first, weighted, step kernel.Complexes
	lost                  kernel.Values // the share of its distance from rest that a longitudinal magnetisation loses
}

var unitPhasors = kernel.Complexes{Re: allOnes}

// playGroup appends the signal of a group of swarms.
func (l *lane) playGroup(b *batch, group int, signal []complex64) []complex64 {
	values := b.samples * b.spins.channels
	l.sums = slices.Grow(l.sums[:0], values)[:values]
	clear(l.sums)
	swarms, groups := len(b.spins.swarms), len(b.signals)
	for number := group * swarms / groups; number < (group+1)*swarms/groups; number++ {
		l.playSwarm(b, number)
	}
	for i := range l.sums {
		signal = append(signal, l.sums[i].Total())
	}
	return signal
}

func (l *lane) playSwarm(b *batch, number int) {
	w := &b.spins.swarms[number]
	done := 0
	for i := range b.acts {
		a := &b.acts[i]
		if a.effect != nil {
			l.reachPulse(w, &a.before)
			a.effect.apply(w, number*kernel.SwarmSize, a.phasors)
			continue
		}

		if a.phasors != nil {
			l.stacked = kernel.Complexes{}
			for layer, phasor := range a.phasors {
				kernel.AddTurned(&l.stacked, w.layers[layer].Transverse(), phasor)
			}
		}
		w.Precess(&l.first, &l.stacked, &a.before)
		if a.samples > 1 {
			w.Precess(&l.step, &unitPhasors, &a.step)
		}
		for channel := range w.receive {
			kernel.Weigh(&l.weighted, &l.first, &w.receive[channel])
			kernel.AddSignal(l.sums[channel*b.samples+done:][:a.samples], &l.weighted, &l.step)
		}
		done += a.samples
	}
}

// reachPulse lets an interval pass. The layers of a stack have all of it in common but their phasors.
func (l *lane) reachPulse(w *swarm, interval *kernel.Interval) {
	w.Precess(&l.step, &unitPhasors, interval)
	l.lost = kernel.Values{}
	kernel.Recover(&l.lost, &w.recoveryRates, interval.Decay)
	for layer := range w.layers {
		m := &w.layers[layer]
		kernel.Weigh(m.Transverse(), m.Transverse(), &l.step)
		kernel.Relax(&m[2], &l.lost, 1)
	}
}
