package diagram

import (
	"cmp"
	"slices"

	"github.com/pqrun/pqrun/interp/report"
)

// A frame is the time axis, in picoseconds.
type frame struct {
	from, to float64
	columns  int
	scale    float64 // columns for each picosecond
}

func (f *frame) column(t float64) int { return max(0, min(int((t-f.from)*f.scale), f.columns-1)) }

type point struct{ t, v float64 }

type column struct {
	first, least, greatest, last point
	used, apart                  bool // apart: first is not joined to the column before
}

// A series keeps four points of each column. They draw the pixels that all its points would.
type series struct {
	*frame
	kept []column
	lift bool  // the next point starts a new line
	pen  point // where line left off
}

func newSeries(f *frame) *series { return &series{frame: f, kept: make([]column, f.columns)} }

func (s *series) add(t, v float64) {
	c, p := &s.kept[s.column(t)], point{t, v}
	switch {
	case !c.used:
		*c = column{p, p, p, p, true, s.lift}
	case v < c.least.v:
		c.least = p
	case v > c.greatest.v:
		c.greatest = p
	}
	c.last, s.lift = p, false
}

// spans reports whether the times from start to end lie in one column, which already reaches from least to greatest.
func (s *series) spans(start, end, least, greatest float64) bool {
	c := &s.kept[s.column(start)]
	return c.used && c.least.v <= least && c.greatest.v >= greatest && s.column(start) == s.column(end)
}

// line draws straight on to a point, as far as that lies in the frame.
func (s *series) line(t, v float64) {
	p := s.pen
	if s.pen = (point{t, v}); t < s.from || p.t > s.to {
		return
	}
	between := func(at float64) float64 { return p.v + (v-p.v)*(at-p.t)/(t-p.t) }
	if p.t < s.from {
		s.add(s.from, between(s.from))
	}
	if t > s.to {
		t, v = s.to, between(s.to)
	}
	s.add(t, v)
}

// trace returns the points in seconds, with their values converted.
func (s *series) trace(convert func(float64) float64) (trace report.Trace) {
	for i := range s.kept {
		c := &s.kept[i]
		if !c.used {
			continue
		}
		if c.apart || trace == nil {
			trace = append(trace, nil)
		}
		points := []point{c.first, c.least, c.greatest, c.last}
		slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.t, b.t) })
		for _, p := range slices.Compact(points) {
			trace[len(trace)-1] = append(trace[len(trace)-1], report.Point{Time: p.t / 1e12, Value: convert(p.v)})
		}
	}
	return trace
}
