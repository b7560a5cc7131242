package plot_test

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/interp/plot"
	"github.com/pqrun/pqrun/interp/report"
)

func diagram(title string, peak float64) *report.Diagram {
	spike := report.Trace{{{Time: 0}, {Time: 0.5}, {Time: 0.500001, Value: peak}, {Time: 0.500002}, {Time: 1}}}
	return &report.Diagram{Title: title, To: 1, Gradients: [3]report.Trace{spike}}
}

// blueRows counts the rows of a PNG that have a pixel in the colour of Gx and k-space.
func blueRows(t *testing.T, picture *bytes.Buffer) (rows int) {
	t.Helper()
	image, err := png.Decode(picture)
	if err != nil {
		t.Fatal(err)
	}
	for y := range image.Bounds().Dy() {
		for x := range image.Bounds().Dx() {
			if r, _, b, _ := image.At(x, y).RGBA(); b > r+0x5000 {
				rows++
				break
			}
		}
	}
	return rows
}

func TestSpikeFarNarrowerThanAPixelShows(t *testing.T) {
	for peak, want := range map[float64][2]int{0: {1, 5}, 0.02: {70, 130}} { // a flat line, and half a panel
		var out bytes.Buffer
		if err := plot.Diagram(&out, plot.PNG, diagram("", peak)); err != nil {
			t.Fatal(err)
		}
		if rows := blueRows(t, &out); rows < want[0] || rows > want[1] {
			t.Errorf("a peak of %v covers %d rows, want %v", peak, rows, want)
		}
	}
}

func TestTitleStaysText(t *testing.T) {
	var out bytes.Buffer
	if err := plot.Diagram(&out, plot.SVG, diagram("</text><script>&\x1b", 1)); err != nil {
		t.Fatal(err)
	}
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(out.Bytes(), &svg); err != nil || len(svg.Texts) == 0 ||
		svg.Texts[0] != `</text><script>&\x1b` {
		t.Errorf("got %q, %v", svg.Texts, err)
	}
	out.Reset()
	if err := plot.Diagram(&out, plot.PDF, diagram(`π 序 (\`, 1)); err != nil ||
		!bytes.HasPrefix(out.Bytes(), []byte("%PDF-")) {
		t.Errorf("as PDF: %v", err)
	}
}

func TestKSpaceDrawsFewSamplesAndMany(t *testing.T) {
	for _, count := range []int{100, 300_000} {
		var out bytes.Buffer
		err := plot.KSpace(&out, plot.PNG, func(yield func(report.KSample, error) bool) {
			for i := 0; i < count &&
				yield(report.KSample{K: [3]float64{0, float64(2*i-count) / float64(count)}}, nil); i++ {
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		if rows := blueRows(t, &out); rows < 800 {
			t.Errorf("a line of %d samples along ky covers %d rows of 1100", count, rows)
		}
	}
}

func TestSamplesAtOnePlaceShow(t *testing.T) {
	for _, count := range []int{1, 9000, 300_000} {
		var out bytes.Buffer
		err := plot.KSpace(&out, plot.PNG, func(yield func(report.KSample, error) bool) {
			for i := 0; i < count && yield(report.KSample{K: [3]float64{5, 11}, First: i%1000 == 0}, nil); i++ {
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		if rows := blueRows(t, &out); rows < 8 || rows > 20 {
			t.Errorf("%d samples at one place cover %d rows", count, rows)
		}
	}
}

func TestSinglePointShows(t *testing.T) {
	var out bytes.Buffer
	d := &report.Diagram{To: 1, Gradients: [3]report.Trace{{{{Time: 0.5, Value: 1}}}}}
	if err := plot.Diagram(&out, plot.PNG, d); err != nil {
		t.Fatal(err)
	}
	if rows := blueRows(t, &out); rows < 4 {
		t.Errorf("the point covers %d rows", rows)
	}
}

func TestDenseLineKeepsItsSpikeAndItsGap(t *testing.T) {
	var line []report.Point
	for i := range 20_000 {
		line = append(line, report.Point{Time: float64(i) / 50_000, Value: float64(i%2) * 0.3})
	}
	line[7001].Value = -1
	line = append(line, report.Point{Time: 0.4}, report.Point{Time: 1})
	var out bytes.Buffer
	if err := plot.Diagram(&out, plot.PNG, &report.Diagram{To: 1, Gradients: [3]report.Trace{{line}}}); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&out)
	if err != nil {
		t.Fatal(err)
	}

	var heights []int
	for x := range picture.Bounds().Dx() {
		height := 0
		for y := range picture.Bounds().Dy() {
			if r, _, b, _ := picture.At(x, y).RGBA(); b > r+0x5000 {
				height++
			}
		}
		heights = append(heights, height)
	}
	band, rest, spike := heights[len(heights)/3], heights[len(heights)*3/4], slices.Max(heights)
	if rest < 1 || rest > 4 || band < 25 || spike < 3*band {
		t.Errorf("the line at rest is %d pixels high, the band %d and the spike %d", rest, band, spike)
	}
}
