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

// A Grid is a square of cells around the centre of k-space.
type Grid struct {
	Cells []byte // row after row, from the lowest k on

	axes  [2]int
	size  int
	reach float64
	at    cell
	drawn [1 << 13]stroke // recent ones, since a run goes the same ways again and again
}

type cell struct{ x, y int16 }

type stroke struct {
	from, to cell
	mark     byte
}

// NewGrid returns a grid of size by size cells in the plane of two axes, out to reach in 1/m.
func NewGrid(axes [2]int, reach float64, size int) *Grid {
	return &Grid{Cells: make([]byte, size*size), axes: axes, size: size, reach: reach}
}

func (g *Grid) cellOf(k [3]float64) cell {
	index := func(axis int) int16 {
		return int16(max(0, min((k[axis]/g.reach+1)*float64(g.size)/2, float64(g.size-1))))
	}
	return cell{x: index(g.axes[0]), y: index(g.axes[1])}
}

// Mark marks the cell of one sample.
func (g *Grid) Mark(k [3]float64) {
	c := g.cellOf(k)
	g.Cells[int(c.y)*g.size+int(c.x)] |= Sampled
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
	s := stroke{from: g.at, to: g.cellOf(p.K), mark: Passed}
	g.at = s.to
	if p.Jumps {
		return
	}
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
