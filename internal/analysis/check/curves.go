package check

import (
	"math"
	"slices"

	"github.com/pqrun/pqrun/internal/raster"
	"github.com/pqrun/pqrun/internal/timeline"
	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/system"
)

// This file gives what the checks measure as curves, for pictures.

// Settling returns for how long gradients have a part in the stimulation that follows them.
func Settling(scanner Scanner, raster pulseq.Time) pulseq.Time {
	return pulseq.Time(newNerves(scanner.Limits.Stimulation, raster, scanner.Gamma).settle) * raster
}

// TraceStimulation visits the level of stimulation on every ramp, and elsewhere at least
// each step picoseconds while it changes. The scanner has the parameters for it.
func TraceStimulation(run *timeline.Run, scanner Scanner, step float64, visit func(t, level float64)) {
	cell := run.Seq.Rasters.Gradient
	n := newNerves(scanner.Limits.Stimulation, cell, scanner.Gamma)
	stride := max(1, int64(step/float64(cell)))
	samples := sampler{grid: raster.GridOf(cell)}
	atCell := func(index int64, level float64) { visit((float64(index)+0.5)*float64(cell), level) }
	wave.EachSegment(run, func(b *timeline.Block, segment *wave.Segment) {
		stretches := samples.follow(b.Start, segment)
		for i := range stretches {
			n.trace(&stretches[i], stride, atCell)
		}
	})
}

// trace is follow, with the levels on the way.
func (n *nerves) trace(s *stretch, stride int64, visit func(cell int64, level float64)) {
	advance := func(cell, steps int64, rise *[3]float64) {
		var square float64
		for axis := range rise {
			slew := rise[axis] * n.toSlew
			if steps > 1 {
				n.skipAxis(axis, slew, steps-1)
			}
			level := n.stepAxis(axis, slew)
			square += level * level
		}
		visit(cell, math.Sqrt(square))
	}

	advance(s.cell, 1, &s.jump)
	if s.rise != [3]float64{} {
		stride = 1
	}
	for cell := s.cell; cell < s.end-1; {
		steps := s.end - 1 - cell
		if cell-s.cell < n.settle {
			steps = min(steps, stride)
		}
		cell += steps
		advance(cell, steps, &s.rise)
	}
}

// Spectrum returns the frequency spectrum of the gradients of a run, in the windows that the acoustic check has.
func Spectrum(run *timeline.Run, scanner Scanner) *report.Spectrum {
	const (
		leastHighest = 3000 // Hz
		// A Hann window spreads a sine over lines, of which the middle one has two thirds.
		toPeak = 1.5
	)
	result := &report.Spectrum{Bands: []report.Band{}}
	highest := float64(leastHighest)
	for _, band := range scanner.Limits.ForbiddenBands {
		result.Bands = append(result.Bands, report.Band(band))
		highest = max(highest, 1.25*band.To)
	}

	// Half the bins that a band needs will do for a picture.
	s := newSpectrum(append(slices.Clip(scanner.Limits.ForbiddenBands), system.Band{To: highest / 2}), nil)
	result.Step = 1 / s.windowLength().Seconds()
	var squares [3][]float64
	for axis := range squares {
		squares[axis] = make([]float64, int(highest/result.Step)+1)
	}
	s.bands = []system.Band{{}} // so that visit is called once for each window
	s.visit = func(axis int, _ system.Band, _ pulseq.Time, _ float64) {
		for k, most := range squares[axis] {
			squares[axis][k] = max(most, s.squareOf(k))
		}
	}

	origin := pulseq.Time(-1)
	wave.EachSegment(run, func(b *timeline.Block, segment *wave.Segment) {
		if origin < 0 {
			origin = b.Start
		}
		start := b.Start - origin
		s.follow(start+pulseq.Time(segment.Start), start+pulseq.Time(segment.End), &segment.From, &segment.Slope)
	})
	s.end()

	for axis, lines := range squares {
		for k, square := range lines {
			lines[k] = math.Sqrt(toPeak*square) / scanner.Gamma
		}
		lines[0] /= 2 // a constant has no image at a negative frequency
		result.Amplitude[axis] = lines
	}
	return result
}
