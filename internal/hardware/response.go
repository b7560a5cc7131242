package hardware

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
)

// A Response is a measured gradient impulse response function, or GIRF.
type Response struct {
	Frequencies []float64          // Hz, rising
	Values      [][3][3]complex128 // by frequency, output and input; a delay t is exp(−2πi f t)
}

// MostFrequencies is the length of the longest response.
const MostFrequencies = 1 << 20

// Validate returns an error for a response that cannot be one.
func (r *Response) Validate() error {
	const (
		highest     = 1e9 // Hz
		largestGain = 1e3
		leastGain   = 0.5 // at the lowest frequency
	)
	switch n := len(r.Frequencies); {
	case n != len(r.Values):
		return fmt.Errorf("there are %d frequencies and %d values", n, len(r.Values))
	case n > MostFrequencies:
		return fmt.Errorf("%d frequencies are past the limit of %d", n, MostFrequencies)
	}
	for i, f := range r.Frequencies {
		if !(math.Abs(f) <= highest) || i > 0 && f <= r.Frequencies[i-1] {
			return fmt.Errorf("frequency %d is %v Hz: they must be finite, and rise", i+1, f)
		}
		for _, row := range r.Values[i] {
			if slices.ContainsFunc(row[:], func(v complex128) bool { return !(cmplx.Abs(v) <= largestGain) }) {
				return fmt.Errorf("the value at %v Hz is not finite, or past %v", f, largestGain)
			}
		}
	}
	positive := r.fromZero()
	if n := len(positive.Frequencies); n < 2 || positive.Frequencies[n-1] < leastBand {
		return fmt.Errorf("the response needs two or more frequencies from 0 up, in Hz, and must reach %d Hz",
			leastBand)
	}
	for axis, row := range positive.Values[0] {
		if gain := real(row[axis]); gain < leastGain || gain > 1/leastGain {
			return fmt.Errorf("the gain of %c at %v Hz is %.3g: it must be near 1",
				"xyz"[axis], positive.Frequencies[0], gain)
		}
	}
	return nil
}

// leastBand is in Hz. A response that ends below it was probably given in kHz.
const leastBand = 1000

// fromZero leaves out the negative frequencies, which for a real coil mirror the others.
func (r *Response) fromZero() Response {
	first, _ := slices.BinarySearch(r.Frequencies, 0)
	return Response{Frequencies: r.Frequencies[first:], Values: r.Values[first:]}
}

// A Filter applies a response to the areas of the gradients.
//
// The areas after it are Gain × the areas before, plus a convolution of the gradients. That convolution
// is only the small difference from a perfect coil, so it can be worked out on a grid. Its frequency response is
// (H(f) − H(0)) / (2πi f). Above the measured frequencies, where gradients have next to nothing, it is zero.
type Filter struct {
	Gain [3][3]float64 // H(0)
	Step float64       // of the grid
	Taps int           // half of them lie before time 0

	spectra [3][3][]complex128 // of the taps, padded to twice their number; nil where they are zero
}

// NewFilter returns the filter of a valid response, on a grid with at most the given step where that is practical.
func (r *Response) NewFilter(longestStep float64) *Filter {
	const leastTaps, mostTaps = 1 << 10, 1 << 16
	positive := r.fromZero()
	spacing := math.Inf(1)
	for i, f := range positive.Frequencies[1:] {
		spacing = min(spacing, f-positive.Frequencies[i])
	}
	// The taps span one period of the spacing, so that evenly spaced frequencies need no interpolation.
	period := 1 / spacing / secondsPerPicosecond
	f := &Filter{Taps: leastTaps}
	for f.Taps < mostTaps && period/float64(f.Taps) > longestStep {
		f.Taps *= 2
	}
	f.Step = max(longestStep/2, min(period/float64(f.Taps), longestStep))
	padded := fourier.NewFFT(2 * f.Taps)
	for to := range f.Gain {
		for from := range f.Gain[to] {
			f.Gain[to][from] = real(positive.Values[0][to][from])
			if taps := f.tapsOf(&positive, to, from); taps != nil {
				f.spectra[to][from] = padded.Coefficients(nil, append(taps, make([]float64, f.Taps)...))
			}
		}
	}
	return f
}

// tapsOf returns the taps from the earliest on, in s, or nil if all are zero.
func (f *Filter) tapsOf(r *Response, to, from int) []float64 {
	var frequencies, realParts, imaginaryParts []float64
	for i, frequency := range r.Frequencies {
		if frequency > 0 {
			difference := (r.Values[i][to][from] - complex(f.Gain[to][from], 0)) / complex(0, 2*math.Pi*frequency)
			frequencies = append(frequencies, frequency)
			realParts, imaginaryParts = append(realParts, real(difference)), append(imaginaryParts, imag(difference))
		}
	}
	if floats.Norm(realParts, 1)+floats.Norm(imaginaryParts, 1) == 0 {
		return nil
	}
	frequencies = slices.Insert(frequencies, 0, 0)
	realParts = slices.Insert(realParts, 0, realParts[0])
	imaginaryParts = slices.Insert(imaginaryParts, 0, 0)

	// A sharp end of the band would ring through all taps, so its last tenth fades out.
	const fadingShare = 0.1
	spacing := 1 / (f.Step * secondsPerPicosecond * float64(f.Taps))
	band := min(frequencies[len(frequencies)-1], spacing*float64(f.Taps/2))
	spectrum := make([]complex128, f.Taps/2+1)
	for k := range spectrum {
		frequency := float64(k) * spacing
		fading := math.Sin(math.Pi / 2 * max(0, min((1-frequency/band)/fadingShare, 1)))
		re := interpolate(frequencies, realParts, frequency)
		im := interpolate(frequencies, imaginaryParts, frequency)
		value := complex(re, im)
		spectrum[k] = value * complex(fading*fading/float64(f.Taps), 0)
	}
	taps := fourier.NewFFT(f.Taps).Sequence(nil, spectrum)
	taps = slices.Concat(taps[f.Taps/2:], taps[:f.Taps/2])

	// The value at 0 Hz was a guess, and is an offset of all taps. No coil responds long before its drive.
	earliest := window.Hann(slices.Clone(taps[:f.Taps/8]))
	floats.AddConst(-2*floats.Sum(earliest)/float64(len(earliest)-1), taps)
	return taps
}

// A Convolver applies a filter to one stretch of the gradients at a time.
type Convolver struct {
	*Filter
	transform *fourier.FFT
	inputs    [3][]complex128
	sum       []complex128
	sequence  []float64
}

// NewConvolver returns a convolver for one goroutine.
func (f *Filter) NewConvolver() *Convolver {
	return &Convolver{Filter: f, transform: fourier.NewFFT(2 * f.Taps), sum: make([]complex128, f.Taps+1)}
}

// Convolve takes the mean gradients in 2 × Taps cells of the grid. It fills each output
// with what the filter adds to the areas at the centres of the Taps + 1 cells from Taps/2 − 1 on.
func (c *Convolver) Convolve(outputs, gradients *[3][]float64) {
	var isOn [3]bool
	for axis, values := range gradients {
		if isOn[axis] = floats.Norm(values, 1) > 0; isOn[axis] {
			c.inputs[axis] = c.transform.Coefficients(c.inputs[axis], values)
		}
	}
	for to, output := range outputs {
		clear(c.sum)
		isZero := true
		for from, spectrum := range c.spectra[to] {
			if spectrum == nil || !isOn[from] {
				continue
			}
			isZero = false
			for k, input := range c.inputs[from] {
				c.sum[k] += spectrum[k] * input
			}
		}
		if isZero {
			clear(output)
			continue
		}
		c.sequence = c.transform.Sequence(c.sequence, c.sum)
		floats.ScaleTo(output, 1/float64(len(c.sequence)), c.sequence[c.Taps-1:])
	}
}
