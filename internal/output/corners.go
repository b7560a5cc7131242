package output

import (
	"cmp"
	"io"
	"math"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/layout/framing"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
	"github.com/pqrun/pqrun/internal/support/spool"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A cornerSource finds the corners of the gradients, and the times of pulses and readouts. Corners
// are few, so it makes one pass over the run and keeps each array in a spool.
type cornerSource struct {
	window                   timeline.Window
	axes                     [3]outline
	excitations, refocusings spooledArray
	readouts                 struct{ firstSamples, dwells, counts spooledArray }
}

// withCorners is withVariables for the corners.
func withCorners(r *Request, write func([]variable) error) (lanes.Result, error) {
	s := &cornerSource{window: r.Window}
	arrays := s.nameArrays()
	for _, a := range arrays {
		defer a.stored.Close()
	}
	result := s.walk(r.Start())
	if err := r.Finish(); err != nil {
		return result, err
	}

	var variables []variable
	for _, a := range arrays {
		a.flush()
		if a.err != nil {
			return result, a.err
		}
		variables = append(variables, a.variable())
	}
	result.Samples = s.axes[0].values.count + s.axes[1].values.count + s.axes[2].values.count
	return result, write(variables)
}

func (s *cornerSource) nameArrays() (arrays []*spooledArray) {
	add := func(name string, a *spooledArray) {
		a.name = name
		arrays = append(arrays, a)
	}
	for axis, name := range channel.Axes {
		add(name, &s.axes[axis].values)
		add(name+"_t", &s.axes[axis].times)
	}
	add("excitation_t", &s.excitations)
	add("refocusing_t", &s.refocusings)
	add("readout_t", &s.readouts.firstSamples)
	add("readout_dwell", &s.readouts.dwells)
	add("readout_samples", &s.readouts.counts)
	return arrays
}

func (s *cornerSource) walk(run *timeline.Run) (result lanes.Result) {
	waves := wave.New(run.Seq)
	var b timeline.Block
	var segments wave.Segments
	for run.Next(&b) {
		if err := waves.LoadGradients(&b); err != nil {
			run.Log.Stop(err)
			return result
		}
		for segments.Begin(waves); segments.Next(); {
			s.addSegment(&b, &segments.Segment)
		}
		s.addPulse(&b)
		s.addReadout(&b)
		result.Blocks++
		result.Reached = b.End()
	}
	for axis := range s.axes {
		s.axes[axis].finish()
	}
	return result
}

// addSegment adds the part of a segment that lies in the window.
func (s *cornerSource) addSegment(b *timeline.Block, segment *wave.Segment) {
	start := max(segment.Start, float64(s.window.From-b.Start))
	end := min(segment.End, float64(s.window.To-b.Start))
	if start >= end {
		return
	}
	for axis := range s.axes {
		slope := segment.Slope[axis]
		s.axes[axis].add(straightPiece{
			start: float64(b.Start) + start,
			end:   float64(b.Start) + end,
			from:  segment.From[axis] + slope*(start-segment.Start),
			to:    segment.To[axis] - slope*(segment.End-end),
			slope: slope,
		})
	}
}

// addPulse takes a pulse without a stated use for an excitation, as k-space does.
func (s *cornerSource) addPulse(b *timeline.Block) {
	if b.RF == nil {
		return
	}
	centre := b.Start + b.RFStart() + b.RF.Centre
	switch {
	case centre < s.window.From || centre >= s.window.To:
	case b.RF.Use == pulseq.Excitation || b.RF.Use == pulseq.Undefined:
		s.excitations.add(centre.Seconds())
	case b.RF.Use == pulseq.Refocusing:
		s.refocusings.add(centre.Seconds())
	}
}

func (s *cornerSource) addReadout(b *timeline.Block) {
	if b.ADC == nil {
		return
	}
	start, dwell := b.Start+b.ADCStart(), b.ADC.Dwell
	first, end := raster.Cells(start, dwell, int64(b.ADC.Samples), s.window.From, s.window.To)
	if first < end {
		s.readouts.firstSamples.add((start + pulseq.Time(first)*dwell + dwell/2).Seconds())
		s.readouts.dwells.add(dwell.Seconds())
		s.readouts.counts.add(float64(end - first))
	}
}

// A straightPiece is a gradient between two times of the run, in picoseconds and Hz/m.
type straightPiece struct{ start, end, from, to, slope float64 }

// An outline is the corners of one physical gradient. Straight lines between them give the gradient,
// which is zero before the first corner and after the last. A step has two corners at one time.
type outline struct {
	times, values spooledArray
	last          straightPiece
	hasPieces     bool
}

// add takes the piece that follows the last one.
func (o *outline) add(next straightPiece) {
	switch {
	case !o.hasPieces:
		if next.from != 0 || next.slope != 0 {
			o.addCorner(next.start, next.from)
		}
		o.hasPieces = true
	case next.from != o.last.to && o.stepsTo(next):
		o.addCorner(next.start, o.last.to)
		o.addCorner(next.start, next.from)
	case next.slope != o.last.slope:
		o.addCorner(next.start, nearerToZero(o.last.to, next.from))
	}
	o.last = next
}

// stepsTo reports whether two pieces differ at their join by more than the six digits of a file explain.
func (o *outline) stepsTo(next straightPiece) bool {
	const rounding = 1e-5
	size := max(math.Abs(o.last.from), math.Abs(o.last.to), math.Abs(next.from), math.Abs(next.to))
	return math.Abs(next.from-o.last.to) > rounding*size
}

// nearerToZero keeps a gradient that is off at exactly zero.
func nearerToZero(a, b float64) float64 {
	if math.Abs(a) <= math.Abs(b) {
		return a
	}
	return b
}

func (o *outline) finish() {
	if o.last.to != 0 || o.last.slope != 0 {
		o.addCorner(o.last.end, o.last.to)
	}
}

func (o *outline) addCorner(ps, value float64) {
	o.times.add(ps / float64(pulseq.Second))
	o.values.add(value + 0) // which turns -0 into 0
}

// A spooledArray is an array of float64 whose length is known only at its end.
type spooledArray struct {
	name    string
	count   int64
	pending []float64
	stored  spool.Spool
	err     error
}

func (a *spooledArray) add(value float64) {
	const mostPending = 8192
	a.pending = append(a.pending, value)
	a.count++
	if len(a.pending) == mostPending {
		a.flush()
	}
}

func (a *spooledArray) flush() {
	_, err := a.stored.Write(framing.Bytes(a.pending))
	a.err = cmp.Or(a.err, err)
	a.pending = a.pending[:0]
}

func (a *spooledArray) variable() variable {
	return variable{name: a.name, dtype: "<f8", rows: a.count, write: func(w io.Writer) error {
		_, err := a.stored.WriteTo(w)
		return err
	}}
}
