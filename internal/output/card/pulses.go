package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/kernel"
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
	moments wave.Moments
	scratch [2][]complex64
}

func newPulses(f follower, source channel.Channel) *pulses {
	p := &pulses{follower: f, source: source, waves: wave.New(f.card.plan.Seq)}
	for i := range p.scratch {
		p.scratch[i] = make([]complex64, chunk)
	}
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
	b := &p.block
	if p.isFresh {
		p.log.Stop(p.waves.Load(b))
	}
	if p.log.Err() != nil {
		return
	}
	index, _ := transmitChannel(b, p.source)
	pulse, weight := b.Transmit(index)
	t0 := p.since(b.RFStart(), first)
	period := p.card.grid.Period()
	samples := p.scratch[0][:len(dst)]
	modulated := p.scratch[1][:len(dst)]

	envelope := p.waves.Envelope(pulse)
	envelope.Sample(samples, t0, period)
	if b.Shifted {
		if p.isFresh {
			p.moments.Begin(p.waves)
		}
		p.moments.Shift(samples, float64(b.RFStart())+t0, period)
	}

	var frequency, phase float64
	if !p.card.NoModulate {
		frequency, phase = b.RF.At(b.Larmor)
	}
	firstTurns := phase/(2*math.Pi) + wave.Turns(frequency, t0) + p.carrier.at(first).Turns()
	stepTurns := wave.Turns(frequency, period) + p.carrier.step.Turns()
	wave.Oscillate(modulated, samples, firstTurns, stepTurns)

	if p.source.Kind == channel.RFImaginary {
		weight *= -1i // which makes that the real part
	}
	kernel.Turn(samples, modulated, complex64(weight))
	for i, v := range samples {
		dst[i] = real(v)
	}
}
