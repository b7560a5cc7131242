// Package bloch is the virtual scanner. It plays a run on the spins of a phantom, and gives what the coils receive.
//
// A spin turns by dM/dt = 2π B × M, with B = (Re b1, Im b1, G·r + offset) in Hz, and relaxes with T1 and T2.
//
// The spins only change at pulses. Between two pulses a spin has a closed form, which needs just the time and the
// areas of the gradients. So a sample is worked out from the magnetisation after the last pulse, and leaves that
// as it is. What a pulse does to a spin is an affine map, the pulse's effect. It is found sample by sample, and
// then kept for whenever the pulse comes again, at any phase.
//
// The run is turned into acts: pulses, and series of samples. A batch of acts is played on one swarm of spins after
// another, so each swarm stays in the cache of its core. The swarms are in groups that do not depend on the number of
// cores, and the signals of the groups are added up in order. So the result is the same on any number of cores.
//
// It prints nothing.
package bloch

import (
	"context"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/scan/phantom"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Settings say how a run is simulated.
type Settings struct {
	Phantom *phantom.Phantom
	Shims   [3]float64 // Hz/m, which the magnet's field has beside the gradients
	// Prediction says how the hardware distorts the gradients and the pulses. It may be nil.
	Prediction *kspace.Prediction

	Noise float64 // the standard deviation of the real and of the imaginary part of a sample
	Seed  uint64

	OnProgress func(now pulseq.Time) // may be nil
}

// A Receiver takes the samples of each readout in turn, channel after channel. They still have the receiver's phase.
type Receiver func(samples []complex64) error

// ChannelsOf returns the number of receive channels that a phantom gives.
func ChannelsOf(p *phantom.Phantom) int { return max(1, len(p.Receive)) }

// A simulation follows the pulses, the readouts and the gradients of a run, each by itself.
// An amplifier's delay can move a pulse into a later block, and a readout can overlap a pulse.
type simulation struct {
	Settings
	spins   *spins
	effects *effectCache
	batch   *batch

	areasAt  kspace.AreasAt
	pulses   pulseSource
	readouts *timeline.Run

	// The spins have been taken up to this instant. They still owe a turn, which makes their phase that of the magnet.
	reached   instant
	owedTurns float64

	part   pulsePart
	series []instant // samples that have no acts yet
}

// An instant is a time of the run, with the areas that the gradients have had until then.
type instant struct {
	time  pulseq.Time
	areas hardware.Areas
}

// until returns what happens to the spins from one instant to another, if there is no pulse.
func (i instant) until(later instant) kernel.Interval {
	seconds := (later.time - i.time).Seconds()
	from, to := &i.areas, &later.areas
	return kernel.Interval{
		Weights: [4]float64{to[0] - from[0], to[1] - from[1], to[2] - from[2], seconds},
		Turns:   to[3] - from[3],
		Decay:   kernel.DecayOver(seconds),
	}
}

// Run simulates the window of a job, from spins that are at rest at its start.
func Run(job *timeline.Job, settings Settings, receive Receiver) error {
	s := &simulation{Settings: settings, spins: newSpins(settings.Phantom, settings.Shims)}
	s.effects = newEffectCache(s.spins)
	s.batch = newBatch(s.spins, newCollector(&settings, receive))
	s.readouts = job.StartAgain(job.Ctx)
	s.areasAt = kspace.FollowField(job, s.readouts, s.Prediction)
	s.pulses.begin(job, s.readouts.Log, &settings)

	log := s.readouts.Log
	var b timeline.Block
	for s.readouts.Next(&b) {
		if b.ADC != nil && b.ADC.Samples > 0 {
			s.playReadout(&b)
		}
	}
	if log.Err() == nil {
		log.Stop(s.batch.play())
	}
	return log.Err()
}

func (s *simulation) instantAt(t pulseq.Time) instant { return instant{time: t, areas: s.areasAt(t)} }

func (s *simulation) playReadout(b *timeline.Block) {
	s.batch.collector.expect(int(b.ADC.Samples))
	for sample := int64(0); sample < b.ADC.Samples && s.readouts.Log.Err() == nil; sample++ {
		t := max(kspace.TimeOfSample(b, sample), s.reached.time)
		if s.pulses.startsBefore(t) {
			s.addSeries()
			s.playPulsesUntil(t)
		}
		if s.series = append(s.series, s.instantAt(t)); len(s.series) == longestSeries {
			s.addSeries()
		}
	}
	s.addSeries()
}

// playPulsesUntil plays all pulses, and the part of any pulse, before a time.
func (s *simulation) playPulsesUntil(t pulseq.Time) {
	for s.pulses.startsBefore(t) && s.readouts.Log.Err() == nil {
		start, end := s.pulses.takePart(&s.part, t, s.instantAt)
		turns := s.part.takeOutPhase()
		effect, isNew := s.effects.find(&s.part)

		before := s.reached.until(start)
		before.Turns += s.owedTurns - turns
		s.batch.addPulse(before, effect, isNew)
		s.reached, s.owedTurns = end, turns
		s.playIfFull(end.time)
	}
}

// addSeries turns the samples that wait into acts. Those under a flat gradient share one.
func (s *simulation) addSeries() {
	for samples := s.series; len(samples) > 0; {
		count := s.evenCount(samples)
		first := s.reached.until(samples[0])
		first.Turns += s.owedTurns
		s.batch.addSamples(first, samples[0].until(samples[min(1, count-1)]), count)
		s.playIfFull(samples[count-1].time)
		samples = samples[count:]
	}
	s.series = s.series[:0]
}

// evenCount returns how many of some samples lie so evenly that no spin could tell the difference.
func (s *simulation) evenCount(samples []instant) int {
	const unnoticed, worthwhile = 2e-6, 3 // turns, and samples
	count := min(2, len(samples))
	for ; count < len(samples); count++ {
		first, second, next := &samples[0], &samples[1], &samples[count]
		var miss hardware.Areas
		for axis, area := range &first.areas {
			miss[axis] = next.areas[axis] - area - float64(count)*(second.areas[axis]-area)
		}
		isEven := next.time-first.time == pulseq.Time(count)*(second.time-first.time)
		if !isEven || s.spins.mostTurnsOf(&miss) > unnoticed {
			break
		}
	}
	whole := samples[0].until(samples[count-1])
	if count < worthwhile || !s.spins.stack.IsBlurred && s.spins.noticesTwist(s.spins.twistOf(&whole)) {
		return 1
	}
	return count
}

func (s *simulation) playIfFull(now pulseq.Time) {
	log := s.readouts.Log
	if !s.batch.isFull() || log.Err() != nil {
		return
	}
	log.Stop(s.batch.play())
	log.Stop(context.Cause(s.readouts.Context()))
	if s.OnProgress != nil {
		s.OnProgress(now)
	}
}
