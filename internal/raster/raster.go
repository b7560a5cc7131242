// Package raster turns timed blocks into the frames of the waveform stream.
//
// Work is done once and then reused, at two levels. An event is cut into chunks
// of a frame's worth of samples, and a chunk is worked out before its amplitude
// and phase, so that it is then only scaled or turned. And blocks that differ only
// in those share a layout: the list of their frames, in order.
package raster

import (
	"encoding/binary"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Tracks is a set of the channels that have samples, in the order of their frames.
type Tracks uint8

// The tracks.
const (
	GX Tracks = 1 << iota
	GY
	GZ
	RF
	ADC
	AllTracks = 1<<iota - 1
)

const rfTrack, adcTrack = 3, 4

// Options say which samples are wanted.
type Options struct {
	Tracks     Tracks
	From, To   pulseq.Time // of their centres
	NoModulate bool
}

// A Renderer renders one block after another into Out. It belongs to one goroutine.
type Renderer struct {
	Out *framing.Buffer
	// Flush is called when Out is full in the middle of a block, and empties it.
	Flush func() error

	opts          Options
	rasters       pulseq.Rasters
	grid          wave.Grid
	bytesPerTime  float64 // of a gradient
	waves         *wave.Waves
	lines, pulses cache
	layouts       layouts
	scratch       [3][]complex64

	// of the current block
	block    *timeline.Block
	before   framing.Totals
	loaded   bool
	err      error
	triggers []pulseq.Trigger // yet to be sent
	weights  [3][3]float32    // how much of each own axis goes into each physical one
	moments  [2]wave.Moments  // for the pulse and the readout, which each go forwards
}

// New returns a renderer whose buffer holds at least size bytes.
func New(seq *decode.Sequence, opts Options, size int) *Renderer {
	r := &Renderer{Out: framing.NewBuffer(size), opts: opts, rasters: seq.Rasters, grid: wave.GridOf(seq.Rasters.Gradient),
		bytesPerTime: 4 / float64(seq.Rasters.Gradient), waves: wave.New(seq), lines: newCache(), pulses: newCache(), layouts: newLayouts()}
	for i := range r.scratch {
		r.scratch[i] = make([]complex64, framing.MaxSamples)
	}
	return r
}

// Estimate returns about how many bytes of work b is.
func (r *Renderer) Estimate(b *timeline.Block) int64 {
	size := int64(64)
	if b.RF != nil {
		size += 8 * int64(b.RF.Samples) * int64(max(1, b.TransmitChannels()))
	}
	if b.ADC != nil {
		size += 4 * b.ADC.Samples
	}
	g := &b.Gradients
	busy := g[0].End - g[0].Start + g[1].End - g[1].Start + g[2].End - g[2].Start
	if b.Transform != nil {
		busy = 3 * min(busy, b.Busy)
	}
	return size + int64(float64(min(busy, 1000*pulseq.Second))*r.bytesPerTime)
}

// Block appends the frames of b. If reading a shape fails, it appends none.
func (r *Renderer) Block(b *timeline.Block) error {
	r.block, r.before, r.loaded, r.triggers = b, r.Out.Totals, false, b.Triggers
	r.blockFrame()
	if b.Busy > 0 || b.ADC != nil {
		r.sendEvents()
	}
	if len(r.triggers) > 0 {
		r.sendTriggers(decode.MaxDuration)
	}
	if r.err != nil {
		r.Out.Totals = r.before
	}
	return r.err
}

func (r *Renderer) send(p *part) {
	if len(r.triggers) > 0 {
		r.sendTriggers(p.start)
	}
	switch p.track {
	case rfTrack:
		r.rfFrames(p)
	case adcTrack:
		r.adcFrame(p)
	default:
		r.gradientFrame(p)
	}
}

// load makes the block's waves ready, and reports whether all is well. A block
// whose samples are all in the cache does without.
func (r *Renderer) load() bool {
	if !r.loaded && r.err == nil {
		r.loaded, r.err = true, r.waves.Load(r.block)
		for i := range r.moments {
			if r.err == nil && r.block.Shifted {
				r.moments[i].Begin(r.waves)
			}
		}
	}
	return r.err == nil
}

// frame appends a frame, whose start counts from the block's, and returns its body.
func (r *Renderer) frame(kind, flags uint8, channel uint16, size int, start, step pulseq.Time, count int) []byte {
	if !r.Out.Fits(size) {
		r.makeRoom()
	}
	head, body := r.Out.Add(kind, size)
	head.Flags, head.Channel, head.Start, head.Step, head.Count, head.Block = flags, channel, r.block.Start+start, step, uint32(count), r.block.Index
	return body
}

// makeRoom loads first: once a part of a block has gone out, the rest must not fail.
func (r *Renderer) makeRoom() {
	if r.load() {
		r.err = r.Flush()
	}
	r.before, r.Out.Totals = framing.Totals{}, framing.Totals{}
}

func (r *Renderer) blockFrame() {
	b := r.block
	body := r.frame(framing.Block, 0, 0, framing.BodySize(framing.Block, len(b.Changes)), 0, b.Duration, len(b.Changes))
	binary.LittleEndian.PutUint64(body, uint64(b.Pass))
	for i, change := range b.Changes {
		binary.LittleEndian.PutUint64(body[framing.BlockPrefix+8*i:], uint64(change.Label)|uint64(change.Value)<<32)
	}
	r.Out.Blocks++
}

// sendTriggers sends those that start no later than a time in the block.
func (r *Renderer) sendTriggers(until pulseq.Time) {
	for ; len(r.triggers) > 0 && r.triggers[0].Delay <= until; r.triggers = r.triggers[1:] {
		t := &r.triggers[0]
		if start := r.block.Start + t.Delay; r.opts.From <= start && start < r.opts.To {
			binary.LittleEndian.PutUint64(r.frame(framing.Trigger, 0, uint16(t.Channel), framing.BodySize(framing.Trigger, 0), t.Delay, t.Duration, 0), uint64(t.Type))
		}
	}
}
