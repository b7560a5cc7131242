package wave

import (
	"math"

	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/timeline"
)

// A Segment is a stretch in which the gradients on the physical axes are straight.
type Segment struct {
	Start, End float64
	From, To   [3]float64 // Hz/m
	Slope      [3]float64 // Hz/m for each picosecond

	// Ending is the last points of the lines that end at Start. A sample at that very instant has them too.
	Ending [3]float64
	// Inferred says that the slope runs from or to an edge that the file does not state.
	Inferred [3]bool
}

// AddSquares adds ∫G Gᵀ dt over s to a sum, with the time in picoseconds.
func (s *Segment) AddSquares(sum *[3][3]float64) {
	for i := range sum {
		for k := range sum[i] {
			products := s.From[i]*(2*s.From[k]+s.To[k]) + s.To[i]*(s.From[k]+2*s.To[k])
			sum[i][k] += (s.End - s.Start) * products / 6
		}
	}
}

// Segments walks a block from its start to its end. No segment is empty, and a step lies between two of them.
type Segments struct {
	Segment
	axes      [3]walker
	duration  float64
	transform *space.Matrix
}

// Begin puts s before the first segment of the current block of w.
func (s *Segments) Begin(w *Waves) {
	for axis := range s.axes {
		s.axes[axis].begin(&w.Lines[axis], w.Lines[axis].Amplitude)
	}
	s.End = 0
	s.duration = float64(w.block.Duration)
	s.transform = w.block.Transform
}

// BeginForm is Begin for the form of the block: its own axes, at an amplitude of 1.
func (s *Segments) BeginForm(w *Waves) {
	s.Begin(w)
	s.transform = nil
	for axis := range s.axes {
		s.axes[axis].amplitude = 1
	}
}

// Next moves to the next segment, and reports whether there is one.
func (s *Segments) Next() bool {
	if s.End >= s.duration {
		return false
	}
	s.Start = s.End
	s.End = s.duration
	for axis := range s.axes {
		w := &s.axes[axis]
		w.seek(s.Start)
		if w.end < s.End { // min would also look for NaN
			s.End = w.end
		}
	}

	for axis := range s.axes {
		w := &s.axes[axis]
		s.From[axis] = w.value(s.Start)
		s.To[axis] = w.value(s.End)
		s.Slope[axis] = w.slope
		s.Inferred[axis] = w.isOnInferredEdge()
		s.Ending[axis] = 0
		if w.start == s.Start {
			s.Ending[axis] = w.last
		}
	}
	if s.transform != nil {
		s.turn(s.transform)
	}
	return true
}

// turn takes s from the block's own axes to the physical ones.
func (s *Segment) turn(m *space.Matrix) {
	s.From = m.Apply(s.From)
	s.To = m.Apply(s.To)
	s.Slope = m.Apply(s.Slope)
	s.Ending = m.Apply(s.Ending)

	own := s.Inferred
	for axis, row := range m {
		s.Inferred[axis] = own[0] && row[0] != 0 || own[1] && row[1] != 0 || own[2] && row[2] != 0
	}
}

// EachSegment visits the segments of every block of a run. Errors go to its log.
func EachSegment(run *timeline.Run, visit func(*timeline.Block, *Segment)) {
	waves := New(run.Seq)
	var b timeline.Block
	var segments Segments
	for run.Next(&b) {
		if err := waves.LoadGradients(&b); err != nil {
			run.Log.Stop(err)
			return
		}
		for segments.Begin(waves); segments.Next(); {
			visit(&b, &segments.Segment)
		}
	}
}

// Peaks returns the largest size of the gradient of b on each physical axis. It may make b the current block.
func (w *Waves) Peaks(b *timeline.Block) (peaks [3]float64, err error) {
	if b.HasPlainTrapezoids() {
		for axis := range peaks {
			peaks[axis] = math.Abs(b.Gradients[axis].Amplitude)
		}
		return peaks, nil
	}

	if err := w.LoadGradients(b); err != nil {
		return peaks, err
	}
	var s Segments
	for s.Begin(w); s.Next(); {
		for axis := range peaks {
			atStart := max(math.Abs(s.From[axis]), math.Abs(s.From[axis]+s.Ending[axis]))
			peaks[axis] = max(peaks[axis], atStart, math.Abs(s.To[axis]))
		}
	}
	return peaks, nil
}
