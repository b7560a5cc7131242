package diagram

import (
	"math"

	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
)

func (s *Sketch) drawGradients(b *timeline.Block, axes [3]*series) error {
	if float64(b.End()) <= s.from {
		return nil
	}
	if b.HasPlainTrapezoids() {
		for axis, series := range axes {
			s.drawTrapezoid(series, b, &b.Gradients[axis])
		}
		return nil
	}

	if err := s.waves.LoadGradients(b); err != nil {
		return err
	}
	start := float64(b.Start)
	for _, series := range axes {
		series.restUntil(start)
	}
	var segments wave.Segments
	for segments.Begin(s.waves); segments.Next(); {
		for axis, series := range axes {
			s.moveTo(series, point{t: start + segments.Start, v: segments.From[axis]})
			series.lineTo(start+segments.End, segments.To[axis])
		}
	}
	return nil
}

// drawTrapezoid leaves the pen behind where the axis is at rest.
func (s *Sketch) drawTrapezoid(series *series, b *timeline.Block, g *decode.Gradient) {
	if series.pen.v != 0 && b.Duration > 0 {
		s.moveTo(series, point{t: float64(b.Start)})
	}
	if g.Amplitude == 0 {
		return
	}

	start := float64(b.Start + g.Start)
	end := float64(b.Start + g.End)
	top := point{t: start + float64(g.Trapezoid.Rise), v: g.Amplitude}
	if series.addSpike(start, top, end) {
		return
	}
	series.restUntil(start)
	series.lineTo(top.t, top.v)
	series.lineTo(end-float64(g.Trapezoid.Fall), top.v)
	series.lineTo(end, 0)
}

// moveTo brings the pen to the start of a segment, with a step if that lies in the picture.
func (s *Sketch) moveTo(series *series, p point) {
	if p.t <= s.from {
		justBefore := math.Nextafter(s.from, -1)
		series.pen = point{t: min(p.t, justBefore), v: p.v}
	} else if p != series.pen {
		series.lineTo(p.t, p.v)
	}
}
