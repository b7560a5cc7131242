package raster

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The drive of the gradients is sampled here for every output: a card, MaRCoS, and a stream of the drive.
//
// A page is the cells that are worked out together. Pages lie on a grid from time 0, and each
// piece of the current is painted from its first cell in the page. So a sample has the same bits
// in any lane, in any window, and at any pace.
//
// A sample is the drive at the centre of its cell. A lag makes the drive jump at each corner of a gradient, though.
// The cell that holds such a jump gets the mean of its two sides, since the field would otherwise be early or late.

// A Tap is one gradient output.
type Tap struct {
	hardware.Output
	Axis  int
	Delay pulseq.Time // from a time of the field to that of its drive; it is negative for a drive that comes first
	Step  float64     // of the DAC, in Hz/m; 0 for floats
}

// A DriveSampler paints the drive of some taps, page after page. It is given the blocks in order.
type DriveSampler struct {
	grid     Grid
	taps     []tap
	cells    int64 // in a page
	hasLag   bool
	earliest pulseq.Time // the least delay of a tap
	latest   pulseq.Time // the greatest

	waves    *wave.Waves
	currents *wave.Currents

	// of the current block
	origin    pulseq.Time
	from, to  float64 // the times that are wanted
	hasPieces bool    // which have yet to be painted

	page    int64       // its first cell
	reached pulseq.Time // the end of the last piece
	kept    []piece     // that reach into later pages
	current piece
}

type tap struct {
	Tap
	currents []float32
	nudges   []nudge
}

// A nudge is what a jump adds to the sample at the centre of its cell.
type nudge struct {
	cell   int64
	amount float32
}

// A piece is a [hardware.Piece] on the clock of the run.
type piece struct {
	origin     pulseq.Time // of its block
	start, end float64     // from the origin
	cubics     [3]hardware.Cubic

	jumps                 [3]float64 // up at the start of the segment, and down at its end
	opensJump, closesJump bool
}

// NewDriveSampler returns a sampler before the first block.
func NewDriveSampler(seq *decode.Sequence, drive *hardware.Drive, grid Grid, taps []Tap, pageCells int) *DriveSampler {
	s := &DriveSampler{
		grid:     grid,
		cells:    int64(pageCells),
		hasLag:   drive.Lags != [3]float64{},
		earliest: math.MaxInt64,
		latest:   math.MinInt64,
		waves:    wave.New(seq),
		currents: wave.NewCurrents(drive),
	}
	for _, t := range taps {
		s.taps = append(s.taps, tap{Tap: t, currents: make([]float32, pageCells)})
		s.earliest = min(s.earliest, t.Delay)
		s.latest = max(s.latest, t.Delay)
	}
	s.earliest -= s.margin()
	s.latest += s.margin()
	return s
}

// margin returns how far from its time a jump can change a sample.
func (s *DriveSampler) margin() pulseq.Time {
	if !s.hasLag {
		return 0
	}
	return pulseq.Time(s.grid.Period()/2) + 1
}

// Reach returns the least and the most by which a sample comes after the field that it is for.
func (s *DriveSampler) Reach() (earliest, latest pulseq.Time) { return s.earliest, s.latest }

// Begin takes the next block, which must not change until it has been painted.
func (s *DriveSampler) Begin(b *timeline.Block) error { return s.BeginPart(b, 0, b.Duration) }

// BeginPart is Begin for the times of a block from one up to another. No gradient may be on at those times.
func (s *DriveSampler) BeginPart(b *timeline.Block, from, to pulseq.Time) error {
	s.origin, s.from, s.to = b.Start, float64(from), float64(to)
	s.hasPieces = false
	if s.grid.Index(b.End()+s.latest) <= s.page {
		return nil
	}
	if err := s.waves.LoadGradients(b); err != nil {
		return err
	}
	s.currents.Begin(s.waves)
	s.hasPieces = s.nextSegment()
	return nil
}

// Forget leaves out all that has been given, so that the next page may be an earlier one.
func (s *DriveSampler) Forget() {
	s.kept = s.kept[:0]
	s.hasPieces = false
	s.reached = 0
	s.page = -1
}

// Turn moves to the page that starts at a cell, unless that is the current one.
func (s *DriveSampler) Turn(page int64) {
	if page == s.page {
		return
	}
	s.page = page
	for i := range s.taps {
		clear(s.taps[i].currents)
		s.taps[i].nudges = s.taps[i].nudges[:0]
	}
	for i := range s.kept {
		s.paint(&s.kept[i])
	}
	s.kept = slices.DeleteFunc(s.kept, func(p piece) bool { return !s.reachesPastPage(p.origin + pulseq.Time(p.end)) })
}

func (s *DriveSampler) reachesPastPage(t pulseq.Time) bool {
	return s.grid.Index(t+s.latest) >= s.page+s.cells
}

// Paint paints the current block into the page, and reports whether no later block can change the page.
func (s *DriveSampler) Paint() (isFinal bool) {
	for s.grid.Index(s.reached+s.earliest) < s.page+s.cells {
		if !s.paintPiece() {
			return false
		}
	}
	return true
}

// paintPiece paints the next piece of the block, and reports whether there is one.
func (s *DriveSampler) paintPiece() bool {
	if !s.nextPiece() {
		return false
	}
	s.paint(&s.current)
	if s.reachesPastPage(s.reached) {
		s.kept = append(s.kept, s.current)
	}
	return true
}

// nextSegment moves to the next segment that is wanted, and that does not lie before the page.
func (s *DriveSampler) nextSegment() bool {
	segment := &s.currents.Segment
	for s.currents.NextSegment() && segment.Start < s.to {
		if segment.End > s.from && s.grid.Index(s.origin+pulseq.Time(segment.End)+s.latest) > s.page {
			return true
		}
	}
	return false
}

func (s *DriveSampler) nextPiece() bool {
	c, p := s.currents, &s.current
	for s.hasPieces && !c.Next() {
		s.hasPieces = s.nextSegment()
	}
	if !s.hasPieces {
		return false
	}

	p.origin = s.origin
	p.start, p.end = c.Segment.Start+c.Start, c.Segment.Start+c.End
	p.cubics = [3]hardware.Cubic(c.Cubics[:])
	p.jumps = [3]float64(c.FromSlopes[:])
	p.opensJump, p.closesJump = c.Start == 0, p.end == c.Segment.End
	if p.start < s.from {
		for axis := range p.cubics {
			p.cubics[axis] = p.cubics[axis].Stretched(min(s.from, p.end)-p.start, 1)
		}
		p.start = min(s.from, p.end)
	}
	p.end = min(p.end, s.to)
	s.reached = s.origin + pulseq.Time(p.end)
	return true
}

func (s *DriveSampler) paint(p *piece) {
	period := s.grid.Period()
	for i := range s.taps {
		t := &s.taps[i]
		origin := p.origin + t.Delay
		first, end := s.grid.Index(origin+pulseq.Time(p.start)), s.grid.Index(origin+pulseq.Time(p.end))
		if jump := p.jumps[t.Axis]; jump != 0 {
			if p.opensJump {
				s.nudge(t, first, s.grid.Since(origin, first)-p.start, jump)
			}
			if p.closesJump {
				s.nudge(t, end, s.grid.Since(origin, end)-p.end, -jump)
			}
		}

		first, end = max(first, s.page), min(end, s.page+s.cells)
		if cubic := &p.cubics[t.Axis]; first < end && *cubic != (hardware.Cubic{}) {
			c := cubic.Stretched(s.grid.Since(origin, first)-p.start, period)
			inCells := [4]float32{normal(c[0]), normal(c[1]), normal(c[2]), normal(c[3])}
			kernel.Cubic(t.currents[first-s.page:end-s.page], 0, &inCells)
		}
	}
}

// normal rounds a coefficient to a float32, and to 0 before it becomes one of the denormal numbers, which are slow.
func normal(coefficient float64) float32 {
	const negligible = 1e-24
	if math.Abs(coefficient) < negligible {
		return 0
	}
	return float32(coefficient)
}

// nudge takes the first cell whose centre is not before a jump, and the time from the jump to that centre.
func (s *DriveSampler) nudge(t *tap, cell int64, since, jump float64) {
	share := since/s.grid.Period() - 0.5
	if share > 0 {
		cell--
	}
	if share == 0 || share > 0.5 || cell < s.page || cell >= s.page+s.cells { // past 0.5 the jump is before time 0
		return
	}
	amount := float32(share * jump)
	if last := len(t.nudges) - 1; last >= 0 && t.nudges[last].cell == cell {
		t.nudges[last].amount += amount
	} else {
		t.nudges = append(t.nudges, nudge{cell: cell, amount: amount})
	}
}

// Read fills dst with the drive of a tap, in Hz/m, from a cell of the page on.
func (s *DriveSampler) Read(dst []float32, tap int, first int64) {
	t := &s.taps[tap]
	copy(dst, t.currents[first-s.page:])
	for _, n := range t.nudges {
		if at := n.cell - first; at >= 0 && at < int64(len(dst)) {
			dst[at] += n.amount
		}
	}
	t.Convert(dst)
}

// ReadAll is Read for all taps, and for any cells from the current page on that the blocks so far have made final.
func (s *DriveSampler) ReadAll(dst [][]float32, first int64) {
	for done, count := int64(0), int64(len(dst[0])); done < count; {
		cell := first + done
		s.Turn(cell / s.cells * s.cells)
		s.Paint()
		n := min(count-done, s.page+s.cells-cell)
		for tap := range dst {
			s.Read(dst[tap][done:][:n], tap, cell)
		}
		done += n
	}
}

// Finish paints or keeps what is left of the current block, so that the next one can begin.
func (s *DriveSampler) Finish() {
	for s.paintPiece() {
	}
}
