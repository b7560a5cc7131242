package check

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/support/kernel"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// The energy of a whole window bounds that of every band in it, by Parseval's theorem. In most runs that
// bound is below the limits, and then the window needs neither its bins nor its transform.
//
// So the watch only keeps a journal of what the current window holds, with the energy of each entry. When
// the window closes, it weighs each energy with the largest value that the Hann window has during the entry.
// If the sum is harmless on every axis, the window is dropped. Otherwise the journal is played into the
// spectrum, which measures the window as if it had seen the whole run. A bound can thus only cost time.

const (
	// mostEntries bounds the memory of the journal. A window that holds more is always measured.
	mostEntries = 8192
	// An entry that lasts more windows than this is left to the spectrum, which leaps over them.
	mostWindowsInEntry = 1000
)

// A bandWatch checks the gradients against the forbidden bands.
type bandWatch struct {
	// fixed
	spectrum       *spectrum
	harmlessEnergy float64 // of a window, in (Hz/m)² ps

	// moving
	journal      []journalEntry
	played       int         // the number of entries that the spectrum has seen
	windowEnd    pulseq.Time // of the window that closes next
	journalStart pulseq.Time // earlier entries have been lost to mostEntries
}

// A journalEntry is a whole block, or one segment of a block without a quick form.
type journalEntry struct {
	start, end pulseq.Time
	energy     [3]float64 // ∫G² dt

	form    *quickForm // nil for a segment
	mixture kernel.Matrix

	from, slope [3]float64 // of a segment
}

func newBandWatch(bands []system.Band, gamma float64, visit bandVisitor) *bandWatch {
	const margin = 1 - 1e-6
	s := newSpectrum(bands, visit)
	w := &bandWatch{spectrum: s, harmlessEnergy: math.Inf(1), windowEnd: s.windowEnd(), journalStart: math.MinInt64}
	for _, band := range bands {
		limit := band.Limit * gamma
		w.harmlessEnergy = min(w.harmlessEnergy, margin*limit*limit/s.squareForEnergy(band))
	}
	return w
}

func (w *bandWatch) copyFrom(other *bandWatch) {
	w.spectrum.copyFrom(other.spectrum)
	w.journal = append(w.journal[:0], other.journal...)
	w.played = other.played
	w.windowEnd = other.windowEnd
	w.journalStart = other.journalStart
}

// addBlock takes a block that has a quick form.
func (w *bandWatch) addBlock(start, end pulseq.Time, f *quickForm, m *kernel.Matrix) {
	e := w.newEntry(start, end)
	e.form = f
	e.mixture = *m
	e.energy = mixedSquares(m, &f.squares)
	if end >= w.windowEnd {
		w.closeWindows(e)
	}
}

// addSegment takes a segment of the block that starts at origin.
func (w *bandWatch) addSegment(origin pulseq.Time, s *wave.Segment) {
	e := w.newEntry(origin+pulseq.Time(s.Start), origin+pulseq.Time(s.End))
	e.form = nil
	e.from, e.slope = s.From, s.Slope
	for axis, from := range &s.From {
		to := s.To[axis]
		e.energy[axis] = (s.End - s.Start) * (from*from + from*to + to*to) / 3
	}
	if e.end >= w.windowEnd {
		w.closeWindows(e)
	}
}

// newEntry adds an entry, whose other fields the caller must fill in.
func (w *bandWatch) newEntry(start, end pulseq.Time) *journalEntry {
	if len(w.journal) == mostEntries {
		w.catchUp()
		w.journal = w.journal[:0]
		w.played = 0
		w.journalStart = start
	}
	w.journal = slices.Grow(w.journal, 1)[:len(w.journal)+1]
	e := &w.journal[len(w.journal)-1]
	e.start, e.end = start, end
	return e
}

// closeWindows closes all windows that end with the last entry, or before.
func (w *bandWatch) closeWindows(last *journalEntry) {
	length := w.spectrum.windowLength()
	end := last.end
	isLong := (end-last.start)/length > mostWindowsInEntry
	for w.windowEnd <= end {
		if isLong || !w.isHarmless() {
			w.catchUp()
		} else {
			w.windowEnd += length / 2
		}

		over := 0
		for over < len(w.journal) && w.journal[over].end <= w.windowEnd-length {
			over++
		}
		w.journal = w.journal[:copy(w.journal, w.journal[over:])]
		w.played = max(0, w.played-over)
	}
}

// isHarmless reports whether the window that closes next has too little energy to break any limit.
func (w *bandWatch) isHarmless() bool {
	s := w.spectrum
	start := w.windowEnd - s.windowLength()
	if start < w.journalStart {
		return false
	}
	binsPerPicosecond := 1 / float64(s.bin)
	middle := float64(len(s.hann) / 2)
	var x, y, z float64
	for i := range w.journal {
		e := &w.journal[i]
		// One more bin on each side covers the rounding.
		firstBin := float64(e.start-start)*binsPerPicosecond - 1
		lastBin := float64(e.end-start)*binsPerPicosecond + 1
		weight := 1.0
		if lastBin < middle {
			weight = s.hann[int(lastBin)]
		} else if firstBin > middle {
			weight = s.hann[int(firstBin)]
		}
		weight *= weight
		x += weight * e.energy[0]
		y += weight * e.energy[1]
		z += weight * e.energy[2]
	}
	return x < w.harmlessEnergy && y < w.harmlessEnergy && z < w.harmlessEnergy
}

// catchUp plays the journal into the spectrum, which measures every window that closes on the way.
func (w *bandWatch) catchUp() {
	s := w.spectrum
	if s.windowEnd() != w.windowEnd { // windows have been dropped
		s.restart(w.windowEnd)
		w.played = 0
	}
	for i := w.played; i < len(w.journal); i++ {
		e := &w.journal[i]
		if e.form == nil {
			s.follow(e.start, e.end, &e.from, &e.slope)
			continue
		}
		for k := range e.form.segments {
			unit := &e.form.segments[k]
			from, slope := e.mixture.Apply(&unit.From), e.mixture.Apply(&unit.Slope)
			s.follow(e.start+pulseq.Time(unit.Start), e.start+pulseq.Time(unit.End), &from, &slope)
		}
	}
	w.played = len(w.journal)
	w.windowEnd = s.windowEnd()
}

// end follows the run into silence.
func (w *bandWatch) end() {
	w.catchUp()
	w.spectrum.end()
}
