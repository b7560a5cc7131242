package card

import (
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

// pulses is a part of the RF on one transmit channel, or that RF on its carrier.
type pulses struct {
	cursor
	source  channel.Channel
	waves   *wave.Waves
	moments wave.Moments
	a, b    []complex64
	carrier carrier
}

func newPulses(c cursor, source channel.Channel) *pulses {
	p := &pulses{cursor: c, source: source, waves: wave.New(c.run.Seq), a: make([]complex64, chunk), b: make([]complex64, chunk)}
	if source.Kind == channel.RFCarrier {
		p.carrier = c.card.newCarrier(c.delay)
	}
	return p
}

// transmitChannel returns which channel of the block's pulse an output plays, from 0,
// or -1. A pulse of one signal plays on every output.
func transmitChannel(b *timeline.Block, source channel.Channel) int {
	switch n := b.TransmitChannels(); {
	case n == 0, n == 1 && source.Number < 0:
		return 0
	case source.Number > 0 && source.Number <= n:
		return source.Number - 1
	}
	return -1
}

func (p *pulses) fill(dst []float32, first int64) bool {
	return p.fillBlocks(dst, first, func() span {
		b := &p.block
		if b.RF == nil || transmitChannel(b, p.source) < 0 {
			return span{}
		}
		return p.within(first, b.RFStart(), b.RFStart()+b.RF.Duration)
	}, p.sample)
}

func (p *pulses) sample(dst []float32, first int64) {
	b := &p.block
	if p.fresh {
		p.run.Log.Stop(p.waves.Load(b))
	}
	if p.run.Log.Err() != nil {
		return
	}
	pulse, weight := b.Transmit(transmitChannel(b, p.source))
	t0, period := p.since(b.RFStart(), first), p.card.grid.Period()
	x, y := p.a[:len(dst)], p.b[:len(dst)]
	envelope := p.waves.Envelope(pulse)
	if envelope.Sample(x, t0, period); b.Shifted {
		p.shift(x, float64(b.RFStart())+t0, period)
	}
	frequency, phase := b.RF.At(b.Larmor)
	if p.card.noModulate {
		frequency, phase = 0, 0
	}
	carrier := p.carrier.at(first)
	wave.Oscillate(y, x, phase/(2*math.Pi)+wave.Turns(frequency, t0)+carrier.Turns(), wave.Turns(frequency, period)+p.carrier.step.Turns())
	if p.source.Kind == channel.RFImaginary {
		weight *= -1i
	}
	kernel.Turn(x, y, complex64(weight))
	for i, v := range x {
		dst[i] = real(v)
	}
}

func (p *pulses) shift(samples []complex64, t0, period float64) {
	if p.fresh {
		p.moments.Begin(p.waves)
	}
	for i := range samples {
		samples[i] *= complex64(wave.Phasor(p.moments.ShiftTurns(t0 + float64(i)*period)))
	}
}
