package check

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/pqrun/pqrun/internal/wave"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// A spectrum looks for energy in the forbidden bands. It takes the mean of each
// gradient over short bins, and transforms Hann windows of them that overlap by half.
type spectrum struct {
	c     *Checker
	bin   pulseq.Time
	bins  [3][]float64
	count int         // of the full bins
	edge  pulseq.Time // the end of the bin that is being filled

	fft          *fourier.FFT
	hann, scaled []float64
	lines        []complex128
	toSquare     []float64 // from a line's |X|² to its share of a sine's squared amplitude
}

func newSpectrum(c *Checker) *spectrum {
	// A window is long enough to hold a sine's lines within the narrowest band.
	highest, seconds := 0.0, 0.05
	for _, band := range c.limits.ForbiddenBands {
		highest, seconds = max(highest, band.To), max(seconds, min(4/(band.To-band.From), 1))
	}
	const binsPerCycle = 8
	n := max(64, 1<<bits.Len(uint(seconds*highest*binsPerCycle)))
	s := &spectrum{c: c, bin: pulseq.Time(float64(pulseq.Second) / (binsPerCycle * highest)), count: n / 2, fft: fourier.NewFFT(n),
		hann: window.Hann(slices.Repeat([]float64{1}, n)), scaled: make([]float64, n), lines: make([]complex128, n/2+1), toSquare: make([]float64, n/2+1)}
	s.edge = s.bin
	for axis := range s.bins {
		s.bins[axis] = make([]float64, n)
	}
	norm := 4 / (float64(n) * floats.Dot(s.hann, s.hann))
	for k := range s.toSquare {
		x := max(math.Pi*float64(k)/float64(n), 1e-9)
		s.toSquare[k] = norm * math.Pow(x/math.Sin(x), 2) // taking means damps a line by sin(x)/x
	}
	return s
}

// follow takes a segment of the block that starts at origin.
func (s *spectrum) follow(origin pulseq.Time, segment *wave.Segment) {
	start, end := origin+pulseq.Time(segment.Start), origin+pulseq.Time(segment.End)
	length := pulseq.Time(len(s.hann)) * s.bin
	for t := start; t < end; {
		// The windows in the middle of a long constant stretch are all alike.
		if t-start > 2*length && end-t > 2*length && segment.Slope == [3]float64{} {
			skipped := (end - t - length) / length * length
			t, s.edge = t+skipped, s.edge+skipped
		}
		until := min(end, s.edge)
		share, middle := float64(until-t)/float64(s.bin), float64(t-start+until-start)/2
		for axis := range s.bins {
			s.bins[axis][s.count] += share * (segment.From[axis] + segment.Slope[axis]*middle)
		}
		if t = until; t == s.edge {
			s.closeBin()
		}
	}
}

func (s *spectrum) closeBin() {
	n := len(s.hann)
	if s.count++; s.count == n {
		for axis, bins := range s.bins {
			if slices.ContainsFunc(bins, func(v float64) bool { return v != 0 }) {
				s.judge(axis)
			}
			copy(bins, bins[n/2:])
			clear(bins[n/2:])
		}
		s.count = n / 2
	}
	s.edge += s.bin
}

func (s *spectrum) end() {
	for range len(s.hann) {
		s.closeBin()
	}
}

func (s *spectrum) judge(axis int) {
	length := pulseq.Time(len(s.hann)) * s.bin
	s.fft.Coefficients(s.lines, floats.MulTo(s.scaled, s.bins[axis], s.hann))
	for _, band := range s.c.limits.ForbiddenBands {
		var square float64
		for k := int(math.Round(band.From * length.Seconds())); k <= int(math.Round(band.To*length.Seconds())); k++ {
			square += s.toSquare[k] * (real(s.lines[k])*real(s.lines[k]) + imag(s.lines[k])*imag(s.lines[k]))
		}
		if amplitude := math.Sqrt(square) / s.c.gamma; amplitude > band.Limit {
			s.c.found(&acousticRule, axisNames[axis], min(s.edge, s.c.site.end), amplitude, band.Limit)
		}
	}
}
