package kernel

import (
	"math"
	"unsafe"
)

// The kernels of this file move spins. Each takes one Swarm at a time, which stays in the first cache of a core.

// SwarmSize is the number of spins in a swarm. The vector versions take 8 or 24 at a time.
const SwarmSize = 384

// Values have one number for each spin of a swarm.
type Values [SwarmSize]float32

// Complexes have one complex number for each spin of a swarm.
type Complexes struct{ Re, Im Values }

// A Swarm is where some spins are, and how their transverse magnetisation decays.
type Swarm struct {
	Places [4][SwarmSize]float64 // x, y and z, and the offset in frequency
	Rates  Values                // 1/T2
}

// An Interval is what happens to spins without a pulse.
type Interval struct {
	Weights [4]float64 // of their places, in turns: the areas of the gradients, and the time
	Turns   float64    // for all spins alike
	Decay   float32    // the time, as DecayOver gives it
}

// DecayOver returns what a rate is multiplied by, to give the power of 2 that is left after some seconds.
func DecayOver(seconds float64) float32 { return float32(-seconds * math.Log2E) }

// series are the coefficients of the power series, with the highest power first. The vector versions read them too.
var series = struct {
	sinc, cos [7]float32 // sin(x)/x and cos(x), in x², for |x| up to π/2
	exp2      [7]float32 // 2^x, for |x| up to ½

	pi, leastPower, leastValue float32
}{
	sinc: [7]float32{1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1},
	cos:  [7]float32{1.0 / 479001600, -1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2, 1},
	exp2: [7]float32{
		ln2Cubed * ln2Cubed / 720, ln2Cubed * math.Ln2 * math.Ln2 / 120, ln2Cubed * math.Ln2 / 24,
		ln2Cubed / 6, math.Ln2 * math.Ln2 / 2, math.Ln2, 1,
	},
	pi: math.Pi,
	// These keep what has decayed away from the denormal numbers, which are slow.
	leastPower: -40,
	leastValue: 1e-16,
}

const ln2Cubed = math.Ln2 * math.Ln2 * math.Ln2

func horner(coefficients *[7]float32, x float32) float32 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		sum = float32(sum*x) + c
	}
	return sum
}

func exp2(x float32) float32 {
	const mantissaBits = 23
	x = max(x, series.leastPower)
	whole := float32(math.RoundToEven(float64(x)))
	return math.Float32frombits(math.Float32bits(horner(&series.exp2, x-whole)) + uint32(int32(whole))<<mantissaBits)
}

// Precess sets dst to what an interval makes of a transverse magnetisation, to 3e-7. The two may be the same.
func (s *Swarm) Precess(dst, before *Complexes, interval *Interval) {
	if useAVX2 {
		precessAVX2(s, dst, before, interval)
		return
	}
	precessGo(s, dst, before, interval)
}

func precessGo(s *Swarm, dst, before *Complexes, interval *Interval) {
	for i := range SwarmSize {
		turns := interval.Turns
		for k, weight := range &interval.Weights {
			turns += float64(weight * s.Places[k][i])
		}
		half := float32(float32(turns-math.RoundToEven(turns)) * series.pi)
		square := float32(half * half)
		sin, cos := float32(horner(&series.sinc, square)*half), horner(&series.cos, square)
		left := exp2(float32(s.Rates[i] * interval.Decay))
		re := float32((float32(cos*cos) - float32(sin*sin)) * left)
		im := float32(float32((sin+sin)*cos) * left)
		x, y := before.Re[i], before.Im[i]
		dst.Re[i] = float32(x*re) - float32(y*im) + series.leastValue
		dst.Im[i] = float32(x*im) + float32(y*re) + series.leastValue
	}
}

// Recover lets a longitudinal magnetisation go towards 1, at some rates, for a time that DecayOver has given.
func Recover(z, rates *Values, decay float32) {
	if useAVX2 {
		recoverAVX2(z, rates, decay)
		return
	}
	recoverGo(z, rates, decay)
}

func recoverGo(z, rates *Values, decay float32) {
	for i := range z {
		z[i] = float32((z[i]-1)*exp2(float32(rates[i]*decay))) + 1
	}
}

// Weigh sets dst to the product of two complex numbers for each spin. dst may be one of them.
func Weigh(dst, a, b *Complexes) {
	if useAVX2 {
		weighAVX2(dst, a, b)
		return
	}
	weighGo(dst, a, b)
}

func weighGo(dst, a, b *Complexes) {
	for i := range SwarmSize {
		re, im := product(a.Re[i], a.Im[i], b.Re[i], b.Im[i])
		dst.Re[i], dst.Im[i] = re+series.leastValue, im+series.leastValue
	}
}

// A PartialSum is a complex sum in eight parts.
type PartialSum struct{ Re, Im [8]float32 }

// Total returns the sum.
func (p *PartialSum) Total() complex64 {
	total := func(v *[8]float32) float32 { return (v[0] + v[4]) + (v[1] + v[5]) + ((v[2] + v[6]) + (v[3] + v[7])) }
	return complex(total(&p.Re), total(&p.Im))
}

// AddSignal adds first × stepⁿ of every spin to sums[n]. There must be at least one sum.
func AddSignal(sums []PartialSum, first, step *Complexes) {
	if useAVX2 {
		addSignalAVX2(&sums[0], len(sums), first, step)
		return
	}
	addSignalGo(sums, first, step)
}

// addSignalGo takes three spins at a time, which lie in one place of three vectors.
func addSignalGo(sums []PartialSum, first, step *Complexes) {
	const lanes, together = 8, 3
	for start := 0; start < SwarmSize; start += lanes * together {
		for lane := range lanes {
			a, b, c := start+lane, start+lane+lanes, start+lane+2*lanes
			aRe, aIm, bRe, bIm, cRe, cIm := first.Re[a], first.Im[a], first.Re[b], first.Im[b], first.Re[c], first.Im[c]
			for n := range sums {
				sums[n].Re[lane] += aRe + bRe + cRe
				sums[n].Im[lane] += aIm + bIm + cIm
				aRe, aIm = product(aRe, aIm, step.Re[a], step.Im[a])
				bRe, bIm = product(bRe, bIm, step.Re[b], step.Im[b])
				cRe, cIm = product(cRe, cIm, step.Re[c], step.Im[c])
			}
		}
	}
}

func product(aRe, aIm, bRe, bIm float32) (re, im float32) {
	return float32(aRe*bRe) - float32(aIm*bIm), float32(aRe*bIm) + float32(aIm*bRe)
}

// Rotations are unit quaternions: w, x, y and z for each spin of a swarm.
type Rotations [4]Values

// Fields say what the spins of a swarm feel of a pulse and of the gradients.
type Fields struct {
	Places   [4]Values // as in a Swarm
	Transmit Complexes
}

// A Nutation is a short time with a constant field. Its values give half the angle by which that turns a spin, in
// radians. That half angle must not be more than π/2.
type Nutation struct {
	Weights [4]float32 // of the places
	Re, Im  float32    // of the pulse
	Z       float32    // for all spins alike
}

// Nutate turns each rotation further, about the field that its spin feels.
func (r *Rotations) Nutate(f *Fields, n *Nutation) {
	if useAVX2 {
		nutateAVX2(r, f, n)
		return
	}
	nutateGo(r, f, n)
}

func nutateGo(r *Rotations, f *Fields, n *Nutation) {
	for i := range SwarmSize {
		x, y := product(f.Transmit.Re[i], f.Transmit.Im[i], n.Re, n.Im)
		z := n.Z
		for k, weight := range &n.Weights {
			z += float32(weight * f.Places[k][i])
		}
		square := float32(x*x) + float32(y*y) + float32(z*z)
		sinc, w := horner(&series.sinc, square), horner(&series.cos, square)
		x, y, z = float32(x*sinc), float32(y*sinc), float32(z*sinc)

		a, b, c, d := r[0][i], r[1][i], r[2][i], r[3][i]
		r[0][i] = float32(w*a) - float32(x*b) - float32(y*c) - float32(z*d)
		r[1][i] = float32(w*b) + float32(x*a) + float32(y*d) - float32(z*c)
		r[2][i] = float32(w*c) - float32(x*d) + float32(y*a) + float32(z*b)
		r[3][i] = float32(w*d) + float32(x*c) - float32(y*b) + float32(z*a)
	}
}

// Vectors have a magnetisation for each spin of a swarm: x, y and z.
type Vectors [3]Values

// Transverse returns x + iy of the vectors, which it shares its memory with.
func (v *Vectors) Transverse() *Complexes { return (*Complexes)(unsafe.Pointer(v)) }

// Apply turns some vectors. The rotations need not be quite of length 1.
func (r *Rotations) Apply(v *Vectors) {
	if useAVX2 {
		rotateAVX2(r, v)
		return
	}
	rotateGo(r, v)
}

func rotateGo(r *Rotations, v *Vectors) {
	for i := range SwarmSize {
		w, x, y, z := r[0][i], r[1][i], r[2][i], r[3][i]
		scale := 2 / (float32(w*w) + float32(x*x) + float32(y*y) + float32(z*z))
		a := float32((float32(y*v[2][i]) - float32(z*v[1][i])) * scale)
		b := float32((float32(z*v[0][i]) - float32(x*v[2][i])) * scale)
		c := float32((float32(x*v[1][i]) - float32(y*v[0][i])) * scale)
		v[0][i] += float32(w*a) + float32(y*c) - float32(z*b)
		v[1][i] += float32(w*b) + float32(z*a) - float32(x*c)
		v[2][i] += float32(w*c) + float32(x*b) - float32(y*a)
	}
}

// Relax takes from each value a share of its distance to a level.
func Relax(values, shares *Values, level float32) {
	if useAVX2 {
		relaxAVX2(values, shares, level)
		return
	}
	relaxGo(values, shares, level)
}

func relaxGo(values, shares *Values, level float32) {
	for i := range values {
		values[i] -= float32((values[i] - level) * shares[i])
	}
}

// AddTurned adds a factor times each of some complex numbers to a sum.
func AddTurned(sum, values *Complexes, factor complex64) {
	if useAVX2 {
		addTurnedAVX2(sum, values, real(factor), imag(factor))
		return
	}
	addTurnedGo(sum, values, factor)
}

func addTurnedGo(sum, values *Complexes, factor complex64) {
	for i := range SwarmSize {
		re, im := product(values.Re[i], values.Im[i], real(factor), imag(factor))
		sum.Re[i] += re
		sum.Im[i] += im
	}
}

// An AffineMap has the three columns of a matrix, and then what is added.
type AffineMap [4][3]float32

// Apply maps the vectors from one index up to another.
func (m *AffineMap) Apply(v *Vectors, from, to int) {
	if n := vectors(to - from); n > 0 {
		affineAVX2(m, &v[0][from:to][0], n)
		from += n
	}
	affineGo(m, v, from, to)
}

func affineGo(m *AffineMap, v *Vectors, from, to int) {
	for i := from; i < to; i++ {
		x, y, z := v[0][i], v[1][i], v[2][i]
		v[0][i] = m[3][0] + float32(m[0][0]*x) + float32(m[1][0]*y) + float32(m[2][0]*z)
		v[1][i] = m[3][1] + float32(m[0][1]*x) + float32(m[1][1]*y) + float32(m[2][1]*z)
		v[2][i] = m[3][2] + float32(m[0][2]*x) + float32(m[1][2]*y) + float32(m[2][2]*z)
	}
}
