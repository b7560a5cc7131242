package marcos

import (
	"math"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A gradientTrack updates the gradient board. Time is cut into cells of the update
// interval, and each cell holds the value that the gradient has at its centre.
type gradientTrack struct {
	queue
	*Console
	cells raster.Grid
	gain  [3]float64 // codes for each Hz/m
	shim  [3]float64 // in codes
	rest  Codes      // the codes of no gradient

	drive *driveTrack // nil if the board gets the file's waveform

	segments   wave.Segments
	hasSegment bool
	origin     pulseq.Time // of the block
	cell       int64       // the first that is not played yet
	reached    [3]float64  // Hz/m, at the end of what is played

	codes Codes
	high  int32 // the value of the buffer gradientHigh, or -1
	words []word
}

func newGradientTrack(c *Console) *gradientTrack {
	g := &gradientTrack{Console: c, cells: raster.GridOf(c.GradientInterval)}
	for axis, output := range c.Gradients {
		if output.FullScale == 0 {
			continue
		}
		perTesla := c.Link.fullScale() / output.FullScale
		if output.Invert {
			perTesla = -perTesla
		}
		g.gain[axis] = perTesla / c.gamma
		g.shim[axis] = perTesla * output.Offset
		g.rest[axis] = int32(math.Round(g.shim[axis]))
	}
	if c.plan.Drive.ChangesGradients() {
		g.drive = newDriveTrack(g)
	}
	return g
}

// lead returns how many cycles before its time a cell can have a word.
func (g *gradientTrack) lead() int64 {
	return g.Link.latency() + g.Link.slot() + g.cycleOf(g.GradientInterval)
}

// setUp gives all axes their first codes at a cycle, wherever an earlier program has left them.
func (g *gradientTrack) setUp(cycle int64, codes Codes) {
	const unknown = math.MinInt32
	g.codes = Codes{unknown, unknown, unknown}
	g.high = -1
	g.reached = [3]float64{}
	g.set(cycle, codes)
}

func (g *gradientTrack) begin(b *timeline.Block, waves *wave.Waves) {
	g.origin = b.Start
	g.cell = g.cells.Index(b.Start)
	g.segments.Begin(waves)
	g.hasSegment = g.segments.Next()
}

// playUntil plays the cells whose centres lie before a time of the block.
func (g *gradientTrack) playUntil(until pulseq.Time) {
	if g.drive != nil {
		g.drive.playUntil(until)
	}
	s := &g.segments
	for g.hasSegment && s.Start < float64(until) {
		end := min(s.End, float64(until))
		if g.drive == nil {
			g.playCells(g.cells.Index(g.origin + pulseq.Time(end)))
		}
		for axis := range g.reached {
			g.reached[axis] = s.From[axis] + s.Slope[axis]*(end-s.Start)
		}
		if end < s.End {
			return
		}
		g.hasSegment = s.Next()
	}
}

// playCells plays the cells before end, which lie in the current segment.
func (g *gradientTrack) playCells(end int64) {
	s := &g.segments
	changing := end
	if s.Slope == [3]float64{} {
		changing = min(end, g.cell+1)
	}
	for cell := g.cell; cell < changing; cell++ {
		since := g.cells.Since(g.origin, cell) - s.Start
		var codes Codes
		for axis := range codes {
			value := s.From[axis] + float64(s.Slope[axis]*since) // not fused, on any processor
			codes[axis] = g.codeOf(axis, value)
		}
		if codes != g.codes {
			g.set(g.startOf(cell), codes)
		}
	}
	g.cell = max(g.cell, end)
}

// codeOf clips only what the checks allow as rounding.
func (g *gradientTrack) codeOf(axis int, value float64) int32 {
	limit := int32(g.Link.fullScale())
	code := int32(math.RoundToEven(float64(value*g.gain[axis]) + g.shim[axis]))
	return max(-limit, min(code, limit))
}

func (g *gradientTrack) startOf(cell int64) int64 {
	return g.cycleOf(pulseq.Time(cell) * g.GradientInterval)
}

// isOn reports whether the waveform is other than zero, at the end of what is played.
func (g *gradientTrack) isOn() bool {
	const noise = 1e-3 // of the full scale; old files leave this much in their edges
	for axis, value := range g.reached {
		if math.Abs(value*g.gain[axis]) > noise*g.Link.fullScale() {
			return true
		}
	}
	return false
}

// comeToRest ends the last cell that is played.
func (g *gradientTrack) comeToRest() {
	end := g.startOf(g.cell)
	if g.drive != nil {
		end = g.drive.playOut()
	}
	if g.codes != g.rest {
		g.set(end, g.rest)
	}
}

func (g *gradientTrack) set(cycle int64, codes Codes) {
	g.words = g.Link.appendWords(g.words[:0], cycle, g.codes, codes)
	g.codes = codes
	for _, w := range g.words {
		if high := int32(w.bits >> 16); high != g.high {
			g.high = high
			g.add(w.cycle, gradientHigh, uint16(high))
		}
		g.add(w.cycle, gradientLow, uint16(w.bits))
	}
}
