package check

import (
	"cmp"
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

var gradientRMSRule = rule{
	kind:    pulseq.KindGradientRMS,
	unit:    milliteslaPerMetre,
	message: "%s reaches an rms of %s, past the limit of %s",
}

// gradientRMSWindow returns 0 if the limits ask for no gradient rms.
func gradientRMSWindow(l *system.Limits) pulseq.Time {
	if l.GradientRMS > 0 {
		return cmp.Or(l.GradientRMSWindow, 10*pulseq.Second)
	}
	return l.GradientRMSWindow
}

// gradientHeating follows the rms of each physical axis over a moving window.
type gradientHeating struct {
	toMeanSquare float64 // from a sum to (T/m)²
	squares      movingSum
	rms          [3]figure

	// of a block that is taken segment by segment
	cutter pieceCutter
	pieces []squarePiece
}

func newGradientHeating(l *system.Limits, raster pulseq.Time, gamma float64) *gradientHeating {
	const steps = 2000
	length := gradientRMSWindow(l)
	resolution := min(max(length/steps, raster), length/10)
	h := &gradientHeating{
		toMeanSquare: 1 / (float64(length) * gamma * gamma),
		squares:      newMovingSum(length, resolution, 3),
		cutter:       pieceCutter{longest: float64(resolution)},
	}
	for axis, name := range channel.Axes {
		h.rms[axis] = figure{
			rule:     &gradientRMSRule,
			channel:  name,
			name:     name[1:],
			limit:    l.GradientRMS,
			isSquare: true,
		}
	}
	return h
}

// takeSegment takes a segment of the block that starts at origin. endBlock must follow the last one.
func (h *gradientHeating) takeSegment(origin pulseq.Time, s *wave.Segment) {
	h.pieces = h.cutter.appendSegment(h.pieces[:0], s)
	h.takePieces(origin, h.pieces, &unmixed)
}

func (h *gradientHeating) endBlock(origin pulseq.Time) {
	h.pieces = h.cutter.appendRest(h.pieces[:0])
	h.takePieces(origin, h.pieces, &unmixed)
}

var unmixed = kernel.Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// takePieces takes pieces of the block that starts at origin, with their mixture.
func (h *gradientHeating) takePieces(origin pulseq.Time, pieces []squarePiece, m *kernel.Matrix) {
	for i := range pieces {
		p := &pieces[i]
		squares := mixedSquares(m, &p.squares)
		inRun := interval{start: origin + pulseq.Time(p.start), end: origin + pulseq.Time(p.end)}
		h.squares.add(inRun, squares[:], h.see)
	}
}

func (h *gradientHeating) see(at pulseq.Time) {
	for axis, sum := range h.squares.sums {
		h.rms[axis].see(at, sum*h.toMeanSquare)
	}
}

// mixedSquares returns ∫G² dt on each physical axis, from ∫G Gᵀ dt before the mixture.
func mixedSquares(m *kernel.Matrix, q *[3][3]float64) (squares [3]float64) {
	for axis := range squares {
		x, y, z := m[0][axis], m[1][axis], m[2][axis]
		// The factor covers the rounding where the own axes cancel.
		squares[axis] = roundingMargin*(x*x*q[0][0]+y*y*q[1][1]+z*z*q[2][2]) + 2*(x*y*q[0][1]+x*z*q[0][2]+y*z*q[1][2])
	}
	return squares
}

// A squarePiece is a part of a block that is either flat or short. So its energy counts as evenly spread.
type squarePiece struct {
	start, end float64
	squares    [3][3]float64 // ∫G Gᵀ dt
}

// A pieceCutter joins short segments into pieces, and cuts long ramps.
type pieceCutter struct {
	longest float64 // of a piece that is not flat
	open    squarePiece
}

func (c *pieceCutter) appendSegment(pieces []squarePiece, s *wave.Segment) []squarePiece {
	const mostParts = 4096
	parts := 1
	if s.From != s.To {
		parts = int(min(math.Ceil((s.End-s.Start)/c.longest), mostParts))
	}
	for i := range parts {
		part := partOf(s, i, parts)
		if part.End-c.open.start > c.longest {
			pieces = c.appendRest(pieces)
			c.open.start = part.Start
		}
		c.open.end = part.End
		part.AddSquares(&c.open.squares)
	}
	return pieces
}

// partOf returns the times and the values of part i of a segment that is cut into n equal parts.
func partOf(s *wave.Segment, i, n int) (part wave.Segment) {
	from, to := float64(i)/float64(n), float64(i+1)/float64(n)
	part.Start = math.Round(s.Start + (s.End-s.Start)*from)
	part.End = math.Round(s.Start + (s.End-s.Start)*to)
	for axis, rise := range difference(s.To, s.From) {
		part.From[axis] = s.From[axis] + rise*from
		part.To[axis] = s.From[axis] + rise*to
	}
	return part
}

// appendRest appends the piece that is still open, unless it is silent.
func (c *pieceCutter) appendRest(pieces []squarePiece) []squarePiece {
	if c.open.squares != [3][3]float64{} {
		pieces = append(pieces, c.open)
	}
	c.open = squarePiece{}
	return pieces
}
