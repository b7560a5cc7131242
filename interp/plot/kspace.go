package plot

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pqrun/pqrun/interp/report"
)

const (
	// Up to so many samples are joined by lines. More mark the cells of a grid.
	maxJoined = 200_000
	maxDotted = 5_000
	gridCells = 1000
)

// A view is the trajectory seen along one axis.
type view struct {
	axes  [2]int
	lines [][]vg.Point // in 1/m
	cells []bool
}

// KSpace draws the trajectory in the plane where it is widest, and in the other
// two if it leaves that. It ranges over samples twice.
func KSpace(w io.Writer, format Format, samples iter.Seq2[report.KSample, error]) error {
	var extent [3]float64
	count := int64(0)
	for s, err := range samples {
		if err != nil {
			return err
		}
		count++
		extent = [3]float64{max(extent[0], math.Abs(s.K[0])), max(extent[1], math.Abs(s.K[1])), max(extent[2], math.Abs(s.K[2]))}
	}
	if count == 0 {
		return errors.New("there is no ADC sample to draw")
	}
	reach := 1.05 * cmp.Or(max(extent[0], extent[1], extent[2]), 1)
	views := []*view{{axes: [2]int{0, 1}}, {axes: [2]int{0, 2}}, {axes: [2]int{1, 2}}}
	for i, v := range views {
		if extent[3-v.axes[0]-v.axes[1]] < reach/100 {
			views = views[i : i+1]
			break
		}
	}
	for s, err := range samples {
		if err != nil {
			return err
		}
		for _, v := range views {
			v.add(s, reach, count <= maxJoined)
		}
	}
	side := 5 * vg.Inch
	return picture(w, format, side*vg.Length(len(views)), side, func(c draw.Canvas) {
		tiles := draw.Tiles{Rows: 1, Cols: len(views), PadX: 2 * margin}
		for i, v := range views {
			p, area := v.panel(reach, count <= maxDotted), tiles.At(c, i, 0)
			data := p.DataCanvas(area)
			excess := data.Size().X - data.Size().Y // both axes get one scale
			p.Draw(draw.Crop(area, max(excess, 0), 0, 0, min(excess, 0)))
		}
	})
}

func (v *view) add(s report.KSample, reach float64, joined bool) {
	x, y := s.K[v.axes[0]], s.K[v.axes[1]]
	if !joined {
		if v.cells == nil {
			v.cells = make([]bool, gridCells*gridCells)
		}
		v.cells[int((y/reach+1)*gridCells/2)*gridCells+int((x/reach+1)*gridCells/2)] = true
		return
	}
	if s.First || v.lines == nil {
		v.lines = append(v.lines, nil)
	}
	v.lines[len(v.lines)-1] = append(v.lines[len(v.lines)-1], vg.Point{X: vg.Length(x), Y: vg.Length(y)})
}

func (v *view) panel(reach float64, dotted bool) *plot.Plot {
	p := newPanel()
	for i, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Min, axis.Max, axis.Label.Text = -reach, reach, []string{"kx", "ky", "kz"}[v.axes[i]]+" (1/m)"
	}
	p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
		x, y := p.Transforms(&c)
		for _, line := range v.lines {
			for i, k := range line {
				line[i] = vg.Point{X: x(float64(k.X)), Y: y(float64(k.Y))}
			}
			stroke(c, draw.LineStyle{Color: blue, Width: 0.5}, line)
			if isSpeck(line) {
				dot(c, blue, speckRadius, line[0])
				continue
			}
			for i := 0; dotted && i < len(line); i++ {
				dot(c, blue, sampleRadius, line[i])
			}
		}
		v.paintCells(c)
	}))
	return p
}

// paintCells fills each run of marked cells in a row as one rectangle. Rows overlap, so that no seam shows.
func (v *view) paintCells(c draw.Canvas) {
	corner := func(column, row int) vg.Point {
		return vg.Point{X: c.X(float64(column) / gridCells), Y: c.Y(float64(row) / gridCells)}
	}
	c.SetColor(blue)
	for row := range len(v.cells) / gridCells {
		var path vg.Path
		for cells, i := v.cells[row*gridCells:][:gridCells], 0; i < gridCells; i++ {
			if first := i; cells[i] {
				for i < gridCells && cells[i] {
					i++
				}
				if i-first == 1 && v.isAlone(first, row) {
					dot(c, blue, speckRadius, corner(first, row))
				}
				path = append(path, vg.Rectangle{Min: corner(first, row), Max: corner(i, row+2)}.Path()...)
			}
		}
		if path != nil {
			c.Fill(path)
		}
	}
}

// isAlone reports whether no cell near a marked one is marked too, so that it would hardly be seen.
func (v *view) isAlone(column, row int) bool {
	const near = 8
	for y := max(row-near, 0); y <= min(row+near, gridCells-1); y++ {
		for x := max(column-near, 0); x <= min(column+near, gridCells-1); x++ {
			if v.cells[y*gridCells+x] && (x != column || y != row) {
				return false
			}
		}
	}
	return true
}
