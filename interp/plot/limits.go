package plot

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var faultHue = color.RGBA{R: 200, G: 30, B: 30, A: 255}

// reachOf returns the size that a scale needs for a waveform and its limit. A limit
// that is far above the waveform is left out, since the waveform could not be seen.
func reachOf(peak, limit float64) float64 {
	if limit < 2*peak {
		return max(peak, limit)
	}
	return peak
}

// limitLines draws a limit on the size of a value, where the scale of the panel holds it. A limit of 0 is none.
func limitLines(limit float64, hue color.RGBA) painter {
	dashed := draw.LineStyle{Color: hue, Width: 0.7, Dashes: []vg.Length{4, 2}}
	return func(c draw.Canvas, p *plot.Plot) {
		_, toY := p.Transforms(&c)
		for _, value := range [...]float64{limit, -limit} {
			if limit > 0 && value >= p.Y.Min && value <= p.Y.Max {
				c.StrokeLine2(dashed, c.Min.X, toY(value), c.Max.X, toY(value))
			}
		}
	}
}
