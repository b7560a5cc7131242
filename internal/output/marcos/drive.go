package marcos

import (
	"cmp"
	"math"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// driveCells is the length of a page of the drive.
const driveCells = 256

// A driveTrack gives the gradient board a drive that is not the file's waveform.
//
// Its cells are counted from some time before the run, since a program has room for a drive that starts that early.
type driveTrack struct {
	board   *gradientTrack
	taps    []raster.Tap
	sampler *raster.DriveSampler
	tails   *raster.Tails
	early   int64 // the cells before the run

	origin    pulseq.Time // of the block
	end       pulseq.Time // of its current part, in the run
	cell      int64       // the first that is not played yet
	isResting bool        // no part has begun since the start of the section
	values    [3][driveCells]float32
}

// taps returns those of the three axes.
func (c *Console) taps(delay pulseq.Time) (taps []raster.Tap) {
	drive := c.plan.Drive
	for axis, output := range c.Gradients {
		fullScale := output.FullScale * c.gamma
		taps = append(taps, raster.Tap{
			Output: drive.Output(axis, output.Offset*c.gamma, fullScale),
			Axis:   axis,
			Delay:  delay - drive.Delays[axis],
			Step:   cmp.Or(fullScale/c.Link.fullScale(), math.Inf(1)),
		})
	}
	return taps
}

func newDriveTrack(board *gradientTrack) *driveTrack {
	drive, interval := board.plan.Drive, board.GradientInterval
	d := &driveTrack{board: board, early: int64(drive.LongestDelay()/interval) + 2, isResting: true}
	d.taps = board.taps(pulseq.Time(d.early) * interval)
	d.sampler = raster.NewDriveSampler(board.seq, drive, board.cells, d.taps, driveCells)
	d.tails = raster.NewTails(drive, d.taps)
	for axis := range board.rest {
		rest := []float32{0}
		d.taps[axis].Convert(rest)
		board.rest[axis] = d.codeOf(axis, rest[0])
	}
	return d
}

// lead returns how many cycles before its field a cell can start.
func (d *driveTrack) lead() int64 {
	return d.board.cycleOf(pulseq.Time(d.early+1) * d.board.GradientInterval)
}

func (d *driveTrack) codeOf(axis int, drive float32) int32 {
	return int32(math.RoundToEven(float64(drive) * d.board.gain[axis]))
}

func (d *driveTrack) startOf(cell int64) int64 { return d.board.startOf(cell - d.early) }

// beginPart takes the times of a block from one up to another.
func (d *driveTrack) beginPart(b *timeline.Block, from, to pulseq.Time) error {
	if d.isResting {
		earliest, _ := d.sampler.Reach()
		d.cell = d.board.cells.Index(b.Start + from + earliest)
		d.sampler.Forget()
		d.sampler.Turn(d.cell / driveCells * driveCells)
		d.isResting = false
	}
	to = min(to, b.Duration)
	d.origin, d.end = b.Start, b.Start+to
	return d.sampler.BeginPart(b, from, to)
}

// playUntil plays the cells that nothing after a time of the block can change.
func (d *driveTrack) playUntil(until pulseq.Time) {
	earliest, _ := d.sampler.Reach()
	d.playCells(d.board.cells.Index(min(d.origin+until, d.end) + earliest))
}

func (d *driveTrack) playCells(end int64) {
	for d.cell < end {
		count := min(end-d.cell, driveCells)
		gx, gy, gz := d.values[0][:count], d.values[1][:count], d.values[2][:count]
		d.sampler.ReadAll([][]float32{gx, gy, gz}, d.cell)
		for i := range count {
			if i > 0 && gx[i] == gx[i-1] && gy[i] == gy[i-1] && gz[i] == gz[i-1] {
				continue
			}
			if codes := (Codes{d.codeOf(0, gx[i]), d.codeOf(1, gy[i]), d.codeOf(2, gz[i])}); codes != d.board.codes {
				d.board.set(d.startOf(d.cell+i), codes)
			}
		}
		d.cell += count
	}
}

// playOut plays the last cells of a section, and returns the cycle at which they end.
func (d *driveTrack) playOut() int64 {
	if !d.isResting {
		_, latest := d.sampler.Reach()
		d.playCells(d.board.cells.Index(d.end + latest))
		d.isResting = true
	}
	return d.startOf(d.cell)
}

// wordsOfEnding returns a bound on the words that a program would still take if it ended in a state.
func (d *driveTrack) wordsOfEnding(state hardware.State) int64 {
	const wordsForChange = 4 // both halves, each with a wait
	changes := d.tails.Travel(state) + float64(len(d.taps))*float64(d.early+2)
	return wordsForChange * int64(math.Ceil(changes))
}
