package hardware

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// The inverse of the dynamics is a linear system, which is solved once and for all.
//
// Let e hold the integral of each eddy current, so that e′ = S I′ − e/τ, where S picks the current that
// causes it. The field is to be G = I − C e, where C holds the amplitudes. Putting one into the other gives
// e′ = W S G′ − W e/τ, with W the inverse of 1 − S C. The eigenvectors of W/τ take this apart into modes,
// each of which follows x′ = input · G′ − rate × x by itself. Cross terms can give pairs of complex modes.
// The inverse is stable exactly if every rate has a positive real part.
//
// The current, the lag's share of the drive and the phase of a B0 eddy current are all sums over G, G′ and the modes.

// ErrUnstable is the error of dynamics that no drive of bounded size can correct.
var ErrUnstable = errors.New("the model has no stable inverse: the correction would ring, or grow without end")

// A mode is one real mode, or stands for a pair of complex ones.
type mode struct {
	rate  complex128    // for each picosecond
	input [3]complex128 // from the slope of each axis
	shape []complex128  // its part in each eddy current's integral
}

func (m *mode) isComplex() bool { return imag(m.rate) != 0 }

// findModes returns the complex modes, and then the real ones.
func findModes(eddies []Eddy) ([]mode, error) {
	const (
		largestInput = 1e6  // at which ten digits are left after the modes have cancelled
		leastDamping = 0.05 // below which a mode rings for many periods
	)
	if len(eddies) == 0 {
		return nil, nil
	}
	// A chain of cross terms with one time constant has too few eigenvectors. Moving the time constants
	// apart, by far less than anyone can measure, gives it a full set.
	for _, spread := range []float64{0, 1e-6, 1e-5, 1e-4} {
		modes := decompose(eddies, spread)
		isImprecise := func(m mode) bool {
			return !(cmplx.Abs(m.input[0])+cmplx.Abs(m.input[1])+cmplx.Abs(m.input[2]) < largestInput)
		}
		if modes == nil || slices.ContainsFunc(modes, isImprecise) {
			continue
		}
		if slices.ContainsFunc(modes, func(m mode) bool { return !(real(m.rate) > leastDamping*cmplx.Abs(m.rate)) }) {
			break
		}
		return modes, nil
	}
	return nil, ErrUnstable
}

// decompose returns nil if a matrix has no inverse. Each time constant is made longer by a multiple of a share.
func decompose(eddies []Eddy, spread float64) []mode {
	n := len(eddies)
	coupling := mat.NewDense(n, n, nil)
	picks := mat.NewDense(n, 3, nil)
	rates := mat.NewDense(n, n, nil) // for each second, which keeps the numbers near 1
	for i, e := range eddies {
		for k, other := range eddies {
			if other.To == e.From {
				coupling.Set(i, k, -other.Amplitude)
			}
		}
		coupling.Set(i, i, coupling.At(i, i)+1)
		picks.Set(i, e.From, 1)
		sharesTau := func(earlier Eddy) bool { return math.Abs(earlier.Tau-e.Tau) < 1e-3*e.Tau }
		differs := func(earlier Eddy) bool { return !sharesTau(earlier) }
		alike := len(slices.DeleteFunc(slices.Clone(eddies[:i]), differs))
		rates.Set(i, i, 1/(e.Tau*secondsPerPicosecond*(1+spread*float64(alike))))
	}
	var decay, inputs mat.Dense
	var eigen mat.Eigen
	isSolved := decay.Solve(coupling, rates) == nil && inputs.Solve(coupling, picks) == nil
	if !isSolved || !eigen.Factorize(&decay, mat.EigenRight) {
		return nil
	}
	return modesOf(&eigen, &inputs)
}

// modesOf takes the inputs of the eddy currents to those of the modes. The real and the imaginary
// part of a complex eigenvector stand for its pair, so that only real equations need solving.
func modesOf(eigen *mat.Eigen, inputs *mat.Dense) []mode {
	values := eigen.Values(nil)
	n := len(values)
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	basis := mat.NewDense(n, n, nil)
	for k, value := range values {
		for i := range n {
			if imag(value) < 0 { // the second of a pair
				basis.Set(i, k, imag(vectors.At(i, k-1)))
			} else {
				basis.Set(i, k, real(vectors.At(i, k)))
			}
		}
	}
	var shares mat.Dense
	if shares.Solve(basis, inputs) != nil {
		return nil
	}
	var complexModes, realModes []mode
	for k, value := range values {
		m := mode{rate: value * complex(secondsPerPicosecond, 0)}
		for i := range n {
			m.shape = append(m.shape, vectors.At(i, k))
		}
		for axis := range m.input {
			m.input[axis] = complex(shares.At(k, axis), 0)
			if imag(value) > 0 {
				m.input[axis] -= complex(0, shares.At(k+1, axis))
			}
		}
		if imag(value) > 0 {
			complexModes = append(complexModes, m)
		} else if imag(value) == 0 {
			realModes = append(realModes, m)
		}
	}
	return append(complexModes, realModes...)
}
