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
	lines := make([][]vg.Point, len(v.trace))
	for i, line := range v.trace {
		for _, at := range line {
			lines[i] = append(lines[i], vg.Point{X: toX(unit.Milli * at.Time), Y: toY(v.scale * at.Value)})
		}
	}

	style := draw.LineStyle{Color: v.hue, Width: 0.8}
	density := crossings(c, lines)
	if density >= formsBand {
		(&band{Canvas: c, style: style}).draw(lines)
		return
	}
	for _, line := range lines {
		if v.isShaded && density < hidesShade {
			base := []vg.Point{{X: line[len(line)-1].X, Y: toY(0)}, {X: line[0].X, Y: toY(0)}}
			c.FillPolygon(tint(v.hue), slices.Concat(line, base))
		}
		stroke(c, style, line)
		if isSpeck(line) {
			dot(c, v.hue, sampleRadius, line[0])
		}
	}
}

// tint is a pale hue. It is opaque, since not every format takes transparency.
func tint(hue color.RGBA) color.RGBA {
	pale := func(v uint8) uint8 { return 255 - (255-v)/6 }
	return color.RGBA{R: pale(hue.R), G: pale(hue.G), B: pale(hue.B), A: 255}
}

// longestPath is in points. The rasteriser's time grows with the square of a path.
const longestPath = 64

// stroke draws a long line in short pieces.
func stroke(c draw.Canvas, style draw.LineStyle, points []vg.Point) {
	for i := 0; i < len(points)-1; i += longestPath {
		c.StrokeLines(style, points[i:min(i+longestPath+1, len(points))])
	}
}
