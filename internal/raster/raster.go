// Package raster turns timed blocks into the frames of the waveform stream.
//
// An event is cut into chunks of a frame's worth of samples. A chunk is worked
// out once, before its amplitude and phase, and is then only scaled or turned.
package raster

import (
	"encoding/binary"
	"math/bits"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/internal/wire"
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
	Out *wire.Buffer
	// Flush is called when Out is full in the middle of a block, and empties it.
	Flush func() error

	opts    Options
	rasters pulseq.Rasters
	grid    wave.Grid
	waves   *wave.Waves
	cache   cache

	// of the current block
	block     *timeline.Block
	before    wire.Totals
	loaded    bool
	err       error
	tracks    [adcTrack + 1]track
	active    Tracks
	gradients gradients
	moments   [2]wave.Moments // for the pulse and the readout, which each go forwards
	shift     [2][]complex64
}

// A track is the samples of an event, of which those from next up to end are yet to be sent.
type track struct {
	origin, step     pulseq.Time
	next, end, total int64
}

func (t *track) start() pulseq.Time { return t.origin + pulseq.Time(t.next)*t.step }

// A chunk is the samples that one frame can hold: size of them from the event's
// sample first. Those from skip on, count in all, are sent.
type chunk struct {
	first             int64
	size, skip, count int
}

// New returns a renderer whose buffer holds at least size bytes.
func New(seq *decode.Sequence, opts Options, size int) *Renderer {
	return &Renderer{Out: wire.NewBuffer(size), opts: opts, rasters: seq.Rasters,
		grid: wave.GridOf(seq.Rasters.Gradient), waves: wave.New(seq), cache: newCache()}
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
	if b.Transform != nil && busy > 0 {
		busy = 3 * min(busy, b.Busy, decode.MaxTime)
	}
	return size + 4*min(r.grid.Index(busy), 1<<40)
}

// Block appends the frames of b. If reading a shape fails, it appends none.
func (r *Renderer) Block(b *timeline.Block) error {
	r.block, r.before, r.loaded, r.active = b, r.Out.Totals, false, 0
	r.blockFrame()
	if b.Busy > 0 || b.ADC != nil || len(b.Triggers) > 0 {
		r.planGradients()
		if b.RF != nil {
			r.plan(rfTrack, b.Start+b.RFStart(), r.rasters.RF, int64(b.RF.Samples))
		}
		if b.ADC != nil {
			r.plan(adcTrack, b.Start+b.ADCStart(), b.ADC.Dwell, b.ADC.Samples)
		}
		r.merge()
	}
	if r.err != nil {
		r.Out.Totals = r.before
	}
	return r.err
}

func (r *Renderer) plan(i int, origin, step pulseq.Time, total int64) {
	t := &r.tracks[i]
	t.origin, t.step, t.next, t.end, t.total = origin, step, 0, total, total
	if origin < r.opts.From || origin+pulseq.Time(total)*step >= r.opts.To {
		t.next, t.end = wave.Cells(origin, step, total, r.opts.From, r.opts.To)
	}
	if t.next < t.end {
		r.active |= 1 << i & r.opts.Tracks
	}
}

// merge sends the frames in order of start, then kind, then channel.
func (r *Renderer) merge() {
	triggers := r.block.Triggers
	for r.active != 0 && r.err == nil {
		i := bits.TrailingZeros8(uint8(r.active))
		start := r.tracks[i].start()
		for rest := r.active & (r.active - 1); rest != 0; rest &= rest - 1 {
			if j := bits.TrailingZeros8(uint8(rest)); r.tracks[j].start() < start {
				i, start = j, r.tracks[j].start()
			}
		}
		for ; len(triggers) > 0 && r.block.Start+triggers[0].Delay <= start; triggers = triggers[1:] {
			r.triggerFrame(&triggers[0])
		}
		t := &r.tracks[i]
		first := t.next &^ (wire.MaxSamples - 1)
		c := chunk{first, int(min(t.total-first, wire.MaxSamples)), int(t.next - first), int(min(t.end, first+wire.MaxSamples) - t.next)}
		switch i {
		case rfTrack:
			r.rfFrames(t, &c)
		case adcTrack:
			r.adcFrame(t, &c)
		default:
			r.gradientFrame(i, t, &c)
		}
		if t.next += int64(c.count); t.next == t.end {
			r.active &^= 1 << i
		}
	}
	for i := range triggers {
		r.triggerFrame(&triggers[i])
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

func (r *Renderer) frame(kind uint8, size int, start, step pulseq.Time, count int) (*wire.Head, []byte) {
	if !r.Out.Fits(size) {
		r.makeRoom()
	}
	head, body := r.Out.Add(kind, size)
	head.Start, head.Step, head.Count, head.Block = start, step, uint32(count), r.block.Index
	return head, body
}

// makeRoom loads first: once a part of a block has gone out, the rest must not fail.
func (r *Renderer) makeRoom() {
	if r.load() {
		r.err = r.Flush()
	}
	r.before, r.Out.Totals = wire.Totals{}, wire.Totals{}
}

func (r *Renderer) blockFrame() {
	b := r.block
	_, body := r.frame(wire.Block, wire.BodySize(wire.Block, len(b.Changes)), b.Start, b.Duration, len(b.Changes))
	binary.LittleEndian.PutUint64(body, uint64(b.Pass))
	for i, change := range b.Changes {
		binary.LittleEndian.PutUint64(body[wire.BlockPrefix+8*i:], uint64(change.Label)|uint64(change.Value)<<32)
	}
	r.Out.Blocks++
}

func (r *Renderer) triggerFrame(t *pulseq.Trigger) {
	if start := r.block.Start + t.Delay; r.opts.From <= start && start < r.opts.To {
		head, body := r.frame(wire.Trigger, wire.BodySize(wire.Trigger, 0), start, t.Duration, 0)
		head.Channel = uint16(t.Channel)
		binary.LittleEndian.PutUint64(body, uint64(t.Type))
	}
}
