package plot

import (
	"cmp"
	"errors"
	"image/color"
	"io"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pqrun/pqrun/internal/layout/plane"
	"github.com/pqrun/pqrun/interp/report"
)

const (
	// Up to this many samples are joined by lines. More mark the cells of a grid.
	maxJoined = 200_000
	maxDotted = 5_000
	gridCells = 1000
)

// A view is the trajectory seen along one axis.
type view struct {
	axes    [2]int
	lines   [][]vg.Point // in 1/m
	samples *plane.Grid  // nil unless there are too many for lines
	path    *plane.Grid  // nil if there is none
}

// KSpace draws the trajectory in the plane where it is widest, and in the other
// two if it leaves that plane. It ranges over samples twice.
func KSpace(w io.Writer, format Format, samples iter.Seq2[report.KSample, error]) error {
	return KSpaceWithPath(w, format, samples, nil)
}

// KSpaceWithPath is KSpace over the path between the samples, in grey. It ranges over that twice too, unless it is nil.
func KSpaceWithPath(
	w io.Writer, format Format, samples iter.Seq2[report.KSample, error], path iter.Seq2[report.KPoint, error],
) error {
	extent, count, err := measure(samples)
	if err != nil {
		return err
	}
	if count == 0 && path == nil {
		return errors.New("there is no ADC sample to draw")
	}

	views, reach, err := frame(extent, count > 0, path)
	if err != nil {
		return err
	}
	for s, err := range samples {
		if err != nil {
			return err
		}
		for _, v := range views {
			v.add(s, reach, count <= maxJoined)
		}
	}

	const side = 5 * vg.Inch
	return picture(w, format, side*vg.Length(len(views)), side, func(c draw.Canvas) {
		tiles := draw.Tiles{Rows: 1, Cols: len(views), PadX: 2 * margin}
		for i, v := range views {
			drawSquare(v.panel(reach, count <= maxDotted), tiles.At(c, i, 0))
		}
	})
}

// frame returns the views that suit the samples, with any path in them, and how far they reach.
func frame(extent [3]float64, hasSamples bool, path iter.Seq2[report.KPoint, error]) ([]*view, float64, error) {
	const headroom = 1.08
	pathExtent := extent
	if path != nil {
		measured, err := plane.Measure(path)
		if err != nil {
			return nil, 0, err
		}
		pathExtent = measured.Path
	}
	if !hasSamples {
		extent = pathExtent
	}

	views := chooseViews(extent, cmp.Or(slices.Max(extent[:]), 1))
	// The lobes of diffusion gradients and spoilers go far beyond the samples, and are cut off.
	var reach float64
	for _, v := range views {
		reach = max(reach, (&plane.Extent{Path: pathExtent, Sampled: extent}).Reach(v.axes))
	}
	reach = headroom * cmp.Or(reach, 1)
	if path == nil {
		return views, reach, nil
	}

	var grids []*plane.Grid
	for _, v := range views {
		v.path = plane.NewGrid(v.axes, reach, gridCells)
		grids = append(grids, v.path)
	}
	return views, reach, plane.Follow(path, grids...)
}

// measure returns how far the samples reach on each axis, and their number.
func measure(samples iter.Seq2[report.KSample, error]) (extent [3]float64, count int64, err error) {
	for s, err := range samples {
		if err != nil {
			return extent, count, err
		}
		count++
		for axis, k := range s.K {
			extent[axis] = max(extent[axis], math.Abs(k))
		}
	}
	return extent, count, nil
}

// chooseViews returns the one plane in which the trajectory lies, or else all three.
func chooseViews(extent [3]float64, reach float64) []*view {
	views := []*view{{axes: [2]int{0, 1}}, {axes: [2]int{0, 2}}, {axes: [2]int{1, 2}}}
	for _, v := range views {
		across := 3 - v.axes[0] - v.axes[1]
		if extent[across] < reach/100 {
			return []*view{v}
		}
	}
	return views
}

// drawSquare gives both axes of a panel one scale.
func drawSquare(p *plot.Plot, area draw.Canvas) {
	data := p.DataCanvas(area)
	excess := data.Size().X - data.Size().Y
	p.Draw(draw.Crop(area, max(excess, 0), 0, 0, min(excess, 0)))
}

func (v *view) add(s report.KSample, reach float64, joined bool) {
	x, y := s.K[v.axes[0]], s.K[v.axes[1]]
	if !joined {
		if v.samples == nil {
			v.samples = plane.NewGrid(v.axes, reach, gridCells)
		}
		v.samples.Mark(s.K)
		return
	}
	if s.First || v.lines == nil {
		v.lines = append(v.lines, nil)
	}
	line := &v.lines[len(v.lines)-1]
	*line = append(*line, vg.Point{X: vg.Length(x), Y: vg.Length(y)})
}

func (v *view) panel(reach float64, dotted bool) *plot.Plot {
	p := newPanel()
	for i, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Min = -reach
		axis.Max = reach
		axis.Label.Text = []string{"kx", "ky", "kz"}[v.axes[i]] + " (1/m)"
	}
	p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
		toX, toY := p.Transforms(&c)
		paintCells(c, v.path, grey)
		for _, line := range v.lines {
			for i, k := range line {
				line[i] = vg.Point{X: toX(float64(k.X)), Y: toY(float64(k.Y))}
			}
			paintReadout(c, line, dotted)
		}
		paintCells(c, v.samples, blue)
	}))
	return p
}

func paintReadout(c draw.Canvas, line []vg.Point, dotted bool) {
	stroke(c, draw.LineStyle{Color: blue, Width: 0.5}, line)
	switch {
	case isSpeck(line):
		dot(c, blue, speckRadius, line[0])
	case dotted:
		for _, sample := range line {
			dot(c, blue, sampleRadius, sample)
		}
	}
}

// paintCells fills each run of marked cells in a row as one rectangle. Rows overlap, so that no seam shows.
func paintCells(c draw.Canvas, grid *plane.Grid, hue color.RGBA) {
	if grid == nil {
		return
	}
	corner := func(column, row int) vg.Point {
		return vg.Point{X: c.X(float64(column) / gridCells), Y: c.Y(float64(row) / gridCells)}
	}
	c.SetColor(hue)
	for row := range gridCells {
		var path vg.Path
		for first, end := range markedRuns(grid.Cells[row*gridCells:][:gridCells]) {
			if end-first == 1 && isAlone(grid, first, row) {
				dot(c, hue, speckRadius, corner(first, row))
			}
			path = append(path, vg.Rectangle{Min: corner(first, row), Max: corner(end, row+2)}.Path()...)
		}
		if path != nil {
			c.Fill(path)
		}
	}
}

// markedRuns yields where each run of marked cells starts and ends.
func markedRuns(cells []byte) iter.Seq2[int, int] {
	return func(yield func(first, end int) bool) {
		for i := 0; i < len(cells); i++ {
			first := i
			for i < len(cells) && cells[i] != 0 {
				i++
			}
			if i > first && !yield(first, i) {
				return
			}
		}
	}
}

// isAlone reports whether no cell near a marked one is marked too, so that it would hardly be seen.
func isAlone(grid *plane.Grid, column, row int) bool {
	const near = 8
	for y := max(row-near, 0); y <= min(row+near, gridCells-1); y++ {
		for x := max(column-near, 0); x <= min(column+near, gridCells-1); x++ {
			if grid.Cells[y*gridCells+x] != 0 && (x != column || y != row) {
				return false
			}
		}
	}
	return true
}
