package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
)

// A slice is the place in which a pulse is on resonance, in steps of 10 µm.
type slice [3]int64

func sliceOf(frequency float64, gradient [3]float64) (s slice) {
	const steps, weakest = 1e5, 1 // for each metre, and (Hz/m)²
	if square := dot(gradient, gradient); square > weakest {
		for axis, g := range gradient {
			s[axis] = int64(math.Round(frequency * g / square * steps))
		}
	}
	return s
}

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

// shots follows the excitations.
type shots struct {
	hasBegun bool
	count    int64
	bySlice  map[slice]pulseq.Time // the last excitation of each

	spacings, repetitions tally
	mostEchoes            int64

	// of the current shot
	last   pulseq.Time
	slice  slice
	echoes int64
	before intervals

	centre centralShot
}

// intervals are from one excitation to another: of any slice, and of the same. 0 is none.
type intervals struct{ anySlice, sameSlice pulseq.Time }

// centralShot is the one with the sample nearest to the centre of k-space. Without readouts it is the first.
type centralShot struct {
	hasEcho       bool
	te, distance  float64
	dwell         pulseq.Time
	samples       int64
	slice         slice
	before, after intervals
}

func (s *shots) begin(at pulseq.Time, place slice, isInside bool) {
	var since intervals
	if s.count > 0 {
		since.anySlice = at - s.last
		s.spacings.add(float64(since.anySlice))
	}
	if last, isKnown := s.bySlice[place]; isKnown {
		since.sameSlice = at - last
		s.repetitions.add(float64(since.sameSlice))
	}

	c := &s.centre
	if s.count == 0 && !c.hasEcho {
		c.slice = place
	}
	c.after.anySlice = cmp.Or(c.after.anySlice, since.anySlice)
	if place == c.slice {
		c.after.sameSlice = cmp.Or(c.after.sameSlice, since.sameSlice)
	}

	s.hasBegun = true
	s.last = at
	s.slice = place
	s.echoes = 0
	s.before = since
	if isInside {
		s.count++
		s.remember(place, at)
	}
}

func (s *shots) remember(place slice, at pulseq.Time) {
	if s.bySlice == nil {
		s.bySlice = map[slice]pulseq.Time{}
	}
	if _, isKnown := s.bySlice[place]; isKnown || len(s.bySlice) < mostEntries {
		s.bySlice[place] = at
	} else {
		s.repetitions.isTruncated = true
	}
}

func (s *shots) addEcho(e *echo, adc *library.ADC) {
	s.echoes++
	s.mostEchoes = max(s.mostEchoes, s.echoes)
	if !s.centre.hasEcho || e.distance < s.centre.distance-tie {
		s.centre = centralShot{
			hasEcho:  true,
			te:       e.te,
			distance: e.distance,
			dwell:    adc.Dwell,
			samples:  adc.Samples,
			slice:    s.slice,
			before:   s.before,
		}
	}
}

func (s *shots) report(p *report.Protocol) {
	c := &s.centre
	p.Excitations = s.count
	p.Slices = len(s.bySlice)
	p.EchoesPerExcitation = s.mostEchoes
	p.ExcitationSpacings = s.spacings.report(p)
	p.RepetitionTimes = s.repetitions.report(p)
	if s.count > 0 { // a single shot is taken to repeat with the run
		p.TR = new(cmp.Or(cmp.Or(c.after.anySlice, c.before.anySlice).Seconds(), p.Duration))
	}
	if tr := cmp.Or(c.after.sameSlice, c.before.sameSlice); tr > 0 {
		p.SliceTR = new(tr.Seconds())
	}
	if c.hasEcho {
		p.TE = new(seconds(c.te))
	}
	if c.dwell > 0 {
		p.Bandwidth = new(float64(pulseq.Second) / float64(c.dwell))
		p.PixelBandwidth = new(*p.Bandwidth / float64(c.samples))
	}
}
