package raster

import (
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// In a stream of the drive, each block has the gradient cells that no later block can change. An amplifier's delay
// puts the first of them before the block. The last block is followed by the cells that are left, and by the tail.

// driveFrames is what a renderer needs for that. The renderer must be given all blocks, in order.
type driveFrames struct {
	sampler *DriveSampler
	tails   *Tails

	last      timeline.Block
	cell      int64 // the first that is in no frame yet; -1 before the first block
	count     int64 // of the cells of the current block
	values    [3][]float32
	valuesFor int64 // the cell at which values start
}

func newDriveFrames(seq *decode.Sequence, drive *hardware.Drive, grid Grid) *driveFrames {
	const pageCells = 1024
	d := &driveFrames{cell: -1, valuesFor: -1}
	var taps []Tap
	for axis, delay := range drive.Delays {
		taps = append(taps, Tap{Output: drive.Output(axis, 0, 0), Axis: axis, Delay: -delay})
		d.values[axis] = make([]float32, framing.MaxSamples)
	}
	d.sampler = NewDriveSampler(seq, drive, grid, taps, pageCells)
	d.tails = NewTails(drive, taps)
	return d
}

// sendDrive sends the frames of the block, whose gradient cells end at a time.
func (r *Renderer) sendDrive(until pulseq.Time) {
	d := r.drive
	if d.cell < 0 {
		d.cell = r.grid.Index(r.opts.From)
		d.sampler.Turn(d.cell / d.sampler.cells * d.sampler.cells)
	}
	if r.err = d.sampler.Begin(r.block); r.err != nil {
		return
	}
	d.count = max(0, r.grid.Index(min(until, r.opts.To))-d.cell)
	r.layOut(nil, 0)
	d.cell += d.count
	if until <= r.opts.To {
		d.sampler.Finish()
	}
}

func (r *Renderer) sendDriveOfBlock() {
	earliest, _ := r.drive.sampler.Reach()
	r.sendDrive(r.block.End() + earliest)
	r.block.CopyTo(&r.drive.last)
}

// tail returns the tail of the blocks so far.
func (r *Renderer) tail() *timeline.Block {
	tail := new(timeline.Block)
	tail.MakeTail(&r.drive.last, r.opts.Drive)
	r.drive.tails.Shorten(tail)
	return tail
}

// Tail returns how long the drive of the blocks so far would go on after them.
func (r *Renderer) Tail() pulseq.Time {
	if r.drive == nil {
		return 0
	}
	return r.tail().Duration
}

// End appends the frames that follow those of the last block. Only a drive has any.
func (r *Renderer) End() error {
	if r.drive == nil || r.drive.cell < 0 || r.err != nil {
		return r.err
	}
	if r.opts.EndsAtRest {
		r.opts.To = timeline.Everything.To
	}
	r.block = r.tail()
	r.isLoaded = false
	_, latest := r.drive.sampler.Reach()
	r.sendDrive(r.block.End() + latest)
	return r.err
}

func (r *Renderer) planDrive(tracks []track) {
	for axis := range tracks {
		tracks[axis] = track{
			origin: pulseq.Time(r.drive.cell) * r.rasters.Gradient,
			step:   r.rasters.Gradient,
			total:  r.drive.count,
		}
	}
}

// sendDriveFrame leaves out a frame of zeros.
func (r *Renderer) sendDriveFrame(p *framePlan) {
	d := r.drive
	if first := d.cell + p.first; first != d.valuesFor {
		d.valuesFor = first
		d.sampler.ReadAll([][]float32{d.values[0][:p.count], d.values[1][:p.count], d.values[2][:p.count]}, first)
	}
	values := d.values[p.track][:p.count]
	if kernel.Peak(values) == 0 {
		return
	}
	head, body := r.addFrame(framing.Gradient, p.start, p.step, p.count)
	head.Channel = uint16(p.track)
	r.Out.Samples += int64(p.count)
	copy(framing.View[float32](body, p.count), values)
}

// samplePulseDrive fills dst with the samples of a frame on a transmit channel.
func (r *Renderer) samplePulseDrive(dst []complex64, channel int, p *framePlan) {
	if !r.load() {
		return
	}
	r.pulseSampler.Begin(r.waves, channel)
	if r.opts.NoModulate {
		r.pulseSampler.Offsets = wave.Offsets{}
	}
	samples := r.scratch.pulse[:p.size]
	r.pulseSampler.Sample(samples, p.centre(0), float64(p.step), wave.Carrier{})
	copy(dst, samples[p.skip:])
}
