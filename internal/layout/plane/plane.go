// Package plane marks the cells of a picture of k-space that a trajectory touches, in flat memory.
package plane

import (
	"iter"
	"math"

	"github.com/pqrun/pqrun/interp/report"
)

// The marks of a cell.
const (
	Passed  = 1 << iota // k goes through it
	Sampled             // with the receiver on
)

// An Extent is how far k gets from the centre on each axis, in 1/m.
type Extent struct{ Path, Sampled [3]float64 }

// Measure returns the extent of a path.
func Measure(path iter.Seq2[report.KPoint, error]) (e Extent, err error) {
	var before report.KPoint
	for p, err := range path {
		if err != nil {
			return e, err
		}
		for axis, k := range p.K {
			e.Path[axis] = max(e.Path[axis], math.Abs(k))
			if p.Sampled {
				e.Sampled[axis] = max(e.Sampled[axis], math.Abs(k), math.Abs(before.K[axis]))
			}
		}
		before = p
	}
	return e, nil
}

// Reach returns how far a picture of a plane must go to hold the samples, or else the path if they do not spread.
func (e *Extent) Reach(axes [2]int) float64 {
	const leastShare = 1e-4
	sampled := max(e.Sampled[axes[0]], e.Sampled[axes[1]])
	if path := max(e.Path[axes[0]], e.Path[axes[1]]); sampled <= leastShare*path {
		return path
	}
	return sampled
}

// A Grid is a square of cells in k-space. What lies outside it is left out.
type Grid struct {
	Cells  []byte     // row after row, from the lowest k on
	Centre [2]float64 // 1/m

	axes  [2]int
	size  int
	reach float64
	at    place
	drawn [1 << 13]stroke // recent ones, since a run goes the same ways again and again
}

type cell struct{ x, y int16 }

// A place is in units of cells, from the lowest corner of the grid.
type place [2]float64

type stroke struct {
	from, to cell
	mark     byte
}

// NewGrid returns a grid of size by size cells in the plane of two axes, out to reach in 1/m.
func NewGrid(axes [2]int, reach float64, size int) *Grid {
	return &Grid{Cells: make([]byte, size*size), axes: axes, size: size, reach: reach}
}

func (g *Grid) placeOf(k [3]float64) (p place) {
	for i, axis := range g.axes {
		p[i] = ((k[axis]-g.Centre[i])/g.reach + 1) * float64(g.size) / 2
	}
	return p
}

func (g *Grid) holds(p place) bool {
	size := float64(g.size)
	return p[0] >= 0 && p[0] <= size && p[1] >= 0 && p[1] <= size
}

func (g *Grid) cellOf(p place) cell {
	last := float64(g.size - 1)
	return cell{x: int16(max(0, min(p[0], last))), y: int16(max(0, min(p[1], last)))}
}

// clip returns the part of a line that lies in the grid, after Liang and Barsky.
func (g *Grid) clip(from, to place) (start, end place, isInside bool) {
	enters, leaves := 0.0, 1.0 // as shares of the line
	for i := range from {
		length := to[i] - from[i]
		if length == 0 {
			continue
		}
		atLow, atHigh := -from[i]/length, (float64(g.size)-from[i])/length
		enters = max(enters, min(atLow, atHigh))
		leaves = min(leaves, max(atLow, atHigh))
	}
	at := func(share float64) place {
		return place{from[0] + share*(to[0]-from[0]), from[1] + share*(to[1]-from[1])}
	}
	return at(enters), at(leaves), enters <= leaves && g.holds(at((enters+leaves)/2))
}

// Mark marks the cell of one sample.
func (g *Grid) Mark(k [3]float64) {
	if p := g.placeOf(k); g.holds(p) {
		c := g.cellOf(p)
		g.Cells[int(c.y)*g.size+int(c.x)] |= Sampled
	}
}

// Follow marks a path in some grids.
func Follow(path iter.Seq2[report.KPoint, error], grids ...*Grid) error {
	for p, err := range path {
		if err != nil {
			return err
		}
		for _, g := range grids {
			g.moveTo(&p)
		}
	}
	return nil
}

func (g *Grid) moveTo(p *report.KPoint) {
	from, to := g.at, g.placeOf(p.K)
	g.at = to
	isInside := g.holds(from) && g.holds(to)
	if !isInside {
		from, to, isInside = g.clip(from, to)
	}
	if p.Jumps || !isInside {
		return
	}
	s := stroke{from: g.cellOf(from), to: g.cellOf(to), mark: Passed}
	if p.Sampled {
		s.mark |= Sampled
	}
	const golden = 0x9e3779b97f4a7c15
	hash := (uint64(s.from.x)<<48 | uint64(s.from.y)<<32 | uint64(s.to.x)<<16 | uint64(s.to.y)) * golden
	if kept := &g.drawn[hash>>(64-13)]; *kept != s {
		*kept = s
		g.draw(s)
	}
}

func (g *Grid) draw(s stroke) {
	dx, dy := float64(s.to.x-s.from.x), float64(s.to.y-s.from.y)
	steps := max(math.Abs(dx), math.Abs(dy), 1)
	dx /= steps
	dy /= steps
	x, y := float64(s.from.x)+0.5, float64(s.from.y)+0.5
	for range int(steps) + 1 {
		g.Cells[int(y)*g.size+int(x)] |= s.mark
		x += dx
		y += dy
	}
}
