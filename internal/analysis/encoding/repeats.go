package encoding

import (
	"math"
	"slices"
	"sort"
)

// A line that is measured again is another echo if its echo time differs, and else a repetition or an average.
// The central line shows which it is. Its first, second and further measurements give the counters for the
// first, second and further measurement of every line, as in the reference toolbox's autoLabel.
//
// Where the readouts are no lines of a grid, the line is the number of the shot in its slice. That number starts
// anew, with the next repetition, if the whole run goes through the same shots again and again.

// repeats say what a further measurement means.
type repeats struct {
	meanings   []meaning // by the number of earlier measurements of a line
	areInLoop  bool      // a line is repeated before its image is whole, which makes the repeat an average
	shotPeriod int64     // 0 if the shots do not repeat
}

type meaning struct{ contrast, repeat int32 }

const mostCounted = 1 << 16

func (s *Survey) findRepeats() {
	if s.lines == nil {
		s.findShotPeriod()
		return
	}
	if s.Protocol.Excitations == 0 { // no line has a signal that could be measured again
		return
	}
	central := s.placeOf(&s.sampling.central)
	var echoTimes []float64 // of the measurements of the central line
	seen := s.newTally()
	s.eachImaging(func(e *entry) {
		place := s.placeOf(e)
		if place == central && len(echoTimes) < mostCounted {
			echoTimes = append(echoTimes, e.te)
		}
		seen.add(place)
	})
	if len(echoTimes) < 2 && !seen.hasRepeats {
		return
	}
	s.repeats.meanings = meaningsOf(echoTimes, s.own.counters[Contrast])

	hasRepeated := false
	seen = s.newTally()
	s.eachImaging(func(e *entry) {
		if place := s.placeOf(e); imageOf(place) == imageOf(central) {
			m := s.repeats.meaningOf(seen.add(place))
			s.repeats.areInLoop = s.repeats.areInLoop || hasRepeated && m == meaning{}
			hasRepeated = hasRepeated || m.repeat > 0
		}
	})
}

func meaningsOf(echoTimes []float64, hasOwnContrast bool) (meanings []meaning) {
	const sameTime = 10e-6 // s
	distinct := slices.CompactFunc(slices.Sorted(slices.Values(echoTimes)), func(a, b float64) bool {
		return hasOwnContrast || math.Abs(a-b) <= sameTime
	})
	counts := make([]int32, len(distinct))
	for _, te := range echoTimes {
		contrast := sort.Search(len(distinct), func(i int) bool { return distinct[i] > te }) - 1
		meanings = append(meanings, meaning{contrast: int32(contrast), repeat: counts[contrast]})
		counts[contrast]++
	}
	return meanings
}

// meaningOf returns what the measurement after some earlier ones means.
func (r *repeats) meaningOf(earlier int32) meaning {
	if int(earlier) < len(r.meanings) {
		return r.meanings[earlier]
	}
	return meaning{repeat: earlier}
}

// placeOf returns the counters that tell one line from another, before any repeat is counted.
func (s *Survey) placeOf(e *entry) Counters {
	c := e.labels
	if !s.own.counters[Slice] {
		c[Slice] = max(0, s.sampling.sliceCounters[e.slice])
	}
	for counter := 0; s.lines != nil && counter < len(s.lines); counter++ {
		switch a := &s.lines[counter]; {
		case s.own.counters[counter]:
		case s.givesImage(e):
			c[counter] = a.counterAt(e.atEcho[a.axis])
		case e.marks.Has(Navigator):
			c[counter] = a.centre()
		}
	}
	return c
}

// imageOf leaves the counters that tell one image from another.
func imageOf(c Counters) Counters {
	c[Line], c[Partition], c[Average], c[Segment] = 0, 0, 0, 0
	return c
}

// A tally counts the measurements of each line. It has a row of counts for each value of the other counters.
type tally struct {
	first, lines int32
	rows         map[Counters][]uint16
	lastKey      Counters
	lastRow      []uint16
	hasRepeats   bool
}

func (s *Survey) newTally() *tally {
	counters := s.lines[Line].counters
	return &tally{first: counters[0], lines: counters[len(counters)-1] - counters[0] + 1, rows: map[Counters][]uint16{}}
}

// countOf returns nil for a line off the grid, or if the tally is full.
func (t *tally) countOf(place Counters) *uint16 {
	const mostLines, bytesForRow = 1 << 23, 50
	line := place[Line] - t.first
	place[Line] = 0
	if place != t.lastKey || t.lastRow == nil {
		t.lastKey, t.lastRow = place, t.rows[place]
	}
	if t.lastRow == nil && t.lines <= mostCounted && (len(t.rows)+1)*int(t.lines+bytesForRow) <= mostLines {
		t.lastRow = make([]uint16, t.lines)
		t.rows[place] = t.lastRow
	}
	if line < 0 || int(line) >= len(t.lastRow) {
		return nil
	}
	return &t.lastRow[line]
}

// add returns the number of earlier measurements of a line.
func (t *tally) add(place Counters) (earlier int32) {
	if count := t.countOf(place); count != nil {
		earlier = int32(*count)
		*count = uint16(min(earlier+1, math.MaxUint16))
	}
	t.hasRepeats = t.hasRepeats || earlier > 0
	return earlier
}

// A way is where a readout goes through k-space.
type way struct{ first, last [3]float32 }

func wayOf(e *entry) way { return way{first: e.first, last: e.last} }

func areNear(a, b [3]float32) bool {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return x*x+y*y+z*z <= 4*stillness*stillness
}

func (w *way) is(other *way) bool {
	return areNear(w.first, other.first) && areNear(w.last, other.last)
}

// findShotPeriod looks at the first readout of each shot of the first slice.
func (s *Survey) findShotPeriod() {
	var ways []way
	var period, shots int
	lastShot := int64(-1)
	isPeriodic := true
	s.eachImaging(func(e *entry) {
		if e.slice != s.sampling.reference.slice || e.shot == lastShot && e.hasEcho {
			return
		}
		w := wayOf(e)
		switch {
		case period > 0:
			isPeriodic = isPeriodic && w.is(&ways[shots%period])
		case shots > 0 && shots == len(ways) && w.is(&ways[0]):
			period = shots
		case shots < mostCounted:
			ways = append(ways, w)
		}
		lastShot = e.shot
		shots++
	})
	if isPeriodic {
		s.repeats.shotPeriod = int64(period)
	}
}
