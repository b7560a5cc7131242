package diagram

import (
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A timeAxis is the time that a diagram shows, in picoseconds.
type timeAxis struct {
	from, to float64
	columns  int
	scale    float64 // columns for each picosecond
}

func (a *timeAxis) column(t float64) int { return max(0, min(int((t-a.from)*a.scale), a.columns-1)) }

func (a *timeAxis) holds(t float64) bool { return t >= a.from && t <= a.to }

type point struct{ t, v float64 }

type column struct {
	first, least, greatest, last point
	isUsed                       bool
	isApart                      bool // first is not joined to the column before
}

// A series keeps four points of each column. They draw the pixels that all its points would.
type series struct {
	*timeAxis
	kept     []column
	pen      point // where lineTo left off
	isLifted bool  // the next point starts a new line
}

func (a *timeAxis) newSeries() *series { return &series{timeAxis: a, kept: make([]column, a.columns)} }

// newLine returns a series that starts at zero.
func (a *timeAxis) newLine() *series {
	s := a.newSeries()
	s.lineTo(0, 0)
	return s
}

func (s *series) add(t, v float64) {
	c := &s.kept[s.column(t)]
	p := point{t: t, v: v}
	if !c.isUsed {
		*c = column{first: p, least: p, greatest: p, isUsed: true, isApart: s.isLifted}
	}
	c.see(p)
	s.isLifted = false
}

func (c *column) see(p point) {
	if p.v < c.least.v {
		c.least = p
	} else if p.v > c.greatest.v {
		c.greatest = p
	}
	c.last = p
}

// covers reports whether the times from start to end lie in one column, which already reaches from least to greatest.
func (s *series) covers(start, end, least, greatest float64) bool {
	c := &s.kept[s.column(start)]
	return c.isUsed && c.least.v <= least && c.greatest.v >= greatest && s.column(start) == s.column(end)
}

// lineTo draws straight on to a point, as far as that lies on the time axis.
func (s *series) lineTo(t, v float64) {
	from := s.pen
	s.pen = point{t: t, v: v}
	if t < s.from || from.t > s.to {
		return
	}
	valueAt := func(at float64) float64 { return from.v + (v-from.v)*(at-from.t)/(t-from.t) }
	if from.t < s.from {
		s.add(s.from, valueAt(s.from))
	}
	if t > s.to {
		s.add(s.to, valueAt(s.to))
	} else {
		s.add(t, v)
	}
}

// restUntil brings a pen that is at zero up to a time.
func (s *series) restUntil(t float64) {
	if s.pen.v == 0 && s.pen.t < t {
		s.lineTo(t, 0)
	}
}

// addSpike draws a line from zero to a top and back, if all of it lies in one column. It reports whether it has.
func (s *series) addSpike(start float64, top point, end float64) bool {
	if start < s.from || end > s.to || s.pen.t < s.from || s.pen.v != 0 {
		return false
	}
	index := s.column(start)
	c := &s.kept[index]
	if !c.isUsed || s.column(end) != index {
		return false
	}

	s.pen = point{t: end}
	c.see(top)
	c.see(s.pen)
	return true
}

// finishLine holds the last value to the end of the time axis.
func (s *series) finishLine() *series {
	if s.pen.t < s.to {
		s.lineTo(s.to, s.pen.v)
	}
	return s
}

func seconds(ps float64) float64 { return ps / float64(pulseq.Second) }

// trace returns the points in seconds, with their values converted.
func (s *series) trace(convert func(float64) float64) (trace report.Trace) {
	for _, c := range s.kept {
		if !c.isUsed {
			continue
		}
		if c.isApart || trace == nil {
			trace = append(trace, nil)
		}
		line := &trace[len(trace)-1]
		points := []point{c.first, c.least, c.greatest, c.last}
		if c.greatest.t < c.least.t {
			points[1], points[2] = c.greatest, c.least
		}
		for _, p := range slices.Compact(points) {
			*line = append(*line, report.Point{Time: seconds(p.t), Value: convert(p.v)})
		}
	}
	return trace
}
