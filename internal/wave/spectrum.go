package wave

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/pqrun/pqrun/interp/pulseq"
	"gonum.org/v1/gonum/dsp/fourier"
)

// The bands of a pulse come from the Fourier transform of its envelope. Its peaks are taken from the highest
// down, and each is widened to where it has half its height. A peak is no band of its own if it lies within
// a higher one, or if it is weak and narrow enough to be a side lobe. The flip angle of a band is then
// integrated at its centre, so it does not depend on the spacing of the transform's lines.

// bands returns the bands of the envelope at an amplitude of 1 Hz, the strongest first.
func (e *Envelope) bands() (bands []Band) {
	const (
		mostBands = 64
		weakest   = 0.1 // of the strongest band
		// A side lobe is weak, and about half as wide as its main lobe.
		highestSideLobe, widestSideLobe = 0.5, 0.7
		// A band whose centre is within this share of its width is on resonance.
		onResonance = 0.02
	)
	lines := e.lines()
	var strongest float64
	for _, peak := range lines.peaks(e.highestFrequency()) {
		height := lines.sizes[peak]
		strongest = max(strongest, height)
		if height < weakest*strongest || len(bands) == mostBands {
			break
		}
		band, isOwn := lines.bandAround(peak)
		isSideLobe := len(bands) > 0 && height < highestSideLobe*strongest && band.Width < widestSideLobe*bands[0].Width
		if !isOwn || isSideLobe {
			continue
		}
		if math.Abs(band.Centre) < onResonance*band.Width {
			band.Centre = 0
		} else if e.times == nil {
			band = lines.withoutTilt(band, 1/(2*e.highestFrequency()))
		}
		band.Flip = e.flipAt(band.Centre)
		bands = append(bands, band)
	}
	if bands == nil {
		return []Band{{Flip: e.flipAt(0)}}
	}
	return bands
}

// highestFrequency returns the largest offset in Hz that the points of the envelope can express.
// Beyond it, holding each point only makes images of the bands.
func (e *Envelope) highestFrequency() float64 {
	if e.times != nil {
		return math.Inf(1)
	}
	return float64(e.points()) / (2 * e.duration) * float64(pulseq.Second)
}

// flipAt returns |∫B1 exp(−2πi f t) dt| in degrees. A held point counts at its middle, as its
// designer has sampled it, so that an offset within a shape gives the angle of one in the row.
func (e *Envelope) flipAt(frequency float64) float64 {
	const longestStep = 0.01 // turns, within a straight piece
	var area complex128
	e.eachPiece(func(start, end float64, from, to complex128) {
		steps := 1.0
		if e.times != nil {
			steps = max(1, math.Ceil(math.Abs(Turns(frequency, end-start))/longestStep))
		}
		seconds := (end - start) / steps / float64(pulseq.Second)
		for step := 0.5; step < steps; step++ {
			value := from + (to-from)*complex(step/steps, 0)
			area += complex(seconds, 0) * value * Phasor(-Turns(frequency, start+(end-start)*step/steps))
		}
	})
	return 360 * cmplx.Abs(area)
}

// lines are the sizes of a spectrum, from the lowest frequency to the highest.
type lines struct {
	sizes   []float64
	step    float64 // Hz
	isTaken []bool  // by a band
}

// evenSamples returns the envelope at a number of even steps that is a power of two.
func (e *Envelope) evenSamples(most int) []complex64 {
	const fewest = 256
	cells := int(min(e.duration/float64(e.raster), float64(most)))
	samples := make([]complex64, 1<<bits.Len(uint(max(fewest, cells)-1)))
	step := e.duration / float64(len(samples))
	e.Sample(samples, step/2, step)
	return samples
}

func (e *Envelope) lines() *lines {
	const mostSamples, padding = 1 << 15, 16
	if e.duration == 0 {
		return &lines{}
	}
	samples := e.evenSamples(mostSamples)
	padded := make([]complex128, len(samples)*padding)
	for i, v := range samples {
		padded[i] = complex128(v)
	}
	fourier.CoefficientsRadix2(padded)

	n := len(padded)
	paddedSeconds := e.duration / float64(pulseq.Second) * padding
	l := &lines{sizes: make([]float64, n), step: 1 / paddedSeconds, isTaken: make([]bool, n)}
	for i, line := range padded {
		l.sizes[(i+n/2)%n] = math.Sqrt(real(line)*real(line) + imag(line)*imag(line))
	}
	return l
}

func (l *lines) frequencyOf(line float64) float64 { return (line - float64(len(l.sizes)/2)) * l.step }

// peaks returns the lines that are higher than their neighbours, up to a frequency. The highest comes first.
func (l *lines) peaks(highestFrequency float64) (peaks []int) {
	for i := 1; i < len(l.sizes)-1; i++ {
		isPeak := l.sizes[i] > l.sizes[i-1] && l.sizes[i] >= l.sizes[i+1]
		if isPeak && math.Abs(l.frequencyOf(float64(i))) <= highestFrequency {
			peaks = append(peaks, i)
		}
	}
	slices.SortStableFunc(peaks, func(a, b int) int { return cmp.Compare(l.sizes[b], l.sizes[a]) })
	return peaks
}

// bandAround returns the band of a peak, and whether that is its own, and no ripple of a higher peak's.
func (l *lines) bandAround(peak int) (band Band, isOwn bool) {
	if l.isTaken[peak] {
		return band, false
	}
	low, endsBelow := l.edge(peak, -1)
	high, endsAbove := l.edge(peak, 1)
	band.Centre = l.frequencyOf((low + high) / 2)
	band.Width = (high - low) * l.step
	return band, endsBelow && endsAbove
}

// edge walks from a peak to where the spectrum has half its height, and takes the lines on the way.
// It fails if it meets another band, or the end of the spectrum.
func (l *lines) edge(peak, direction int) (line float64, ok bool) {
	half := l.sizes[peak] / 2
	for i := peak + direction; i >= 0 && i < len(l.sizes) && !l.isTaken[i]; i += direction {
		if inner := l.sizes[i-direction]; l.sizes[i] <= half {
			return float64(i) - float64(direction)*(half-l.sizes[i])/(inner-l.sizes[i]), true
		}
		l.isTaken[i] = true
	}
	return 0, false
}

// withoutTilt measures a band off resonance again. Holding each point for a dwell (in s) weakens the spectrum
// towards higher frequencies, which would pull the band's edges towards resonance.
func (l *lines) withoutTilt(band Band, dwell float64) Band {
	sinc := func(frequency float64) float64 {
		x := max(math.Abs(math.Pi*frequency*dwell), 1e-9)
		return math.Sin(x) / x
	}
	if farthest := math.Abs(band.Centre) + band.Width; farthest*dwell > 0.75 { // too near to the zero of the sinc
		return band
	}

	level := &lines{sizes: make([]float64, 2*int(band.Width/l.step)), step: l.step}
	level.isTaken = make([]bool, len(level.sizes))
	middle := int(math.Round(band.Centre/l.step)) + len(l.sizes)/2
	first := middle - len(level.sizes)/2
	if len(level.sizes) == 0 || first < 0 || first+len(level.sizes) > len(l.sizes) {
		return band
	}
	peak := len(level.sizes) / 2
	for i := range level.sizes {
		frequency := l.frequencyOf(float64(first + i))
		level.sizes[i] = l.sizes[first+i] * sinc(frequency-band.Centre) / sinc(frequency)
	}
	for i := len(level.sizes) / 4; i < 3*len(level.sizes)/4; i++ {
		if level.sizes[i] > level.sizes[peak] {
			peak = i
		}
	}

	levelled, ok := level.bandAround(peak)
	if !ok {
		return band
	}
	levelled.Centre += l.frequencyOf(float64(middle))
	return levelled
}
