package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/report"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Diagram draws RF magnitude and phase, the ADC, the gradients and any further rows on one time axis.
func Diagram(w io.Writer, format Format, d *report.Diagram) error {
	const longestTitle = 100
	panels := []*panel{
		magnitudePanel(d),
		phasePanel(d),
		adcPanel(d),
		gradientPanel(d, "Gx", d.Gradients[0], blue),
		gradientPanel(d, "Gy", d.Gradients[1], green),
		gradientPanel(d, "Gz", d.Gradients[2], purple),
	}
	for _, row := range d.Rows {
		panels = append(panels, rowPanel(d, row))
	}

	panels[0].Title.Text = printable.Clip(printable.String(d.Title), longestTitle)
	if len(d.Faults) > 0 {
		panels[0].Title.Text += " (the blocks on red cannot be played)"
	}
	bottom := panels[len(panels)-1]
	bottom.X.Label.Text = "Time (ms)"
	bottom.X.Tick.Marker = timeTicks
	height := (6.5 + 1.1*vg.Length(len(d.Rows))) * vg.Inch
	return picture(w, format, 9*vg.Inch, height, func(c draw.Canvas) { stack(c, panels) })
}

func magnitudePanel(d *report.Diagram) *panel {
	const headroom = 1.05
	p := timePanel(d, "RF (µT)")
	p.Y.Min = 0
	p.Y.Max = headroom * cmp.Or(unit.Micro*reachOf(peakOf(d.RF...), d.RFLimit), 1)
	p.Add(limitLines(unit.Micro*d.RFLimit, faultHue))
	hues := huesFor(len(d.RF), channelHues)
	for i, trace := range d.RF {
		p.Add(curve{trace: trace, scale: unit.Micro, hue: hues[i], isShaded: len(d.RF) == 1})
		if len(d.RF) > 1 {
			p.legend = append(p.legend, key{name: fmt.Sprint("RF ", i+1), hue: hues[i]})
		}
	}
	return p
}

func phasePanel(d *report.Diagram) *panel {
	p := timePanel(d, "Phase (rad)")
	p.weight = 0.85
	p.Y.Min = -1.1 * math.Pi
	p.Y.Max = 1.1 * math.Pi
	p.Y.Tick.Marker = plot.ConstantTicks{
		{Value: -math.Pi, Label: "−π"},
		{Value: 0, Label: "0"},
		{Value: math.Pi, Label: "π"},
	}
	hues := huesFor(len(d.RFPhase), channelHues)
	for i, trace := range d.RFPhase {
		p.Add(curve{trace: trace, scale: 1, hue: hues[i]})
	}
	p.Add(curve{trace: d.ADCPhase, scale: 1, hue: orange})
	return p
}

var onAndOff = plot.ConstantTicks{{Value: 0, Label: "off"}, {Value: 1, Label: "on"}}

func adcPanel(d *report.Diagram) *panel {
	p := timePanel(d, "ADC")
	p.weight = 0.4
	p.Y.Min = 0
	p.Y.Max = 1.1
	p.Y.Tick.Marker = onAndOff
	p.Add(curve{trace: d.ADC, scale: 1, hue: orange, isShaded: true})
	return p
}

func gradientPanel(d *report.Diagram, name string, trace report.Trace, hue color.RGBA) *panel {
	const headroom = 1.08
	p := timePanel(d, name+" (mT/m)")
	p.Y.Max = headroom * cmp.Or(unit.Milli*reachOf(peakOf(trace), d.GradientLimit), 1)
	p.Y.Min = -p.Y.Max
	p.Add(limitLines(unit.Milli*d.GradientLimit, faultHue))
	p.Add(curve{trace: trace, scale: unit.Milli, hue: hue, isShaded: true})
	return p
}

const timeTicks = roundTicks(10)

func timePanel(d *report.Diagram, label string) *panel {
	p := &panel{Plot: newPanel(), weight: 1}
	p.X.Min = unit.Milli * d.From
	p.X.Max = max(unit.Milli*d.To, math.Nextafter(p.X.Min, math.MaxFloat64))
	p.X.Tick.Marker = unlabelled{Ticker: timeTicks}
	p.Y.Label.Text = label
	p.Y.Tick.Marker = roundTicks(5)

	dashed := draw.LineStyle{Color: faint, Width: 0.5, Dashes: []vg.Length{2, 2}}
	p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
		toX, _ := p.Transforms(&c)
		for _, fault := range d.Faults {
			const narrowest = 1 // point
			left := toX(unit.Milli * fault[0])
			right := max(toX(unit.Milli*fault[1]), left+narrowest)
			c.SetColor(tint(faultHue))
			c.Fill(vg.Rectangle{Min: vg.Point{X: left, Y: c.Min.Y}, Max: vg.Point{X: right, Y: c.Max.Y}}.Path())
		}
		for _, t := range d.Boundaries {
			x := toX(unit.Milli * t)
			c.StrokeLine2(dashed, x, c.Min.Y, x, c.Max.Y)
		}
	}))
	return p
}

// stack draws panels from the top down, with their time axes in line and their data in proportion to their weights.
func stack(c draw.Canvas, panels []*panel) {
	const gap = 5
	var left, right, total vg.Length
	free := c.Size().Y + gap
	insets := make([]vg.Rectangle, len(panels)) // what the labels take on each side
	for i, p := range panels {
		data := p.DataCanvas(c)
		insets[i] = vg.Rectangle{Min: data.Min.Sub(c.Min), Max: c.Max.Sub(data.Max)}
		left = max(left, insets[i].Min.X)
		right = max(right, insets[i].Max.X, p.legendWidth())
		free = free - insets[i].Min.Y - insets[i].Max.Y - gap
		total += p.weight
	}

	top := c.Max.Y
	for i, p := range panels {
		inset := insets[i]
		bottom := top - free*p.weight/total - inset.Min.Y - inset.Max.Y
		area := c
		area.Min = vg.Point{X: c.Min.X + left - inset.Min.X, Y: bottom}
		area.Max = vg.Point{X: c.Max.X - right + inset.Max.X, Y: top}
		p.Draw(area)
		p.drawLegend(p.DataCanvas(area))
		top = bottom - gap
	}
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
