package marcos

import (
	"math"
	"math/cmplx"

	"github.com/pqrun/pqrun/internal/wave"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// With oversampling, the samples of the file are filtered out of the receiver's in three steps.
//
//  1. The equaliser undoes the droop of the receiver's CIC filter, which lies around the Larmor frequency.
//  2. The receiver's phase is taken out, which moves the wanted band to 0 Hz.
//  3. The low pass keeps that band, and gives one sample for each dwell.
//
// Both filters are fitted by least squares to a response without a delay. Near the ends of a readout they are
// fitted to the samples that there are. So they are as flat there as elsewhere, and only let more noise through.
const (
	flatBand = 0.4 // cycles in a dwell, which is 80 % of the band
	stopBand = 0.6 // from here on, a frequency would fold into the flat band

	equaliserReach = 6 // samples of the receiver, on each side
	lowPassReach   = 8 // dwells, on each side
	// A dwell has at most this many groups. The low pass takes the mean of each,
	// so its work does not grow with the oversampling.
	mostGroups = 8

	// The equaliser's band is a whole number of these steps, in cycles for each sample of the receiver.
	bandStep, mostBandSteps = 0.05, 7
)

// A Filter decimates the readouts of a scan with oversampling. The zero Filter is ready for use.
type Filter struct {
	weights map[design][]float64

	received, mixed, groups []complex128
}

// A design is all that the weights of a filter depend on.
type design struct {
	before, after int // how far it reaches

	rate      int64 // of an equaliser
	bandSteps int

	oversampling int // of a low pass
}

// Decimate is [Reception.Decimate] through the filters. It also takes out
// the receiver's phase, which is given in turns for each sample that has settled.
func (f *Filter) Decimate(r Reception, dst []complex64, i, q []int32, phases []float64) {
	f.received = f.received[:0]
	scale := r.scale()
	for n := unsettledSamples; n < int(r.Received()); n++ {
		f.received = append(f.received, complex(float64(i[n])*scale, float64(q[n])*scale))
	}

	f.mixed = f.mixed[:0]
	equaliser := design{rate: r.Rate, bandSteps: bandStepsFor(r, phases)}
	f.eachOutput(equaliser, f.received, 1, equaliserReach, func(n int, value complex128) {
		f.mixed = append(f.mixed, value*wave.Phasor(-phases[n]))
	})

	oversampling := int(r.Oversampling)
	groups := min(oversampling, mostGroups)
	f.groups = f.groups[:0]
	for group := range len(dst) * groups {
		members := f.mixed[group*oversampling/groups : (group+1)*oversampling/groups]
		f.groups = append(f.groups, cmplxs.Sum(members)/complex(float64(len(members)), 0))
	}
	f.eachOutput(design{oversampling: oversampling}, f.groups, groups, lowPassReach, func(n int, value complex128) {
		dst[n] = complex64(value)
	})
}

// bandStepsFor returns the band in which the equaliser must be flat, wherever the receiver's phase puts the signal.
func bandStepsFor(r Reception, phases []float64) int {
	var offset float64
	for n := 1; n < len(phases); n++ {
		offset = max(offset, math.Abs(math.Remainder(phases[n]-phases[n-1], 1)))
	}
	return min(int(math.Ceil((offset+flatBand/float64(r.Oversampling))/bandStep)), mostBandSteps)
}

// eachOutput applies a filter that has one output for every few values.
func (f *Filter) eachOutput(d design, values []complex128, every, reach int, take func(int, complex128)) {
	var weights []float64
	for n, count := 0, len(values)/every; n < count; n++ {
		if before, after := min(n, reach), min(count-1-n, reach); n == 0 || before != d.before || after != d.after {
			d.before, d.after = before, after
			weights = f.weightsOf(d)
		}
		var sum complex128
		for k, value := range values[(n-d.before)*every:][:len(weights)] {
			sum += complex(weights[k]*real(value), weights[k]*imag(value))
		}
		take(n, sum)
	}
}

func (f *Filter) weightsOf(d design) []float64 {
	const mostKept = 1 << 12
	if f.weights == nil || len(f.weights) == mostKept {
		f.weights = map[design][]float64{}
	}
	if f.weights[d] == nil && d.oversampling == 0 {
		f.weights[d] = d.equaliser()
	} else if f.weights[d] == nil {
		f.weights[d] = d.lowPass()
	}
	return f.weights[d]
}

// meanOf returns the response of the mean of some samples, to a frequency in cycles for each of them.
func meanOf(samples, frequency float64) float64 {
	if frequency == 0 {
		return 1
	}
	return math.Sin(math.Pi*frequency*samples) / (samples * math.Sin(math.Pi*frequency))
}

func (d design) equaliser() []float64 {
	const frequencies = 64
	fit := newFit(d.before+1+d.after, func(tap int, frequency float64) complex128 {
		droop := math.Pow(meanOf(float64(d.rate), frequency/float64(d.rate)), stages)
		return cmplx.Rect(droop, 2*math.Pi*frequency*float64(tap-d.before))
	})
	for i := range frequencies {
		fit.want(float64(i+1)/frequencies*float64(d.bandSteps)*bandStep, 1, 1)
	}
	return fit.solve()
}

func (d design) lowPass() []float64 {
	const step = 1.0 / 80 // cycles in a dwell
	groups := min(d.oversampling, mostGroups)
	fit := newFit((d.before+1+d.after)*groups, func(group int, frequency float64) complex128 {
		first, end := group*d.oversampling/groups, (group+1)*d.oversampling/groups
		dwells := float64(first+end)/2/float64(d.oversampling) - float64(d.before) - 0.5
		return cmplx.Rect(meanOf(float64(end-first), frequency/float64(d.oversampling)), 2*math.Pi*frequency*dwells)
	})

	// With few samples on one side no filter can do both, and being flat comes first.
	stopWeight := 1.0
	if shortest := min(d.before, d.after); shortest < lowPassReach {
		stopWeight = 0.003
	}
	for frequency := step; frequency <= float64(groups)/2; frequency += step {
		if frequency < flatBand+step {
			fit.want(frequency, 1, 1)
		} else if frequency >= stopBand {
			fit.want(frequency, 0, stopWeight)
		}
	}
	return fit.solve()
}

// A fit finds the weights whose sum of responses comes closest to some wanted ones. At 0 Hz it is 1, without a delay.
type fit struct {
	taps       int
	responseOf func(tap int, frequency float64) complex128
	rows       []float64
	wanted     []float64
}

func newFit(taps int, responseOf func(tap int, frequency float64) complex128) *fit {
	const insistence = 100
	f := &fit{taps: taps, responseOf: responseOf}
	f.want(0, 1, insistence)

	const nearZero = 1e-6 // where the imaginary part is the delay times the frequency
	for tap := range taps {
		f.rows = append(f.rows, insistence*imag(responseOf(tap, nearZero))/(2*math.Pi*nearZero))
	}
	f.wanted = append(f.wanted, 0)
	return f
}

func (f *fit) want(frequency, response, weight float64) {
	for tap := range f.taps {
		f.rows = append(f.rows, weight*real(f.responseOf(tap, frequency)))
	}
	for tap := range f.taps {
		f.rows = append(f.rows, weight*imag(f.responseOf(tap, frequency)))
	}
	f.wanted = append(f.wanted, weight*response, 0)
}

func (f *fit) solve() []float64 {
	const noise = 3e-6 // which keeps the weights small, and the equations solvable
	rows := mat.NewDense(len(f.wanted), f.taps, f.rows)
	var normal mat.SymDense
	normal.SymOuterK(1, rows.T())
	for tap := range f.taps {
		normal.SetSym(tap, tap, normal.At(tap, tap)+noise)
	}

	var right, weights mat.VecDense
	right.MulVec(rows.T(), mat.NewVecDense(len(f.wanted), f.wanted))
	var factors mat.Cholesky
	factors.Factorize(&normal)
	_ = factors.SolveVecTo(&weights, &right) // the noise bounds the condition far below what it would complain of
	weights.ScaleVec(1/mat.Sum(&weights), &weights)
	return weights.RawVector().Data
}
