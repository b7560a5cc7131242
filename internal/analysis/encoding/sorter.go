package encoding

import (
	"math"

	"github.com/pqrun/pqrun/internal/analysis/protocol"
)

// A Place says where a readout belongs among the data.
type Place struct {
	Counters     Counters
	Marks        Marks
	CentreSample int
	Slice        *protocol.Slice
	IsShifted    bool // its phase follows the shift of the field of view

	// These are false for a readout that is not an image's.
	OpensImage, ClosesImage           bool
	OpensRepetition, ClosesRepetition bool
}

// A Sorter gives the place of each readout in turn.
type Sorter struct {
	Place
	survey  *Survey
	entries *entryReader
	number  int64 // of the readout, from 0

	definedCentre float64 // the sample that the file calls central, or -1

	seen *tally // of the lines of a grid

	// These are for readouts that are no lines of a grid.
	shotsInSlice    []int64
	shot            int64
	firstWay        way
	echoes, segment int32
}

// NewSorter returns one that stands before the first readout.
func (s *Survey) NewSorter() *Sorter {
	sorter := &Sorter{survey: s, entries: s.newEntryReader(), number: -1, shot: -1, definedCentre: -1}
	if centre := s.defined("kSpaceCenterSample"); len(centre) == 1 {
		sorter.definedCentre = centre[0]
	}
	if s.lines == nil {
		sorter.shotsInSlice = make([]int64, len(s.Slices))
	} else if s.repeats.meanings != nil {
		sorter.seen = s.newTally()
	}
	return sorter
}

// Err returns why the sorter has ended early, if it has.
func (r *Sorter) Err() error { return r.survey.entries.err }

// Next moves to the next readout, and reports whether there is one.
func (r *Sorter) Next() bool {
	if !r.entries.next() {
		return false
	}
	s, e := r.survey, &r.entries.entry
	r.number++
	r.Place = Place{
		Counters:  s.placeOf(e),
		Marks:     e.marks,
		Slice:     &s.Slices[e.slice],
		IsShifted: !e.marks.Has(notShifted),
	}
	if s.lines == nil {
		r.countShot(e)
	} else {
		r.countRepeat(e)
	}
	r.mark(e)
	r.CentreSample = r.centreOf(e)
	if r.Marks.IsImaging() {
		r.OpensImage, r.ClosesImage = s.spans.images[imageOf(r.Counters)].endsAt(r.number)
		r.OpensRepetition, r.ClosesRepetition = s.spans.repetitions[r.Counters[Repetition]].endsAt(r.number)
	}
	return true
}

// derive sets a counter, unless the file does.
func (r *Sorter) derive(counter int, value int64) {
	if !r.survey.own.counters[counter] {
		r.Counters[counter] = int32(min(value, math.MaxUint16))
	}
}

// countRepeat gives a navigator the repetition of the lines that follow it.
func (r *Sorter) countRepeat(e *entry) {
	s := r.survey
	if r.seen == nil || !e.hasEcho && !s.givesImage(e) {
		return
	}
	var m meaning
	if s.givesImage(e) {
		m = s.repeats.meaningOf(r.seen.add(r.Counters))
	} else if count := r.seen.countOf(r.Counters); count != nil && !s.repeats.areInLoop {
		m.repeat = s.repeats.meaningOf(int32(*count)).repeat
	}
	r.derive(Contrast, int64(m.contrast))
	if s.own.counters[Repetition] || s.repeats.areInLoop && !s.own.counters[Average] {
		r.derive(Average, int64(m.repeat))
	} else {
		r.derive(Repetition, int64(m.repeat))
	}
}

// countShot makes a further readout of a shot another echo if it takes the first one's way again, and else a segment.
func (r *Sorter) countShot(e *entry) {
	s := r.survey
	hasOwnOrder := s.own.counters[Line] || s.own.counters[Partition] || s.own.counters[Segment]
	if !s.givesImage(e) || hasOwnOrder {
		return
	}
	w, backwards := wayOf(e), way{first: e.last, last: e.first}
	switch {
	case e.shot != r.shot || !e.hasEcho:
		r.shot, r.firstWay, r.echoes, r.segment = e.shot, w, 0, 0
		r.shotsInSlice[e.slice]++
	case w.is(&r.firstWay) || backwards.is(&r.firstWay):
		r.echoes++
		r.segment = 0
	default:
		r.segment++
	}

	shot := r.shotsInSlice[e.slice] - 1
	if period := s.repeats.shotPeriod; period > 0 {
		if !s.own.counters[Average] && !s.own.counters[Set] && !s.own.counters[Phase] {
			r.derive(Repetition, shot/period)
		}
		shot %= period
	}
	r.derive(Line, shot%mostCounted)
	r.derive(Partition, shot/mostCounted)
	r.derive(Contrast, int64(r.echoes))
	r.derive(Segment, int64(r.segment))
}

func (r *Sorter) mark(e *entry) {
	s := r.survey
	p := &s.sampling
	isAlongRead := e.isLine() && int(e.axis) == p.readAxis && p.areParallel()
	if isAlongRead && e.falls() && p.falling < p.readouts && !s.own.marks.Has(Reversed) {
		r.Marks |= Reversed
	}
	if isAlongRead && e.marks.Has(Navigator) {
		r.Marks |= PhaseCorrection
	}
	if s.lines == nil || !s.givesImage(e) || s.own.marks.Has(Reference|AlsoImaging) {
		return
	}
	if lines := &s.lines[Line]; lines.acceleration > 1 && s.lines[Partition].acceleration == 1 {
		r.Marks |= lines.calibrationMarks(r.Counters[Line])
	}
}

// centreOf returns the sample that is nearest to the echo. A near tie goes to the
// middle sample, which an FFT takes for the centre. The file decides any other tie.
func (r *Sorter) centreOf(e *entry) int {
	echo, middle := float64(e.echoSample), float64(e.samples/2)
	centre := math.Floor(echo + 0.5 + nearTie)
	switch {
	case math.Abs(echo-middle) <= 0.5+nearTie:
		centre = middle
	case r.definedCentre >= 0 && math.Abs(echo-r.definedCentre) <= 1:
		centre = r.definedCentre
	}
	return int(max(0, min(centre, float64(e.samples-1))))
}
