package plot

import (
	"cmp"
	"image/color"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/report"
)

var axisHues = []color.RGBA{blue, green, purple, orange, yellow, sky, ink}

// rowTitles are for the rows whose title is not simply their name.
var rowTitles = map[string]string{
	"pns":          "PNS",
	"stimulation":  "PNS",
	"sar":          "SAR",
	"b1-rms":       "B1 rms",
	"gradient-rms": "G rms",
}

// rowPanel draws the curves of a row on one scale.
func rowPanel(d *report.Diagram, row report.Row) *panel {
	const headroom, longestName = 0.08, 16
	initial := min(1, len(row.Name))
	label := cmp.Or(rowTitles[row.Name], strings.ToUpper(row.Name[:initial])+row.Name[initial:])
	if row.Unit != "" {
		label += " (" + row.Unit + ")"
	}
	p := timePanel(d, printable.String(label))
	hues := huesFor(len(row.Curves), axisHues)

	var least, greatest float64
	for i, c := range row.Curves {
		for _, point := range slices.Concat(c.Trace...) {
			least = min(least, point.Value)
			greatest = max(greatest, point.Value)
		}
		drawn := curve{trace: c.Trace, scale: 1, hue: hues[i]}
		limitHue := faultHue
		if slices.ContainsFunc(row.Curves, func(other report.Curve) bool { return other.Limit != c.Limit }) {
			limitHue = drawn.hue
		}
		p.Add(limitLines(c.Limit, limitHue), drawn)
		if len(row.Curves) > 1 || row.Name == "labels" {
			p.legend = append(p.legend, key{
				name: printable.Clip(printable.String(c.Name), longestName),
				hue:  drawn.hue,
			})
		}
	}
	for _, c := range row.Curves {
		if least < 0 && c.Limit > 0 { // a waveform, and not the level of a model
			greatest = reachOf(max(greatest, -least), c.Limit)
			least = -greatest
		} else {
			greatest = max(greatest, c.Limit)
		}
	}
	margin := headroom * cmp.Or(greatest-least, 1)
	p.Y.Min = least - margin
	p.Y.Max = cmp.Or(greatest, -least/4, 1) + margin
	if row.Name == "triggers" {
		p.Y.Tick.Marker = onAndOff
	}
	return p
}
