// Package raster turns the blocks of a run into the frames of the waveform stream.
//
// A cell is the time that one sample stands for. A track is the samples of one channel in a block.
// An excerpt is as many samples of one event as fit a frame.
//
// Sequences play the same few waveforms again and again, with other amplitudes and phases. So work is done
// once and then reused, at two levels. Each excerpt is cached before its amplitude and phase, and is then
// only scaled or turned. And blocks that differ only in amplitudes and phases share a layout: see layout.go.
//
// It opens no file.
package raster

import (
	"encoding/binary"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/layout/schema"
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

// The tracks by their index. The gradients have those of their axes.
const (
	rfTrack = 3 + iota
	adcTrack
	trackCount
)

// Options say which samples are wanted.
type Options struct {
	Tracks     Tracks
	From, To   pulseq.Time // of their centres
	NoModulate bool
	// SendsWholeRamp lets a ramp down go on past To, as hardware needs it to.
	SendsWholeRamp bool
	// EndsAtRest says that the run ends with its window, so that the drive goes on past To.
	EndsAtRest bool
	// Drive makes the samples those that the amplifiers are sent. It may be nil.
	Drive *hardware.Drive
}

// A Renderer renders one block after another into Out. It belongs to one goroutine.
type Renderer struct {
	Out *framing.Buffer
	// Flush is called when Out is full in the middle of a block, and writes it.
	Flush func() error

	// fixed
	opts    Options
	rasters pulseq.Rasters
	grid    Grid
	drive   *driveFrames // nil unless the gradients are those of a drive

	// kept for speed
	waves         *wave.Waves
	lines, pulses cache
	areas         cache // empty until a shift needs it
	layouts       layouts
	phasors       phasors
	scratch       struct{ pulse, shift, shifted []complex64 }

	// of the current block
	block        *timeline.Block
	before       framing.Totals // what Out held
	isLoaded     bool
	err          error
	triggers     []pulseq.Trigger // yet to be sent
	weights      wave.Weights
	rfMoments    wave.Moments
	receiver     wave.PhaseSampler
	pulseSampler wave.PulseSampler
}

// New returns a renderer whose buffer holds at least size bytes.
func New(seq *decode.Sequence, opts Options, size int) *Renderer {
	r := &Renderer{
		Out:     framing.NewBuffer(size),
		opts:    opts,
		rasters: seq.Rasters,
		grid:    GridOf(seq.Rasters.Gradient),
		waves:   wave.New(seq),
		lines:   newCache(),
		pulses:  newCache(),
		layouts: newLayouts(),
	}
	r.scratch.pulse = make([]complex64, framing.MaxSamples)
	r.scratch.shift = make([]complex64, framing.MaxSamples)
	r.scratch.shifted = make([]complex64, framing.MaxSamples)
	r.waves.Drive = opts.Drive
	if opts.Drive.ChangesGradients() && opts.Tracks&(GX|GY|GZ) != 0 {
		r.drive = newDriveFrames(seq, opts.Drive, r.grid)
	}
	return r
}

// Block appends the frames of b. If reading a shape fails, it appends none.
func (r *Renderer) Block(b *timeline.Block) error {
	r.block = b
	r.before = r.Out.Totals
	r.isLoaded = false
	r.triggers = b.Triggers
	if b.Ending == timeline.RampDown && r.opts.SendsWholeRamp {
		r.opts.To = timeline.Everything.To
	}

	r.sendBlock()
	if r.drive != nil {
		r.sendDriveOfBlock()
	} else if b.Busy > 0 || b.ADC != nil {
		r.sendEvents()
	}
	if len(r.triggers) > 0 {
		r.sendTriggers(schema.MaxDuration)
	}

	if r.err != nil {
		r.Out.Totals = r.before
	}
	return r.err
}

func (r *Renderer) send(p *framePlan) {
	if len(r.triggers) > 0 {
		r.sendTriggers(p.start)
	}
	switch p.track {
	case rfTrack:
		r.sendRF(p)
	case adcTrack:
		r.sendADC(p)
	default:
		if r.drive != nil {
			r.sendDriveFrame(p)
		} else {
			r.sendGradient(p)
		}
	}
}

// load makes the block's waves ready, and reports whether all is well. A block whose
// samples are all in the cache does without.
func (r *Renderer) load() bool {
	if r.isLoaded || r.err != nil {
		return r.err == nil
	}
	r.isLoaded = true
	r.err = r.waves.Load(r.block)
	if r.err == nil && r.block.Shifted {
		r.rfMoments.Begin(r.waves)
	}
	if r.err == nil && r.block.ADC != nil {
		r.receiver.Begin(r.waves)
	}
	return r.err == nil
}

// addFrame appends a frame of the block, whose start counts from the block's.
func (r *Renderer) addFrame(kind uint8, start, step pulseq.Time, count int) (*framing.Head, []byte) {
	size := framing.BodySize(kind, count)
	if !r.Out.Fits(size) {
		r.makeRoom()
	}
	head, body := r.Out.Add(kind, size)
	head.Start = r.block.Start + start
	head.Step = step
	head.Count = uint32(count)
	head.Block = r.block.Index
	return head, body
}

// makeRoom loads first: once a part of a block has gone out, the rest must not fail.
func (r *Renderer) makeRoom() {
	if r.load() {
		r.err = r.Flush()
	}
	r.before = framing.Totals{}
	r.Out.Clear()
}

func (r *Renderer) sendBlock() {
	b := r.block
	_, body := r.addFrame(framing.Block, 0, b.Duration, len(b.Changes))
	binary.LittleEndian.PutUint64(body, uint64(b.Pass))
	for i, change := range b.Changes {
		framing.PutLabel(body, i, change.Label, change.Value)
	}
	r.Out.Blocks++
}

// sendTriggers sends the triggers that start no later than a time in the block.
func (r *Renderer) sendTriggers(until pulseq.Time) {
	for len(r.triggers) > 0 && r.triggers[0].Delay <= until {
		t := &r.triggers[0]
		r.triggers = r.triggers[1:]
		if start := r.block.Start + t.Delay; start < r.opts.From || start >= r.opts.To {
			continue
		}
		head, body := r.addFrame(framing.Trigger, t.Delay, t.Duration, 0)
		head.Channel = uint16(t.Channel)
		binary.LittleEndian.PutUint64(body, uint64(t.Type))
	}
}
