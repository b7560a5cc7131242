package encoding

// A span is the numbers of the first and the last of some readouts.
type span struct{ first, last int64 }

func (s span) endsAt(readout int64) (isFirst, isLast bool) {
	return readout == s.first, readout == s.last
}

// spans sum up the places of all readouts.
type spans struct {
	images      map[Counters]span
	repetitions map[int32]span

	navigatorLine *int32 // of the last line for phase correction; may be nil

	// These are of the first image.
	forward, backward int64 // lines that are not marked as reversed, and those that are
	forwardFalling    int64 // of the first kind
	falling           int64 // of both kinds
	samples           int64
	centreSample      int
}

func extend[K Counters | int32](spans map[K]span, key K, readout int64) {
	s, isKnown := spans[key]
	if !isKnown {
		s.first = readout
	}
	s.last = readout
	spans[key] = s
}

// findSpans sorts all readouts once, to learn what can only be known at the end.
func (s *Survey) findSpans() {
	const mostEchoTimes = 1024
	all := spans{images: map[Counters]span{}, repetitions: map[int32]span{}}
	var firstImage *Counters
	var shot int64
	var inShot, navigators int
	distances := map[int32]float64{} // by contrast, of the echo that has given its time
	for r := s.NewSorter(); r.Next(); {
		e := &r.entries.entry
		s.AllMarks |= r.Marks
		if e.shot != shot {
			shot, inShot, navigators = e.shot, 0, 0
		}
		if r.Marks.Has(PhaseCorrection) {
			navigators++
			all.navigatorLine = new(r.Counters[Line])
			s.Navigators = max(s.Navigators, navigators)
		}
		if !r.Marks.IsImaging() {
			continue
		}
		inShot++
		s.TrainLength = max(s.TrainLength, inShot)
		s.widenLimits(r.Counters, len(all.images) == 0)
		image := imageOf(r.Counters)
		extend(all.images, image, r.number)
		extend(all.repetitions, r.Counters[Repetition], r.number)
		if !s.givesImage(e) {
			continue
		}

		if firstImage == nil {
			firstImage = new(image)
		}
		if image == *firstImage {
			all.addToFirstImage(r)
		}
		contrast := r.Counters[Contrast]
		known, isKnown := distances[contrast]
		if contrast >= 0 && contrast < mostEchoTimes && e.hasEcho && (!isKnown || distanceOf(e) < known-stillness) {
			distances[contrast] = distanceOf(e)
			s.EchoTimes = append(s.EchoTimes, make([]float64, max(0, int(contrast)+1-len(s.EchoTimes)))...)
			s.EchoTimes[contrast] = e.te
		}
	}
	s.spans = all
}

func (s *Survey) widenLimits(c Counters, isFirst bool) {
	if isFirst {
		s.Lowest, s.Highest = c, c
	}
	for counter, value := range c {
		s.Lowest[counter] = min(s.Lowest[counter], value)
		s.Highest[counter] = max(s.Highest[counter], value)
	}
}

func (s *spans) addToFirstImage(r *Sorter) {
	e := &r.entries.entry
	s.samples += int64(e.samples)
	isReversed := r.Marks.Has(Reversed)
	if s.forward == 0 {
		s.centreSample = r.CentreSample
	}
	if isReversed {
		s.backward++
	} else {
		s.forward++
	}
	if e.isLine() && e.falls() {
		s.falling++
		if !isReversed {
			s.forwardFalling++
		}
	}
}
