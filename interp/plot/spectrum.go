package plot

import (
	"cmp"
	"io"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/report"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Spectrum draws the frequency spectrum of each gradient axis. A forbidden band is shaded, with a line at its limit.
func Spectrum(w io.Writer, format Format, s *report.Spectrum) error {
	const headroom = 1.08
	p := newPanel()
	p.X.Label.Text = "Frequency (Hz)"
	p.Y.Label.Text = "Amplitude (mT/m)"
	p.Legend.Top = true
	p.Legend.TextStyle.Font = sans(9)
	p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
		for _, band := range s.Bands {
			paintBand(c, p, band)
		}
	}))

	var peak float64
	for axis, amplitudes := range s.Amplitude {
		var line []report.Point
		for i, amplitude := range amplitudes {
			// A curve takes seconds, and draws thousandths.
			line = append(line, report.Point{Time: float64(i) * s.Step / unit.Milli, Value: amplitude})
		}
		if line != nil {
			drawn := curve{trace: report.Trace{line}, scale: unit.Milli, hue: axisHues[axis]}
			p.Add(drawn)
			p.Legend.Add([]string{"Gx", "Gy", "Gz"}[axis], drawn)
			peak = max(peak, peakOf(drawn.trace))
		}
	}
	p.X.Min, p.X.Max = 0, cmp.Or(s.Step*float64(max(len(s.Amplitude[0])-1, 0)), 1)
	p.Y.Min, p.Y.Max = 0, headroom*cmp.Or(unit.Milli*peak, 1)
	return picture(w, format, 9*vg.Inch, 4*vg.Inch, p.Draw)
}

func paintBand(c draw.Canvas, p *plot.Plot, band report.Band) {
	toX, toY := p.Transforms(&c)
	left, right := toX(band.From), toX(band.To)
	c.SetColor(tint(orange))
	c.Fill(vg.Rectangle{Min: vg.Point{X: left, Y: c.Min.Y}, Max: vg.Point{X: right, Y: c.Max.Y}}.Path())
	if limit := toY(unit.Milli * band.Limit); limit <= c.Max.Y {
		c.StrokeLine2(draw.LineStyle{Color: orange, Width: 1}, left, limit, right, limit)
	}
}

// Thumbnail draws the curve's sign in the legend of a spectrum.
func (v curve) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(draw.LineStyle{Color: v.hue, Width: 1.5}, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}
