package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A panel is one row of a diagram.
type panel struct {
	*plot.Plot
	weight vg.Length // its share of the height
	legend []key
}

// A key names a curve.
type key struct {
	name string
	hue  color.RGBA
}

// huesFor returns a colour for each of some curves. If the usual ones are too few, it goes round the colour circle.
func huesFor(count int, usual []color.RGBA) []color.RGBA {
	if count <= len(usual) {
		return usual
	}
	hues := make([]color.RGBA, count)
	for i := range hues {
		// Neighbours differ in brightness too.
		spread := palette.HSVA{H: float64(i) / float64(count), S: 0.9, V: 0.9 - 0.35*float64(i%2), A: 1}
		hues[i] = color.RGBAModel.Convert(spread).(color.RGBA)
	}
	return hues
}

// A legend stands to the right of its panel, where it hides no curve. It has as many columns as it needs.
const (
	keysInColumn = 8
	keyLength    = 8 // points
	keyGap       = 3
)

func (p *panel) legendStyle() draw.TextStyle {
	style := p.Y.Tick.Label
	style.Font = sans(7)
	style.XAlign = draw.XLeft
	return style
}

func (p *panel) columnWidth() (width vg.Length) {
	style := p.legendStyle()
	for _, k := range p.legend {
		width = max(width, keyLength+3*keyGap+style.Width(k.name))
	}
	return width
}

func (p *panel) legendWidth() vg.Length {
	return p.columnWidth() * vg.Length(math.Ceil(float64(len(p.legend))/keysInColumn))
}

// drawLegend takes the area of the panel's data.
func (p *panel) drawLegend(data draw.Canvas) {
	const widestPitch = 10
	pitch := min(widestPitch, data.Size().Y/vg.Length(min(max(len(p.legend), 1), keysInColumn)))
	width := p.columnWidth()
	for i, k := range p.legend {
		x := data.Max.X + 2*keyGap + width*vg.Length(i/keysInColumn)
		y := data.Max.Y - pitch*(vg.Length(i%keysInColumn)+0.5)
		data.StrokeLine2(draw.LineStyle{Color: k.hue, Width: 2}, x, y, x+keyLength, y)
		data.FillText(p.legendStyle(), vg.Point{X: x + keyLength + keyGap, Y: y}, k.name)
	}
}
