package bloch

import (
	"math/rand/v2"
	"slices"
)

// A collector puts the samples of the batches together into readouts, and adds the noise.
type collector struct {
	receive  Receiver
	channels int
	noise    float64
	random   *rand.Rand

	expected []int       // the lengths of the readouts that are not whole yet
	current  []complex64 // the first of those
	filled   int
}

func newCollector(settings *Settings, receive Receiver) *collector {
	return &collector{
		receive:  receive,
		channels: ChannelsOf(settings.Phantom),
		noise:    settings.Noise,
		random:   rand.New(rand.NewPCG(settings.Seed, 0)),
	}
}

func (c *collector) expect(samples int) { c.expected = append(c.expected, samples) }

// take takes the next samples, channel after channel.
func (c *collector) take(values []complex128) error {
	count := len(values) / c.channels
	for sample := range count {
		length := c.expected[0]
		if c.filled == 0 {
			c.current = slices.Grow(c.current[:0], length*c.channels)[:length*c.channels]
		}
		for channel := range c.channels {
			value := values[channel*count+sample]
			if c.noise > 0 {
				value += complex(c.noise*c.random.NormFloat64(), c.noise*c.random.NormFloat64())
			}
			c.current[channel*length+c.filled] = complex64(value)
		}
		if c.filled++; c.filled == length {
			c.expected, c.filled = c.expected[1:], 0
			if err := c.receive(c.current); err != nil {
				return err
			}
		}
	}
	return nil
}
