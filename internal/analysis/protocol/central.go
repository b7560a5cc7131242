package protocol

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
)

// TE and the bandwidth are those of the central echo: the imaging readout that comes nearest to the centre
// of k-space. Navigators and noise readouts often come as near, and many files do not label them. So they are
// told by what they do, which takes the whole run:
//
//   - An imaging readout moves through k-space.
//   - It is encoded. Either it takes another way in other shots, or it is one of a train of lines in its own.
//   - It does not stand at an end of such a train, on the central line, with a jump to the train's next line.
//
// A slot is the readouts that have the same place in shots of the same kind. Each slot keeps its nearest
// echo, and what has been seen of those three signs. The slots with the most signs compete.

// sameLine is in 1/m: a field of view of 20 m. Less is the rounding of a file.
const sameLine = 0.05

// A candidate is a readout that may be the central echo.
type candidate struct {
	shot         *shot
	number       int64   // in the run
	te, distance float64 // ps, and 1/m from the centre
	dwell        pulseq.Time
	samples      int64
	isLabelled   bool    // as a navigator
	spacing      float64 // ps, to the echo of a neighbour in its shot; 0 if it has none

	first, nearest, last [3]float64 // k of those samples
}

func between(a, b [3]float64) float64 {
	apart := [3]float64{a[0] - b[0], a[1] - b[1], a[2] - b[2]}
	return math.Sqrt(dot(apart, apart))
}

// across returns how far a point lies beside the straight way of the readout.
func (c *candidate) across(k [3]float64) float64 {
	var along, apart [3]float64
	for axis := range k {
		along[axis] = c.last[axis] - c.first[axis]
		apart[axis] = k[axis] - c.nearest[axis]
	}
	square := dot(apart, apart)
	if length := dot(along, along); length > sameLine*sameLine {
		square -= dot(apart, along) * dot(apart, along) / length
	}
	return math.Sqrt(max(0, square))
}

func (c *candidate) beats(other *candidate) bool {
	if math.Abs(c.distance-other.distance) <= tie {
		return c.number < other.number
	}
	return c.distance < other.distance
}

type slotKey struct {
	place, readoutsInShot int
	isInTrain, isLabelled bool
	dwell                 pulseq.Time
	samples               int64
}

type slot struct {
	nearest                       candidate
	moves, isEncoded, isNavigator bool
}

// rank is higher the more a slot looks like imaging.
func (s *slot) rank() int {
	switch {
	case s.nearest.isLabelled:
		return 0
	case !s.moves && !s.isEncoded:
		return 1
	case !s.moves:
		return 2
	case s.isNavigator || !s.isEncoded:
		return 3
	}
	return 4
}

// A centreFinder finds the central echo.
type centreFinder struct {
	slots      []slot
	indexes    map[slotKey]int
	shot       []candidate // the readouts of the current one that are not in a slot yet
	inShot     int64
	mostInShot int64
	onSlot     func(slot int) // is told the slot of each readout; may be nil
}

func (f *centreFinder) add(c *candidate) {
	if len(f.shot) == mostEntries {
		f.fillSlots()
	}
	f.shot = append(f.shot, *c)
	f.inShot++
	f.mostInShot = max(f.mostInShot, f.inShot)
}

func (f *centreFinder) endShot() {
	f.fillSlots()
	f.inShot = 0
}

func (f *centreFinder) fillSlots() {
	isTrain := isTrain(f.shot)
	leading, trailing := 0, 0
	if isTrain {
		leading = leadingNavigators(f.shot)
		slices.Reverse(f.shot)
		trailing = leadingNavigators(f.shot)
		slices.Reverse(f.shot)
	}
	for place := range f.shot {
		c := &f.shot[place]
		if len(f.shot) > 1 {
			later := min(place+1, len(f.shot)-1)
			c.spacing = f.shot[later].te - f.shot[later-1].te
		}
		index := f.slotOf(c, slotKey{
			place: place, readoutsInShot: len(f.shot), isInTrain: isTrain,
			isLabelled: c.isLabelled, dwell: c.dwell, samples: c.samples,
		})
		if f.onSlot != nil {
			f.onSlot(index)
		}
		s := &f.slots[index]
		takesAnotherWay := between(c.first, s.nearest.first) > sameLine || between(c.last, s.nearest.last) > sameLine
		s.isEncoded = s.isEncoded || isTrain || takesAnotherWay
		s.moves = s.moves || between(c.first, c.last) > sameLine || between(c.first, c.nearest) > sameLine
		s.isNavigator = s.isNavigator || place < leading || place >= len(f.shot)-trailing
		if c.beats(&s.nearest) {
			s.nearest = *c
		}
	}
	f.shot = f.shot[:0]
}

// slotOf returns the slot of a readout. When there are too many, the last takes all further readouts.
func (f *centreFinder) slotOf(c *candidate, key slotKey) int {
	if i, isKnown := f.indexes[key]; isKnown {
		return i
	}
	if f.indexes == nil {
		f.indexes = map[slotKey]int{}
	}
	if len(f.slots) < 4*mostEntries {
		f.indexes[key] = len(f.slots)
		f.slots = append(f.slots, slot{nearest: *c})
	}
	return len(f.slots) - 1
}

// isTrain reports whether the readouts of a shot go from line to line twice in a row.
func isTrain(shot []candidate) bool {
	for i := 2; i < len(shot); i++ {
		a, b, c := &shot[i-2], &shot[i-1], &shot[i]
		if a.across(b.nearest) > sameLine && b.across(c.nearest) > sameLine && a.across(c.nearest) > sameLine {
			return true
		}
	}
	return false
}

// leadingNavigators returns how many readouts at the start of a train measure the central line apart from
// the train: it jumps away after them, and comes back to that line by itself.
func leadingNavigators(train []candidate) int {
	first := &train[0]
	count := slices.IndexFunc(train, func(c candidate) bool { return first.across(c.nearest) > sameLine })
	if count < 1 {
		return 0
	}
	near := first.across(train[count].nearest)/2 - tie // so that rounding does not decide for a line half way
	comesBack := slices.ContainsFunc(train[count:], func(c candidate) bool { return first.across(c.nearest) < near })
	if comesBack && first.across([3]float64{}) < near {
		return count
	}
	return 0
}

// central returns the central echo of the run, or nil if it has no echo.
func (f *centreFinder) central() *candidate {
	f.endShot()
	if len(f.slots) == 0 {
		return nil
	}
	best := &f.slots[0]
	for i := range f.slots {
		s := &f.slots[i]
		if s.rank() > best.rank() || s.rank() == best.rank() && s.nearest.beats(&best.nearest) {
			best = s
		}
	}
	return &best.nearest
}

// imagingSlots says for each slot whether it has the highest rank that any has. It follows central.
func (f *centreFinder) imagingSlots() (isImaging []bool) {
	best := 0
	for i := range f.slots {
		best = max(best, f.slots[i].rank())
	}
	for i := range f.slots {
		isImaging = append(isImaging, f.slots[i].rank() == best)
	}
	return isImaging
}
