package plot

import (
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// A pdfPage draws the outlines of text that is not ASCII, such as µ and π, which vgpdf would garble.
type pdfPage struct{ *vgpdf.Canvas }

func (page pdfPage) FillString(face font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		page.Canvas.FillString(face, at, text)
		return
	}
	var path vg.Path
	for _, r := range text {
		addOutline(&path, face, at, r)
		at.X += face.Width(string(r))
	}
	page.Fill(path)
}

func addOutline(path *vg.Path, face font.Face, at vg.Point, r rune) {
	const em, fixedUnit = 1000, 64
	var buffer sfnt.Buffer
	glyph, _ := face.Face.GlyphIndex(&buffer, r) // a missing one is the font's empty box
	segments, _ := face.Face.LoadGlyph(&buffer, glyph, fixed.I(em), nil)
	place := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / (fixedUnit * em)))
	}

	var pen vg.Point
	for _, s := range segments {
		to := place(s.Args[0])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(to)
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			twiceControl := to.Scale(2)
			to = place(s.Args[1])
			path.CubeTo(pen.Add(twiceControl).Scale(1.0/3), to.Add(twiceControl).Scale(1.0/3), to)
		default:
			path.Line(to)
		}
		pen = to
	}
}
