package plot

import (
	"cmp"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/report"
)

// Diagram draws RF magnitude and phase, the ADC and the gradients on one time axis.
func Diagram(w io.Writer, format Format, d *report.Diagram) error {
	rf, phase, adc := timePanel(d, "RF (µT)"), timePanel(d, "Phase (rad)"), timePanel(d, "ADC")
	rf.Y.Min, rf.Y.Max = 0, 1.05*cmp.Or(1e6*peakOf(d.RF...), 1)
	for i := range d.RF {
		rf.Add(curve(d.RF[i], 1e6, palette[i%len(palette)], len(d.RF) == 1))
		phase.Add(curve(d.RFPhase[i], 1, palette[i%len(palette)], false))
	}
	phase.Add(curve(d.ADCPhase, 1, orange, false))
	phase.Y.Min, phase.Y.Max = -1.1*math.Pi, 1.1*math.Pi
	phase.Y.Tick.Marker = plot.ConstantTicks{{Value: -math.Pi, Label: "−π"}, {Value: 0, Label: "0"}, {Value: math.Pi, Label: "π"}}
	adc.Add(curve(d.ADC, 1, orange, true))
	adc.Y.Min, adc.Y.Max, adc.Y.Tick.Marker = 0, 1.1, plot.ConstantTicks{{Value: 0, Label: "off"}, {Value: 1, Label: "on"}}
	panels, heights := []*plot.Plot{rf, phase, adc}, []vg.Length{1, 0.85, 0.4, 1, 1, 1}
	for axis, name := range []string{"Gx", "Gy", "Gz"} {
		p := timePanel(d, name+" (mT/m)")
		p.Y.Max = 1.08 * cmp.Or(1e3*peakOf(d.Gradients[axis]), 1)
		p.Y.Min = -p.Y.Max
		p.Add(curve(d.Gradients[axis], 1e3, []color.RGBA{blue, green, purple}[axis], true))
		panels = append(panels, p)
	}
	rf.Title.Text = printable.Clip(printable.String(d.Title), 100)
	bottom := panels[len(panels)-1]
	bottom.X.Label.Text, bottom.X.Tick.Marker = "Time (ms)", roundTicks(10)
	return picture(w, format, 9*vg.Inch, 6.5*vg.Inch, func(c draw.Canvas) { stack(c, panels, heights) })
}

// stack draws panels from the top down, with their time axes in line and their data in the given proportions.
func stack(c draw.Canvas, panels []*plot.Plot, heights []vg.Length) {
	const gap = 5
	var left, right, total vg.Length
	free := c.Size().Y + gap
	insets := make([]vg.Rectangle, len(panels))
	for i, p := range panels {
		data := p.DataCanvas(c)
		insets[i] = vg.Rectangle{Min: data.Min.Sub(c.Min), Max: c.Max.Sub(data.Max)}
		left, right = max(left, insets[i].Min.X), max(right, insets[i].Max.X)
		free, total = free-insets[i].Min.Y-insets[i].Max.Y-gap, total+heights[i]
	}
	top := c.Max.Y
	for i, p := range panels {
		inset, area := insets[i], c
		area.Min = vg.Point{X: c.Min.X + left - inset.Min.X, Y: top - free*heights[i]/total - inset.Min.Y - inset.Max.Y}
		area.Max = vg.Point{X: c.Max.X - right + inset.Max.X, Y: top}
		p.Draw(area)
		top = area.Min.Y - gap
	}
}

func timePanel(d *report.Diagram, label string) *plot.Plot {
	p := newPanel()
	p.X.Min, p.X.Max, p.X.Tick.Marker = 1e3*d.From, max(1e3*d.To, math.Nextafter(1e3*d.From, math.MaxFloat64)), unlabelled{roundTicks(10)}
	p.Y.Label.Text, p.Y.Tick.Marker = label, roundTicks(5)
	p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
		x, _ := p.Transforms(&c)
		for _, t := range d.Boundaries {
			c.StrokeLine2(draw.LineStyle{Color: faint, Width: 0.5, Dashes: []vg.Length{2, 2}}, x(1e3*t), c.Min.Y, x(1e3*t), c.Max.Y)
		}
	}))
	return p
}

func peakOf(traces ...report.Trace) (peak float64) {
	for _, trace := range traces {
		for _, line := range trace {
			for _, p := range line {
				peak = max(peak, math.Abs(p.Value))
			}
		}
	}
	return peak
}

// curve draws a trace, with the area down to zero if shaded.
func curve(trace report.Trace, scale float64, hue color.RGBA, shaded bool) painter {
	return func(c draw.Canvas, p *plot.Plot) {
		x, y := p.Transforms(&c)
		for _, line := range trace {
			points := make([]vg.Point, len(line), len(line)+2)
			var travel vg.Length
			for i, at := range line {
				points[i] = vg.Point{X: x(1e3 * at.Time), Y: y(scale * at.Value)}
				rise := points[i].Y - points[max(i-1, 0)].Y
				travel += max(rise, -rise)
			}
			first, last := points[0], points[len(points)-1]
			// A line that goes up and down so often hides its shade, and would be slow to fill.
			if shaded && travel < 400*c.Size().Y {
				c.FillPolygon(tint(hue), append(points, vg.Point{X: last.X, Y: y(0)}, vg.Point{X: first.X, Y: y(0)}))
			}
			stroke(c, draw.LineStyle{Color: hue, Width: 0.8}, points)
			if isSpeck(points) {
				dot(c, hue, sampleRadius, first)
			}
		}
	}
}

// tint is a pale hue. It is opaque, since not every format takes transparency.
func tint(hue color.RGBA) color.RGBA {
	pale := func(v uint8) uint8 { return 255 - (255-v)/6 }
	return color.RGBA{pale(hue.R), pale(hue.G), pale(hue.B), 255}
}

// stroke draws a long line in short pieces, since the rasteriser's time grows with the square of a path.
func stroke(c draw.Canvas, style draw.LineStyle, points []vg.Point) {
	const piece = 64
	for i := 0; i < len(points)-1; i += piece {
		c.StrokeLines(style, points[i:min(i+piece+1, len(points))])
	}
}
