package check

import (
	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A stretch is gradient samples of the stream that lie on one straight line, in Hz/m.
type stretch struct {
	cell, end int64      // on the gradient raster; end is not included
	first     [3]float64 // the first sample
	jump      [3]float64 // from the sample before to the first
	rise      [3]float64 // from each sample to the next
}

// at returns the sample in a cell of the stretch.
func (s *stretch) at(cell int64) (sample [3]float64) {
	for axis := range sample {
		sample[axis] = s.first[axis] + s.rise[axis]*float64(cell-s.cell)
	}
	return sample
}

// A sampler cuts the segments of a run into stretches. So it knows every sample that
// the stream has, without working them out one by one.
type sampler struct {
	grid          raster.Grid
	previous      [3]float64 // the last sample so far
	stretches     [2]stretch
	hasLoneSample bool // a sample has fallen on the last point of a line
}

// follow returns the samples in a segment of the block that starts at origin. They
// are good until the next call.
func (s *sampler) follow(origin pulseq.Time, segment *wave.Segment) []stretch {
	cell := s.grid.Index(origin + pulseq.Time(segment.Start))
	end := s.grid.Index(origin + pulseq.Time(segment.End))
	since := s.grid.Since(origin, cell) - segment.Start
	period := s.grid.Period()
	count := 0

	// A sample that falls on the last point of a line has that point's value, unlike the next.
	if cell < end && since == 0 && segment.Ending != [3]float64{} {
		alone := &s.stretches[count]
		*alone = stretch{cell: cell, end: cell + 1}
		for axis := range alone.first {
			alone.first[axis] = segment.From[axis] + segment.Ending[axis]
		}
		s.join(alone)
		s.hasLoneSample = true
		count++
		cell++
		since += period
	}

	if cell < end {
		line := &s.stretches[count]
		line.cell, line.end = cell, end
		for axis := range line.first {
			line.first[axis] = segment.From[axis] + segment.Slope[axis]*since
			line.rise[axis] = segment.Slope[axis] * period
		}
		s.join(line)
		count++
	}
	return s.stretches[:count]
}

// join puts next behind the samples so far.
func (s *sampler) join(next *stretch) {
	for axis := range next.jump {
		next.jump[axis] = next.first[axis] - s.previous[axis]
	}
	s.previous = next.at(next.end - 1)
}
