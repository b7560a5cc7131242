package record

import (
	"fmt"
	"math"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// The counters, in the order that MRD has them in.
const (
	line = iota
	partition
	average
	slice
	contrast
	phase
	repetition
	set
	segment
	counterCount
)

var counterLabels = [counterCount]string{"LIN", "PAR", "AVG", "SLC", "ECO", "PHS", "REP", "SET", "SEG"}

type counters [counterCount]int32

func countersOf(r *kspace.Readouts) (c counters) {
	for counter, name := range counterLabels {
		c[counter] = labelOf(r, name)
	}
	return c
}

func labelOf(r *kspace.Readouts, name string) int32 { return r.Labels[schema.LabelNumber(name)-1] }

// isImaging reports whether a readout is one of an image's.
func isImaging(r *kspace.Readouts) bool { return labelOf(r, "NOISE") == 0 && labelOf(r, "NAV") == 0 }

// centreOf returns the sample that is nearest to the centre of k-space.
func centreOf(r *kspace.Readouts) (centre int) {
	nearest := math.Inf(1)
	for i, k := range r.K {
		if distance := k[0]*k[0] + k[1]*k[1] + k[2]*k[2]; distance < nearest {
			centre = i
			nearest = distance
		}
	}
	return centre
}

// A span is the numbers of the first and the last of some readouts.
type span struct{ first, last int64 }

type survey struct {
	readouts, samples int64
	longest           int64 // readout, in samples

	// These describe the readouts of images.
	coverage        kspace.Coverage
	lowest, highest counters
	centre          [2]int32   // the line and the partition at the centre of k-space
	offCentre       [2]float64 // how far those are from it
	images          map[counters]span
	repetitions     map[int32]span
}

func takeSurvey(run *timeline.Run, inferUse, isForMRD bool) *survey {
	s := &survey{images: map[counters]span{}, repetitions: map[int32]span{}}
	for r := kspace.NewWalker(run, inferUse).Readouts(); r.Next(); s.readouts++ {
		s.samples += int64(len(r.K))
		s.longest = max(s.longest, int64(len(r.K)))
		if isImaging(r) {
			s.add(r)
		}
		if reason := misfitInMRD(r); isForMRD && reason != "" {
			run.Log.Stop(run.Seq.ErrorAt(r.Block.Place, pulseq.KindUnwritable, "%s: write the data as npz", reason))
		}
	}
	return s
}

// misfitInMRD says what the format cannot hold of a readout, if anything.
func misfitInMRD(r *kspace.Readouts) string {
	if len(r.K) > math.MaxUint16 {
		return fmt.Sprintf("the readout has %d samples, and MRD holds up to %d", len(r.K), math.MaxUint16)
	}
	for counter, value := range countersOf(r) {
		if value < 0 || value > math.MaxUint16 {
			return fmt.Sprintf("the label %s is %d, and MRD counts from 0 to %d",
				counterLabels[counter], value, math.MaxUint16)
		}
	}
	return ""
}

func (s *survey) add(r *kspace.Readouts) {
	c := countersOf(r)
	isFirst := s.coverage.Samples == 0
	if isFirst {
		s.lowest, s.highest = c, c
	}
	for counter, value := range c {
		s.lowest[counter] = min(s.lowest[counter], value)
		s.highest[counter] = max(s.highest[counter], value)
	}
	k := r.K[centreOf(r)]
	for counter := range s.centre {
		if distance := math.Abs(k[1+counter]); isFirst || distance < s.offCentre[counter] {
			s.centre[counter] = c[counter]
			s.offCentre[counter] = distance
		}
	}

	for i := range r.K {
		s.coverage.Add(&r.K[i])
	}
	s.coverage.EndReadout()
	extend(s.images, imageOf(c), s.readouts)
	extend(s.repetitions, c[repetition], s.readouts)
}

// imageOf leaves the counters that tell one image from another.
func imageOf(c counters) counters {
	c[line], c[partition], c[average], c[segment] = 0, 0, 0, 0
	return c
}

func extend[K counters | int32](spans map[K]span, key K, readout int64) {
	s, isKnown := spans[key]
	if !isKnown {
		s.first = readout
	}
	s.last = readout
	spans[key] = s
}

// lastInMeasurement is MRD's flag 25. Only a file that is whole has it.
const lastInMeasurement = 1 << 24

// flagsOf returns MRD's other flags for a readout.
func (s *survey) flagsOf(a *acquisition) (flags uint64) {
	const (
		firstInSlice, lastInSlice           = 7, 8
		firstInRepetition, lastInRepetition = 13, 14
		noise, calibration, alsoImaging     = 19, 20, 21
		reverse, navigation                 = 22, 23
		user1, user2                        = 57, 58
	)
	raise := func(flag int, holds bool) {
		if holds {
			flags |= 1 << (flag - 1)
		}
	}
	has := func(label string) bool { return labelOf(a.Readouts, label) != 0 }

	if isImaging(a.Readouts) {
		c := countersOf(a.Readouts)
		image, repeated := s.images[imageOf(c)], s.repetitions[c[repetition]]
		raise(firstInSlice, a.number == image.first)
		raise(lastInSlice, a.number == image.last)
		raise(firstInRepetition, a.number == repeated.first)
		raise(lastInRepetition, a.number == repeated.last)
	}
	raise(noise, has("NOISE"))
	raise(calibration, has("REF") && !has("IMA"))
	raise(alsoImaging, has("REF") && has("IMA"))
	raise(reverse, has("REV"))
	raise(navigation, has("NAV"))
	raise(user1, has("OFF"))
	raise(user2, has("SMS"))
	return flags
}
