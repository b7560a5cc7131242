package output

import (
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/raster/lanes"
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
	for run.Next(&b) {
		isWhole := s.window.From <= b.Start && b.End() <= s.window.To
		if isWhole && b.HasPlainTrapezoids() {
			s.addTrapezoids(&b)
		} else {
			run.Log.Stop(s.addSegments(&b, waves))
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

// addTrapezoids is a shortcut for the most common blocks, in which no axis need be cut at the corners of another.
func (s *cornerSource) addTrapezoids(b *timeline.Block) {
	for axis := range s.axes {
		o, g := &s.axes[axis], &b.Gradients[axis]
		addLine := func(start, end pulseq.Time, from, to float64) {
			if start < end {
				o.add(&straightPiece{
					start: float64(b.Start + start),
					end:   float64(b.Start + end),
					from:  from,
					to:    to,
					slope: (to - from) / float64(end-start),
				})
			}
		}
		if g.Amplitude == 0 {
			addLine(0, b.Duration, 0, 0)
			continue
		}
		flatStart, flatEnd := g.Start+g.Trapezoid.Rise, g.End-g.Trapezoid.Fall
		addLine(0, g.Start, 0, 0)
		addLine(g.Start, flatStart, 0, g.Amplitude)
		addLine(flatStart, flatEnd, g.Amplitude, g.Amplitude)
		addLine(flatEnd, g.End, g.Amplitude, 0)
		addLine(g.End, b.Duration, 0, 0)
	}
}

func (s *cornerSource) addSegments(b *timeline.Block, waves *wave.Waves) error {
	if err := waves.LoadGradients(b); err != nil {
		return err
	}
	var segments wave.Segments
	for segments.Begin(waves); segments.Next(); {
		s.addSegment(b, &segments.Segment)
	}
	return nil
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
		s.axes[axis].add(&straightPiece{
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
	first, end := raster.Cells(start, dwell, b.ADC.Samples, s.window.From, s.window.To)
	if first < end {
		s.readouts.firstSamples.add((start + pulseq.Time(first)*dwell + dwell/2).Seconds())
		s.readouts.dwells.add(dwell.Seconds())
		s.readouts.counts.add(float64(end - first))
	}
}
