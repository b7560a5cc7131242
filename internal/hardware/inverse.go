package hardware

import (
	"math"
	"math/cmplx"

	"github.com/pqrun/pqrun/internal/support/kernel"
)

// The channels of an inverse are the current that each of the three amplifiers must be asked for, and this one.
const (
	Phase    = B0 // that the B0 eddy currents have given all spins, in turns
	Channels = 4
)

// A State has a value for each mode: first the real and the imaginary part of each complex one, and then the real ones.
type State []float64

// An Inverse gives the drive for a field, before tables and delays. It is safe for concurrent use.
//
// Each channel is fromValue × G + fromSlope × G′ + fromModes × the state.
type Inverse struct {
	paired int // the values of a state that belong to complex modes
	rates  State
	inputs [3]State

	fromValue, fromSlope [3]kernel.Vector
	fromModes            []kernel.Vector
	// sizes are those of fromModes. Both values of a complex mode have the size of the two together.
	sizes         []kernel.Vector
	timeConstants State // likewise
	// modeGains bound what all modes add to each channel, for a gradient of size 1 on an axis.
	modeGains [3]kernel.Vector

	knots []knot
}

// NewInverse returns the inverse of some dynamics, or ErrUnstable.
func NewInverse(d Dynamics) (*Inverse, error) {
	modes, err := findModes(d.Eddies)
	if err != nil {
		return nil, err
	}
	v := new(Inverse)
	for axis, lag := range d.Lags {
		v.fromValue[axis][axis] = 1
		v.fromSlope[axis][axis] = lag
	}
	// The integral of an eddy current over time is τ × (I − e), so its phase needs no memory of its own.
	for _, e := range d.Eddies {
		if e.To == B0 {
			v.fromValue[e.From][Phase] -= e.Amplitude * e.Tau * secondsPerPicosecond
		}
	}
	for i := range modes {
		v.addMode(&modes[i], &d)
	}
	v.placeKnots(modes)
	return v, nil
}

func (v *Inverse) addMode(m *mode, d *Dynamics) {
	var weights [Channels]complex128
	for i, e := range d.Eddies {
		if e.To != B0 {
			weights[e.To] += complex(e.Amplitude, 0) * m.shape[i]
		}
	}
	for i, e := range d.Eddies {
		if e.To == B0 {
			weights[Phase] -= complex(e.Amplitude*e.Tau*secondsPerPicosecond, 0) * (weights[e.From] - m.shape[i])
		}
	}
	// An amplifier with a lag must be asked for I + lag × I′.
	for axis, lag := range d.Lags {
		for from, input := range m.input {
			v.fromSlope[from][axis] += lag * real(weights[axis]*input)
		}
		weights[axis] *= 1 - complex(lag, 0)*m.rate
	}

	var realPart, imaginaryPart, sizes kernel.Vector
	for channel, weight := range weights {
		realPart[channel], imaginaryPart[channel], sizes[channel] = real(weight), -imag(weight), cmplx.Abs(weight)

		// A mode is its input times the gradient, less a mean of the gradients before.
		for from, input := range m.input {
			v.modeGains[from][channel] += cmplx.Abs(weight*input) * (1 + cmplx.Abs(m.rate)/real(m.rate))
		}
	}
	add := func(part func(complex128) float64, weights kernel.Vector) {
		v.rates = append(v.rates, part(m.rate))
		for axis, input := range m.input {
			v.inputs[axis] = append(v.inputs[axis], part(input))
		}
		v.fromModes = append(v.fromModes, weights)
		v.sizes = append(v.sizes, sizes)
		v.timeConstants = append(v.timeConstants, 1/cmplx.Abs(m.rate))
	}
	add(func(c complex128) float64 { return real(c) }, realPart)
	if m.isComplex() {
		add(func(c complex128) float64 { return imag(c) }, imaginaryPart)
		v.paired += 2
	}
}

// HasMemory reports whether the drive depends on earlier gradients.
func (v *Inverse) HasMemory() bool { return len(v.rates) > 0 }

// NewState returns the state at rest.
func (v *Inverse) NewState() State { return make(State, len(v.rates)) }

// multiply sets dst to a × b, mode by mode. dst may be one of them.
func (v *Inverse) multiply(dst, a, b State) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := 0; i < v.paired; i += 2 {
		dst[i], dst[i+1] = a[i]*b[i]-a[i+1]*b[i+1], a[i]*b[i+1]+a[i+1]*b[i]
	}
	for i := v.paired; i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// addProduct adds a × b to dst, mode by mode.
func (v *Inverse) addProduct(dst, a, b State) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := 0; i < v.paired; i += 2 {
		dst[i] += a[i]*b[i] - a[i+1]*b[i+1]
		dst[i+1] += a[i]*b[i+1] + a[i+1]*b[i]
	}
	for i := v.paired; i < len(dst); i++ {
		dst[i] += a[i] * b[i]
	}
}

// setInput sets dst to what each mode takes from a change of the gradients.
func (v *Inverse) setInput(dst State, x, y, z float64) {
	ofX, ofY, ofZ := v.inputs[0][:len(dst)], v.inputs[1][:len(dst)], v.inputs[2][:len(dst)]
	for i := range dst {
		dst[i] = ofX[i]*x + ofY[i]*y + ofZ[i]*z
	}
}

// flush ends the modes that are all but over. They would otherwise decay into the denormal numbers, which are slow.
func (s State) flush() {
	const negligible = 1e-9 // Hz/m
	for i, value := range s {
		if math.Abs(value) < negligible {
			s[i] = 0
		}
	}
}

// A knot says what the modes do within a time.
type knot struct {
	time float64
	keep State // exp(−rate × time), the share of a mode that is left
	take State // (1 − keep) / rate, what a mode gathers from a constant input
}

func (v *Inverse) setKnot(k *knot, time float64) {
	const over = 60 // time constants
	if k.keep == nil {
		k.keep, k.take = v.NewState(), v.NewState()
	}
	k.time = time
	for i := 0; i < v.paired; i += 2 {
		rate := complex(v.rates[i], v.rates[i+1])
		keep, lost := complex128(0), complex128(1)
		if half := rate * complex(time/2, 0); 2*real(half) < over {
			keep = cmplx.Exp(-2 * half)
			lost = 2 * cmplx.Exp(-half) * cmplx.Sinh(half) // which is exact for a short time too
		}
		k.keep[i], k.keep[i+1] = real(keep), imag(keep)
		k.take[i], k.take[i+1] = real(lost/rate), imag(lost/rate)
	}
	for i := v.paired; i < len(v.rates); i++ {
		k.keep[i] = 0
		if decay := v.rates[i] * time; decay < over {
			k.keep[i] = math.Exp(-decay)
		}
		k.take[i] = -math.Expm1(-v.rates[i]*time) / v.rates[i]
	}
}

// placeKnots sets the times, from the start of a segment, between which the drive is taken as a cubic.
// A mode that is fast beside the time since that start is over, so the steps can grow with that time.
// With a sixth of it the error is below 1e-5 of a mode, and a mode is a few hundredths of its gradient.
func (v *Inverse) placeKnots(modes []mode) {
	const (
		share    = 1.0 / 6
		lifetime = 40 // time constants
	)
	var last float64
	for i := range modes {
		last = max(last, lifetime/real(modes[i].rate))
	}
	for time := 0.0; time < last; {
		step := math.Inf(1)
		for i := range modes {
			if rate := modes[i].rate; time*real(rate) < lifetime {
				step = min(step, share*max(1, time*real(rate))/cmplx.Abs(rate))
			}
		}
		time += math.Ceil(step)
		v.knots = append(v.knots, knot{})
		v.setKnot(&v.knots[len(v.knots)-1], time)
	}
}
