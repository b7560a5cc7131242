// Package plot draws sequence diagrams, k-space trajectories and spectra. It stands apart
// from package interp so that a driver does not link fonts and image encoders.
package plot

import (
	"fmt"
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is a kind of picture file.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// Columns is the resolution to ask of a diagram: about the pixels across a PNG.
const Columns = 2000

const (
	dpi    = 220
	margin = 8 // points
)

// The palette of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue   = color.RGBA{R: 0, G: 114, B: 178, A: 255}
	orange = color.RGBA{R: 213, G: 94, B: 0, A: 255}
	green  = color.RGBA{R: 0, G: 158, B: 115, A: 255}
	purple = color.RGBA{R: 204, G: 121, B: 167, A: 255}
	yellow = color.RGBA{R: 230, G: 159, B: 0, A: 255}
	sky    = color.RGBA{R: 86, G: 180, B: 233, A: 255}
	ink    = color.RGBA{R: 40, G: 40, B: 40, A: 255}
	grey   = color.RGBA{R: 175, G: 175, B: 175, A: 255}
	faint  = color.RGBA{R: 205, G: 205, B: 205, A: 255}

	channelHues = []color.RGBA{ink, blue, green, purple, yellow, sky} // orange is the receiver's
)

// picture lets paint draw on a page, and writes the page.
func picture(w io.Writer, format Format, width, height vg.Length, paint func(draw.Canvas)) error {
	var page vg.CanvasWriterTo
	switch format {
	case PNG:
		page = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	case SVG:
		page = vgsvg.New(width, height)
	case PDF:
		page = pdfPage{Canvas: vgpdf.New(width, height)}
	default:
		return fmt.Errorf("a picture is png, svg or pdf, not %q", format)
	}
	canvas := draw.New(page)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	paint(draw.Crop(canvas, margin, -margin, margin, -margin))
	_, err := page.WriteTo(w)
	return err
}

func sans(points vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: points}
}

func newPanel() *plot.Plot {
	p := plot.New()
	p.Title.TextStyle.Font = sans(12)
	p.Title.Padding = 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = sans(10)
		axis.Tick.Label.Font = sans(9)
		axis.Label.Padding = 4
		axis.Tick.Length = 4
		axis.Padding = 3
		axis.Tick.Marker = roundTicks(8)
	}
	return p
}

// A painter draws in a panel. The panel's ranges are set by hand.
type painter func(draw.Canvas, *plot.Plot)

func (paint painter) Plot(c draw.Canvas, p *plot.Plot) { paint(c, p) }

// The radii of dots, in points: of a sample among others, and of all that there is at a place.
const (
	sampleRadius = 0.9
	speckRadius  = 2
)

// isSpeck reports whether a line is too small to be seen, as are many samples at one place.
func isSpeck(line []vg.Point) bool {
	const smallest = 1 // points
	for _, p := range line {
		if d := p.Sub(line[0]); max(d.X, -d.X, d.Y, -d.Y) > smallest {
			return false
		}
	}
	return true
}

func dot(c draw.Canvas, hue color.Color, radius vg.Length, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: hue, Radius: radius, Shape: draw.CircleGlyph{}}, at)
}
