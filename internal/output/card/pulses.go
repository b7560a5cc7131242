package card

import (
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// pulses is a part of the RF on one transmit channel, or that RF on its carrier.
type pulses struct {
	follower
	source  channel.Channel
	carrier carrier
	waves   *wave.Waves
	sampler wave.PulseSampler
	scratch []complex64
}

func newPulses(f follower, source channel.Channel) *pulses {
	p := &pulses{follower: f, source: source, waves: wave.New(f.card.plan.Seq)}
	p.waves.Drive = f.card.plan.Drive
	p.scratch = make([]complex64, pageCells)
	if source.Kind == channel.RFCarrier {
		p.carrier = f.card.newCarrier(f.delay)
	}
	return p
}

// transmitChannel returns which channel of the block's pulse an output plays, from 0, if
// it plays one. A pulse of one signal plays on every output.
func transmitChannel(b *timeline.Block, source channel.Channel) (index int, plays bool) {
	channels := b.TransmitChannels()
	if channels == 0 || channels == 1 && source.Number == channel.Unnumbered {
		return 0, true
	}
	return source.Number - 1, source.Number > 0 && source.Number <= channels
}

func (p *pulses) fill(start int64) []float32 { return p.fillFrom(p, start) }

func (p *pulses) times() (from, to pulseq.Time) {
	b := &p.block
	if b.RF == nil {
		return 0, 0
	}
	if _, plays := transmitChannel(b, p.source); !plays {
		return 0, 0
	}
	return b.RFStart(), b.RFEnd()
}

func (p *pulses) sample(dst []float32, first int64) {
	if p.isFresh {
		p.beginPulse()
	}
	if p.log.Err() != nil {
		return
	}
	samples := p.scratch[:len(dst)]
	carrier := wave.Carrier{First: p.carrier.at(first).Turns(), Step: p.carrier.step.Turns()}
	p.sampler.Sample(samples, p.since(p.block.RFStart(), first), p.card.grid.Period(), carrier)
	for i, v := range samples {
		dst[i] = real(v)
	}
}

func (p *pulses) beginPulse() {
	if err := p.waves.Load(&p.block); err != nil {
		p.log.Stop(err)
		return
	}
	index, _ := transmitChannel(&p.block, p.source)
	p.sampler.Begin(p.waves, index)
	if p.card.NoModulate {
		p.sampler.Offsets = wave.Offsets{}
	}
	if p.source.Kind == channel.RFImaginary {
		p.sampler.Weight *= -1i // which turns the imaginary part into the real one
	}
}
