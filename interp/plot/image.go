package plot

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/interp/report"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Image draws the tiles of a quick reconstruction on one grey scale: one for each slice and echo.
// Of a volume it draws some partitions.
func Image(w io.Writer, format Format, m *report.Image) error {
	const mostTiles, tileWidth, fewTiles = 64, 2.2 * vg.Inch, 2
	panels := imagePanels(m)
	if len(panels) == 0 {
		return errors.New("the image has no readouts")
	}
	panels = panels[:min(len(panels), mostTiles)]
	columns := int(math.Ceil(math.Sqrt(float64(len(panels)))))
	rows := (len(panels) + columns - 1) / columns

	const labelWidth, labelHeight = 0.6 * vg.Inch, 0.75 * vg.Inch
	width := tileWidth
	if len(panels) <= fewTiles {
		width *= 1.6
	}
	height := width * vg.Length(aspectOf(m))
	cell := vg.Point{X: width + labelWidth, Y: height + labelHeight}
	return picture(w, format, cell.X*vg.Length(columns)+2*margin, cell.Y*vg.Length(rows)+2*margin, func(c draw.Canvas) {
		for i, p := range panels {
			area := c
			area.Min = vg.Point{X: c.Min.X + cell.X*vg.Length(i%columns), Y: c.Max.Y - cell.Y*vg.Length(i/columns+1)}
			area.Max = area.Min.Add(cell)
			// The labels take what they need, and the pixels keep their shape.
			spare := p.DataCanvas(area).Size().Sub(vg.Point{X: width, Y: height})
			p.Draw(draw.Crop(area, spare.X, 0, spare.Y, 0))
		}
	})
}

// aspectOf returns the height of a tile over its width.
func aspectOf(m *report.Image) float64 {
	const ofProjection, least, most = 0.25, 0.1, 3
	if m.Size[1] == 1 {
		return ofProjection
	}
	return max(least, min(m.FOV[1]/m.FOV[0], most))
}

func imagePanels(m *report.Image) (panels []*plot.Plot) {
	const mostPartitions = 9
	white := whiteOf(m.Values)
	shown := min(m.Size[2], mostPartitions)
	for slice, position := range m.SlicePositions {
		for echo, te := range m.EchoTimes {
			for n := range shown {
				partition := (2*n + 1) * m.Size[2] / (2 * shown)
				at := position + float64(partition-m.Size[2]/2)/float64(m.Size[2])*m.FOV[2]
				p := imagePanel(m, greysOf(m, m.Plane(slice, echo, partition), white))
				p.Title.Text = fmt.Sprintf("%s = %.4g mm, TE = %.4g ms", m.Axes[2], at*unit.Milli+0, te*unit.Milli)
				panels = append(panels, p)
			}
		}
	}
	return panels
}

// whiteOf returns the value that is drawn white. A few bright pixels do not darken the rest.
func whiteOf(values []float32) float32 {
	const mostLooked, brighter, leastShareOfPeak = 1 << 16, 0.002, 0.5
	var looked []float32
	var peak float32
	for i, value := range values {
		if isFinite := value <= math.MaxFloat32; isFinite {
			peak = max(peak, value)
			if i%(len(values)/mostLooked|1) == 0 {
				looked = append(looked, value)
			}
		}
	}
	if peak == 0 || len(looked) == 0 {
		return 1
	}
	slices.Sort(looked)
	return max(looked[int((1-brighter)*float64(len(looked)-1))], leastShareOfPeak*peak)
}

// greysOf repeats each pixel, so that no program that scales the picture blurs it. The last row is at the top.
func greysOf(m *report.Image, plane []float32, white float32) *image.Gray {
	const leastSize = 512
	columns, rows := m.Size[0], m.Size[1]
	across, down := (leastSize+columns-1)/columns, (leastSize+rows-1)/rows
	greys := image.NewGray(image.Rect(0, 0, columns*across, rows*down))
	for y := range rows * down {
		row := plane[(rows-1-y/down)*columns:]
		for x := range columns * across {
			if share := row[x/across] / white; share > 0 {
				greys.Pix[y*greys.Stride+x] = uint8(255*min(share, 1) + 0.5)
			}
		}
	}
	return greys
}

func imagePanel(m *report.Image, greys *image.Gray) *plot.Plot {
	p := newPanel()
	p.Title.TextStyle.Font = sans(9)
	p.Title.Padding = 3
	for i, axis := range []*plot.Axis{&p.X, &p.Y} {
		pixel := cmp.Or(m.FOV[i]*unit.Milli/float64(m.Size[i]), 1)
		axis.Min = -(float64(m.Size[i]/2) + 0.5) * pixel
		axis.Max = axis.Min + float64(m.Size[i])*pixel
		axis.Label.Text = m.Axes[i] + " (mm)"
		axis.Tick.Marker = roundTicks(5)
		axis.Padding = 0
	}
	if m.Size[1] == 1 {
		p.HideY()
		p.Y.Label.Text = ""
	}
	p.Add(painter(func(c draw.Canvas, _ *plot.Plot) { c.DrawImage(c.Rectangle, greys) }))
	return p
}
