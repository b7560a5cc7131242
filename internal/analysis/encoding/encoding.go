// Package encoding finds out how a run encodes its images: which readouts are lines of which image, on what grid,
// and how that grid lies in the field of view. A reconstruction needs all of that, and many files do not say it.
//
// The survey follows the run once, and keeps a short entry for each readout in a spool. All further questions are
// passes over those entries, so memory stays flat. A counter is one of MRD's indexes, such as the line. It comes from
// the file's label if the file ever sets that label, and otherwise from k-space.
//
// It prints nothing.
package encoding

import (
	"math"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/analysis/kspace"
	"github.com/pqrun/pqrun/internal/analysis/protocol"
	"github.com/pqrun/pqrun/internal/decode"
	"github.com/pqrun/pqrun/internal/decode/library"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/interp/report"
)

// The counters, in the order that MRD has them in.
const (
	Line = iota
	Partition
	Average
	Slice
	Contrast
	Phase
	Repetition
	Set
	Segment
	CounterCount
)

// Counters have a value for each counter.
type Counters [CounterCount]int32

// CounterLabels are the labels that give the counters.
var CounterLabels = [CounterCount]string{"LIN", "PAR", "AVG", "SLC", "ECO", "PHS", "REP", "SET", "SEG"}

var counterNumbers = func() (numbers [CounterCount]int32) {
	for counter, name := range CounterLabels {
		numbers[counter] = schema.LabelNumber(name)
	}
	return numbers
}()

// LabelledCounters returns the counters that the labels of a readout give.
func LabelledCounters(r *protocol.Readout) (c Counters) {
	for counter, number := range counterNumbers {
		c[counter] = r.Labels[number-1]
	}
	return c
}

// Marks say what kind of readout one is.
type Marks uint16

// The marks. The first seven have the labels of markLabels.
const (
	Noise Marks = 1 << iota
	Navigator
	Reversed
	Reference
	AlsoImaging
	Off
	Multiband
	PhaseCorrection
	notShifted // it is under NOPOS
	stray      // it looks like a navigator, in a file that labels others as those
)

var markLabels = [...]string{"NOISE", "NAV", "REV", "REF", "IMA", "OFF", "SMS"}

// Has reports whether m has any of some marks.
func (m Marks) Has(marks Marks) bool { return m&marks != 0 }

// IsImaging reports whether a readout with these marks is one of an image's.
func (m Marks) IsImaging() bool { return !m.Has(Noise | Navigator) }

// Encodes reports whether a readout with these marks is one of an image's, and does encode that image.
func (m Marks) Encodes() bool { return m.IsImaging() && !m.Has(stray) }

// A Trajectory is a way to sample k-space. Its value is MRD's name for it.
type Trajectory string

// The trajectories.
const (
	Cartesian Trajectory = "cartesian"
	EPI       Trajectory = "epi" // lines of a grid in both directions, which may be sampled on the ramps
	Other     Trajectory = "other"
)

// An Axis is one of the three of an image: read, phase or partition.
type Axis struct {
	Of   int     // the axis of the field of view that it lies along
	Sign float64 // 1 if k rises with the samples, or with the counter, and else -1

	// These are of the encoded space, and of what is worth showing of that. The field of view is in m, and may be 0.
	Size, ShownSize int
	FOV, ShownFOV   float64

	Centre       int // the sample, the line or the partition at the centre of k-space
	Acceleration int
}

// A Survey is what is known of the encoding of a run. It must be closed.
type Survey struct {
	Readouts, Samples int64
	Longest           int64 // readout, in samples
	Protocol          *report.Protocol
	// InfersUse says whether strong pulses of no stated use were taken to refocus, and FirstInferred is the first one.
	InfersUse     bool
	FirstInferred *decode.Place

	Trajectory      Trajectory
	Axes            [3]Axis
	Lowest, Highest Counters // of the readouts of images
	Slices          []protocol.Slice
	EchoTimes       []float64 // s, by contrast
	Ramps           *Ramps    // of an EPI train, if it is on trapezoids
	TrainLength     int       // the most readouts of images in a shot
	Navigators      int       // the most lines for phase correction in a shot
	AllMarks        Marks

	plan     *timeline.Plan
	entries  entrySpool
	own      ownLabels
	sampling sampling
	lines    *lineGrid // nil unless the readouts of images are lines of a grid
	repeats  repeats
	spans    spans
}

// Take surveys the window of a job, which must be of whole blocks. Errors go to the job's log. Each readout
// is shown to inspect first, which may be nil.
//
// A pulse of no stated use is taken to refocus if it is above 90°, since no image comes of a spin echo otherwise.
// Unless mustInfer is set, that is given up if it leaves the run without any excitation.
func Take(job *timeline.Job, mustInfer bool, gamma float64, inspect func(*protocol.Readout)) *Survey {
	s := follow(job.Start(), mustInfer || kspace.ShouldInferUse(job), gamma, inspect)
	if job.Log.Err() == nil {
		s.findSampling()
		s.findLines()
		s.findRepeats()
		s.findSpans()
		s.findAxes()
		s.findRamps(job)
	}
	job.Log.Stop(s.entries.err)
	return s
}

// Close releases the temporary files.
func (s *Survey) Close() { s.entries.close() }

// ownLabels say which counters and marks the file sets by itself.
type ownLabels struct {
	counters [CounterCount]bool
	marks    Marks
}

func ownLabelsOf(plan *timeline.Plan) (own ownLabels) {
	isUsed := map[string]bool{schema.CanonicalLabel(plan.RepeatLabel): true}
	isRaised := map[string]bool{}
	names := plan.LabelNames()
	for _, rows := range [][]library.LabelChange{plan.Seq.LabelSets.Rows(), plan.Seq.LabelIncs.Rows()} {
		for _, change := range rows {
			name := names[change.Label-1]
			isUsed[name] = true
			isRaised[name] = isRaised[name] || change.Value != 0
		}
	}
	for counter, name := range CounterLabels {
		own.counters[counter] = isUsed[name]
	}
	for bit, name := range markLabels {
		if isRaised[name] {
			own.marks |= 1 << bit
		}
	}
	return own
}

// defined returns the numbers of a definition. It is empty unless all are finite, and none is negative.
func (s *Survey) defined(key string) (numbers []float64) {
	text, _ := s.plan.Seq.Definition(key)
	for field := range strings.FieldsSeq(text) {
		number, err := strconv.ParseFloat(field, 64)
		if err != nil || !(number >= 0 && number <= math.MaxUint16) {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// definedNumber returns a definition that is one number, or 0.
func (s *Survey) definedNumber(key string) float64 {
	if numbers := s.defined(key); len(numbers) == 1 {
		return numbers[0]
	}
	return 0
}
