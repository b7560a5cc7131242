package plot

import (
	"image/color"
	"slices"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/report"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A curve is a trace in a panel.
type curve struct {
	trace    report.Trace
	scale    float64 // from SI to the panel's unit
	hue      color.RGBA
	isShaded bool // down to zero
}

// Plot draws the curve.
func (v curve) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, line := range v.trace {
		points := make([]vg.Point, len(line))
		for i, at := range line {
			points[i] = vg.Point{X: toX(unit.Milli * at.Time), Y: toY(v.scale * at.Value)}
		}
		if v.isShaded {
			shade(c, tint(v.hue), points, toY(0))
		}
		stroke(c, draw.LineStyle{Color: v.hue, Width: 0.8}, points)
		if isSpeck(points) {
			dot(c, v.hue, sampleRadius, points[0])
		}
	}
}

// shade fills the area between a line and a level.
func shade(c draw.Canvas, hue color.RGBA, line []vg.Point, level vg.Length) {
	// A line that goes up and down so often hides its shade, and would be slow to fill.
	const mostCrossings = 400
	var travel vg.Length
	for i := 1; i < len(line); i++ {
		rise := line[i].Y - line[i-1].Y
		travel += max(rise, -rise)
	}
	if travel >= mostCrossings*c.Size().Y {
		return
	}
	base := []vg.Point{{X: line[len(line)-1].X, Y: level}, {X: line[0].X, Y: level}}
	c.FillPolygon(hue, slices.Concat(line, base))
}

// tint is a pale hue. It is opaque, since not every format takes transparency.
func tint(hue color.RGBA) color.RGBA {
	pale := func(v uint8) uint8 { return 255 - (255-v)/6 }
	return color.RGBA{R: pale(hue.R), G: pale(hue.G), B: pale(hue.B), A: 255}
}

// stroke draws a long line in short pieces, since the rasteriser's time grows with the square of a path.
func stroke(c draw.Canvas, style draw.LineStyle, points []vg.Point) {
	const piece = 64
	for i := 0; i < len(points)-1; i += piece {
		c.StrokeLines(style, points[i:min(i+piece+1, len(points))])
	}
}
