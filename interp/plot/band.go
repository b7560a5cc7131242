package plot

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A line that goes up and down a panel this often hides its shade, and one that does so
// for each column of pixels is a band.
const (
	hidesShade = 400
	formsBand  = Columns
)

// crossings returns how many times the height of a panel some lines go up and down.
func crossings(c draw.Canvas, lines [][]vg.Point) vg.Length {
	var travel vg.Length
	for _, line := range lines {
		for i := 1; i < len(line); i++ {
			rise := line[i].Y - line[i-1].Y
			travel += max(rise, -rise)
		}
	}
	return travel / c.Size().Y
}

// A band draws strokes that merge as the area between their ends, in a tenth of the time.
type band struct {
	draw.Canvas
	style        draw.LineStyle
	upper, lower []vg.Point // a pair for each half of a stroke's width
}

func (b *band) draw(lines [][]vg.Point) {
	var before vg.Point
	for _, line := range lines {
		for i, p := range line {
			isFar := p.X-before.X > b.style.Width
			if isFar {
				b.flush()
			}
			if isFar && i > 0 {
				b.StrokeLine2(b.style, before.X, before.Y, p.X, p.Y)
			}
			b.add(p)
			before = p
		}
		if isSpeck(line) {
			dot(b.Canvas, b.style.Color, sampleRadius, line[0])
		}
	}
	b.flush()
}

func (b *band) add(p vg.Point) {
	last := len(b.upper) - 1
	if last >= 0 && p.X-b.upper[last].X <= b.style.Width/2 {
		b.upper[last].Y = max(b.upper[last].Y, p.Y)
		b.lower[last].Y = min(b.lower[last].Y, p.Y)
		return
	}

	if len(b.upper) == longestPath {
		upper, lower := b.upper[last], b.lower[last]
		b.flush()
		b.upper = append(b.upper, upper)
		b.lower = append(b.lower, lower)
	}
	b.upper = append(b.upper, p)
	b.lower = append(b.lower, p)
}

func (b *band) flush() {
	if len(b.upper) == 0 {
		return
	}
	slices.Reverse(b.lower)
	outline := slices.Concat(b.upper, b.lower, b.upper[:1])
	b.FillPolygon(b.style.Color, outline)
	b.StrokeLines(b.style, outline)
	b.upper = b.upper[:0]
	b.lower = b.lower[:0]
}
