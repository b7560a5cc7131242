package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// seconds rounds picoseconds to 10 ns, below which an echo time has only the rounding of a file.
func seconds(ps float64) float64 { return math.Round(ps/1e4) / 1e8 }

// A tally counts times. Those within a microsecond of each other are one.
type tally struct {
	list        []report.Tally
	indexes     map[int64]int // by microseconds
	isTruncated bool
}

// add returns the index of a time in picoseconds, or -1 if the list is full.
func (t *tally) add(ps float64) int {
	const microsecond = float64(pulseq.Microsecond)
	key := int64(math.Round(ps / microsecond))
	for _, near := range [...]int64{key, key - 1, key + 1} {
		i, isKnown := t.indexes[near]
		if isKnown && (near == key || math.Abs(t.list[i].Time*float64(pulseq.Second)-ps) < microsecond/2) {
			t.list[i].Count++
			return i
		}
	}
	if len(t.list) == mostEntries {
		t.isTruncated = true
		return -1
	}
	if t.indexes == nil {
		t.indexes = map[int64]int{}
	}
	t.indexes[key] = len(t.list)
	t.list = append(t.list, report.Tally{Time: seconds(ps), Count: 1})
	return len(t.list) - 1
}

func (t *tally) report(p *report.Protocol) []report.Tally {
	p.Truncated = p.Truncated || t.isTruncated
	sorted := append([]report.Tally{}, t.list...)
	slices.SortFunc(sorted, func(a, b report.Tally) int { return cmp.Compare(a.Time, b.Time) })
	return sorted
}

// intervals are from one excitation to another: of any slice, and of the same. 0 is none.
type intervals struct{ anySlice, sameSlice pulseq.Time }

// A shot is an excitation, and how far it lies from those around it.
type shot struct {
	start         pulseq.Time
	before, after intervals
	preparation   *preparation // may be nil
}

// shots follows the excitations.
type shots struct {
	count   int64
	first   *shot           // in the window
	current *shot           // nil before the first excitation
	bySlice map[slice]*shot // the last excitation of each

	spacings, repetitions tally
}

// begin starts a shot that excites some slices.
func (s *shots) begin(at pulseq.Time, places []slice, isInside bool) {
	next := &shot{start: at}
	if s.count > 0 {
		next.before.anySlice = at - s.current.start
		s.current.after.anySlice = next.before.anySlice
		s.spacings.add(float64(next.before.anySlice))
	}
	for _, place := range places {
		if last := s.bySlice[place]; last != nil && next.before.sameSlice == 0 {
			next.before.sameSlice = at - last.start
			last.after.sameSlice = cmp.Or(last.after.sameSlice, next.before.sameSlice)
			s.repetitions.add(float64(next.before.sameSlice))
		}
	}

	s.current = next
	if !isInside {
		return
	}
	s.count++
	s.first = cmp.Or(s.first, next)
	for _, place := range places {
		s.remember(place)
	}
}

func (s *shots) remember(place slice) {
	if s.bySlice == nil {
		s.bySlice = map[slice]*shot{}
	}
	if _, isKnown := s.bySlice[place]; isKnown || len(s.bySlice) < mostEntries {
		s.bySlice[place] = s.current
	} else {
		s.repetitions.isTruncated = true
	}
}

// report takes the echo that is central, or nil. TR comes from that echo's shot, or else from the first shot.
func (s *shots) report(p *report.Protocol, central *candidate) {
	p.Excitations = s.count
	p.Slices = len(s.bySlice)
	p.ExcitationSpacings = s.spacings.report(p)
	p.RepetitionTimes = s.repetitions.report(p)

	shot := s.first
	if central != nil {
		shot = central.shot
		p.TE = new(seconds(central.te))
	}
	if s.count > 0 { // a single shot is taken to repeat with the run
		p.TR = new(cmp.Or(cmp.Or(shot.after.anySlice, shot.before.anySlice).Seconds(), p.Duration))
		if tr := cmp.Or(shot.after.sameSlice, shot.before.sameSlice); tr > 0 {
			p.SliceTR = new(tr.Seconds())
		}
	}
	if central != nil && central.dwell > 0 {
		p.Bandwidth = new(float64(pulseq.Second) / float64(central.dwell))
		p.PixelBandwidth = new(*p.Bandwidth / float64(central.samples))
	}
}
