package marcos

import (
	"math"

	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

const (
	transmitScale = math.MaxInt16
	// The transmitters have one register more than the other outputs.
	transmitLatency = 1
	samplesAtOnce   = 1024
)

// A pulseTrack plays the RF samples of the waveform stream as I and Q. Frequency and
// phase offsets are in the samples, so the oscillators never change.
type pulseTrack struct {
	queue
	*Console
	HasPhase bool // a Q has been other than 0

	block     *timeline.Block
	channels  int
	samplers  [2]wave.PulseSampler
	next, end int64 // the samples of the pulse that are still to play

	values  [4]int16 // I and Q of both transmitters
	offAt   int64    // the cycle at which the last pulse ends, unless that is played
	samples [2][samplesAtOnce]complex64
}

func (p *pulseTrack) begin(b *timeline.Block, waves *wave.Waves) {
	p.block = b
	p.next, p.end = 0, 0
	if b.RF == nil {
		return
	}
	// What starts after the end of the block is only the rounding of a file.
	step := p.seq.Rasters.RF
	p.end = min(int64(b.RF.Samples), int64((b.Duration-b.RFStart()+step-1)/step))
	p.channels = max(1, b.TransmitChannels())
	for channel := range p.channels {
		p.samplers[channel].Begin(waves, channel)
		p.samplers[channel].Weight *= complex(p.gainOf(channel), 0)
	}
}

func (p *pulseTrack) gainOf(channel int) float64 {
	output := p.Transmitters[channel]
	switch {
	case output.FullScale == 0:
		return 0
	case output.Invert:
		return -transmitScale / (output.FullScale * p.gamma)
	}
	return transmitScale / (output.FullScale * p.gamma)
}

// startOf returns when a sample starts, in the block.
func (p *pulseTrack) startOf(sample int64) pulseq.Time {
	return p.block.RFStart() + pulseq.Time(sample)*p.seq.Rasters.RF
}

func (p *pulseTrack) cycleOfSample(sample int64) int64 {
	return p.cycleOf(p.block.Start+p.startOf(sample)-p.plan.Drive.RFAdvance()) - transmitLatency
}

// playUntil plays at least the samples that start before a time of the block.
func (p *pulseTrack) playUntil(until pulseq.Time) {
	for p.next < p.end && p.startOf(p.next) < until {
		count := int(min(p.end-p.next, samplesAtOnce))
		step := float64(p.seq.Rasters.RF)
		for channel := range p.channels {
			p.samplers[channel].Sample(p.samples[channel][:count], (float64(p.next)+0.5)*step, step, wave.Carrier{})
		}
		if p.next == 0 {
			p.switchOffBefore(p.cycleOfSample(0))
			p.offAt = never
		}
		p.playSamples(count)
		if p.next == p.end {
			p.offAt = p.cycleOfSample(p.end)
		}
	}
}

func (p *pulseTrack) playSamples(count int) {
	var signOfQ [2]int16
	for channel, output := range p.Transmitters {
		signOfQ[channel] = 1
		if output.Conjugate != nil && *output.Conjugate {
			signOfQ[channel] = -1
		}
	}

	for i := range count {
		var values [4]int16
		for channel := range p.channels {
			sample := p.samples[channel][i]
			values[2*channel] = transmitCode(real(sample))
			values[2*channel+1] = transmitCode(imag(sample)) * signOfQ[channel]
		}
		if values != p.values {
			p.set(p.cycleOfSample(p.next), values)
		}
		p.next++
	}
}

// transmitCode clips only what the checks allow as rounding.
func transmitCode(value float32) int16 {
	code := int32(math.RoundToEven(float64(value)))
	return int16(max(-transmitScale, min(code, transmitScale)))
}

// switchOffBefore ends the last pulse, if that is due before a cycle. It is put off so
// long because the next pulse may follow without a gap.
func (p *pulseTrack) switchOffBefore(cycle int64) {
	if p.offAt < cycle {
		p.set(p.offAt, [4]int16{})
		p.offAt = never
	}
}

func (p *pulseTrack) set(cycle int64, values [4]int16) {
	for i, value := range values {
		if value != p.values[i] {
			p.add(cycle, transmitters+uint8(i), uint16(value))
		}
	}
	p.values = values
	p.HasPhase = p.HasPhase || values[1] != 0 || values[3] != 0
}
