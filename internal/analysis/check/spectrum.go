package check

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

var acousticRule = rule{
	kind:    pulseq.KindAcoustic,
	unit:    milliteslaPerMetre,
	message: "%s has an amplitude of %s in a forbidden band, past the limit of %s",
}

// checkBand takes the amplitude, in Hz/m, that a band has had up to a time.
func (c *Checker) checkBand(axis int, band system.Band, at pulseq.Time, amplitude float64) {
	if tesla := amplitude / c.gamma; tesla > band.Limit {
		c.found(&acousticRule, channel.Axes[axis], min(at, c.site.end), tesla, band.Limit)
	}
}

type bandVisitor func(axis int, band system.Band, at pulseq.Time, amplitude float64)

// A spectrum measures the energy in some bands. It takes the mean of each gradient over
// short bins, and transforms Hann windows of them that overlap by half.
type spectrum struct {
	// fixed
	bands    []system.Band
	visit    bandVisitor
	bin      pulseq.Time
	hann     []float64
	toSquare []float64 // from a line's |X|² to its share of a sine's squared amplitude
	fft      *fourier.FFT

	// moving
	bins   [3][]float64
	full   int         // the number of bins that are full
	binEnd pulseq.Time // of the bin that is being filled
	from   pulseq.Time // earlier gradients are left out
	scaled []float64
	lines  []complex128
}

func newSpectrum(bands []system.Band, visit bandVisitor) *spectrum {
	const (
		binsPerCycle      = 8
		fewestBins        = 64
		linesPerSine      = 4 // of a Hann window, which must fit the narrowest band
		shortest, longest = 0.05, 1.0
	)
	highest, seconds := 0.0, shortest
	for _, band := range bands {
		highest = max(highest, band.To)
		seconds = max(seconds, min(linesPerSine/(band.To-band.From), longest))
	}
	n := max(fewestBins, 1<<bits.Len(uint(seconds*highest*binsPerCycle)))
	bin := pulseq.Time(float64(pulseq.Second) / (binsPerCycle * highest))

	s := &spectrum{
		bands:    bands,
		visit:    visit,
		bin:      bin,
		hann:     window.Hann(slices.Repeat([]float64{1}, n)),
		toSquare: make([]float64, n/2+1),
		fft:      fourier.NewFFT(n),
		full:     n / 2,
		binEnd:   bin,
		scaled:   make([]float64, n),
		lines:    make([]complex128, n/2+1),
	}
	for axis := range s.bins {
		s.bins[axis] = make([]float64, n)
	}
	norm := 4 / (float64(n) * floats.Dot(s.hann, s.hann))
	for k := range s.toSquare {
		const nearlyZero = 1e-9
		x := max(math.Pi*float64(k)/float64(n), nearlyZero)
		undamping := x / math.Sin(x) // taking means damps a line by its inverse
		s.toSquare[k] = norm * (undamping * undamping)
	}
	return s
}

func (s *spectrum) copyFrom(other *spectrum) {
	for axis := range s.bins {
		copy(s.bins[axis], other.bins[axis])
	}
	s.full = other.full
	s.binEnd = other.binEnd
	s.from = other.from
}

func (s *spectrum) windowLength() pulseq.Time { return pulseq.Time(len(s.hann)) * s.bin }

// windowEnd returns the end of the window that closes next.
func (s *spectrum) windowEnd() pulseq.Time { return s.binEnd + pulseq.Time(len(s.hann)-s.full-1)*s.bin }

// restart forgets all gradients, and moves to the start of the window that ends at a time.
func (s *spectrum) restart(windowEnd pulseq.Time) {
	for _, bins := range s.bins {
		clear(bins)
	}
	s.full = 0
	s.from = windowEnd - s.windowLength()
	s.binEnd = s.from + s.bin
}

// squareForEnergy returns the largest squared amplitude that a band can have in a window, for each
// unit of ∫(Hann × G)² dt. The square of a bin's mean is at most the mean of its squares.
func (s *spectrum) squareForEnergy(band system.Band) float64 {
	first, last := s.lineAt(band.From), s.lineAt(band.To)
	lines := float64(len(s.hann))
	if first > 0 { // each line then has a mirror image with half of the energy
		lines /= 2
	}
	return slices.Max(s.toSquare[first:last+1]) * lines / float64(s.bin)
}

func (s *spectrum) lineAt(frequency float64) int {
	return int(math.Round(frequency * s.windowLength().Seconds()))
}

// follow takes the gradients between two times, where they are straight. slope is for each picosecond.
func (s *spectrum) follow(start, end pulseq.Time, from, slope *[3]float64) {
	length := s.windowLength()
	first := max(start, s.from)
	for t := first; t < end; {
		// The windows in the middle of a long constant stretch are all alike.
		if t-first > 2*length && end-t > 2*length && *slope == [3]float64{} {
			skipped := (end - t - length) / length * length
			t += skipped
			s.binEnd += skipped
		}

		until := min(end, s.binEnd)
		share := float64(until-t) / float64(s.bin)
		middle := float64(t-start+until-start) / 2
		for axis := range s.bins {
			s.bins[axis][s.full] += share * (from[axis] + slope[axis]*middle)
		}
		t = until
		if t == s.binEnd {
			s.closeBin()
		}
	}
}

func (s *spectrum) closeBin() {
	s.full++
	if s.full == len(s.hann) {
		s.closeWindow()
	}
	s.binEnd += s.bin
}

// closeWindow measures a window, and makes its second half the first of the next.
func (s *spectrum) closeWindow() {
	half := len(s.hann) / 2
	for axis, bins := range s.bins {
		if slices.ContainsFunc(bins, func(v float64) bool { return v != 0 }) {
			s.measure(axis)
		}
		copy(bins, bins[half:])
		clear(bins[half:])
	}
	s.full = half
}

// end follows the run into silence.
func (s *spectrum) end() {
	for range len(s.hann) {
		s.closeBin()
	}
}

func (s *spectrum) measure(axis int) {
	s.fft.Coefficients(s.lines, floats.MulTo(s.scaled, s.bins[axis], s.hann))
	for _, band := range s.bands {
		var square float64
		for k, last := s.lineAt(band.From), s.lineAt(band.To); k <= last; k++ {
			square += s.squareOf(k)
		}
		s.visit(axis, band, s.binEnd, math.Sqrt(square))
	}
}

// squareOf returns a line's share of a sine's squared amplitude, in the last window.
func (s *spectrum) squareOf(line int) float64 {
	re, im := real(s.lines[line]), imag(s.lines[line])
	return s.toSquare[line] * (re*re + im*im)
}
