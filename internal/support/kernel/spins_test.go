package kernel

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func valuesFrom(source []float32, first int) Values { return Values(source[first:]) }

func complexesFrom(first int) Complexes {
	return Complexes{Re: valuesFrom(x, first), Im: valuesFrom(y, first)}
}

func (c *Complexes) at(i int) complex128 { return complex(float64(c.Re[i]), float64(c.Im[i])) }

func TestSpinsPrecessAndRecover(t *testing.T) {
	var s Swarm
	for i := range SwarmSize {
		s.Rates[i] = 300 * (1 + z[i])
		for k := range s.Places {
			s.Places[k][i] = wide[4*i+k]
		}
	}
	interval := Interval{Weights: [4]float64{300, -7, 0.1, 2e4}, Turns: 0.3, Decay: DecayOver(0.01)}
	before := complexesFrom(0)
	var got, portable Complexes
	s.Precess(&got, &before, &interval)
	precessGo(&s, &portable, &before, &interval)
	recovered, portablyRecovered := before.Re, before.Re
	Recover(&recovered, &s.Rates, interval.Decay)
	recoverGo(&portablyRecovered, &s.Rates, interval.Decay)
	if got != portable || recovered != portablyRecovered {
		t.Error("the portable versions differ")
	}

	for i := range SwarmSize {
		turns := 0.3 + 300*s.Places[0][i] - 7*s.Places[1][i] + 0.1*s.Places[2][i] + 2e4*s.Places[3][i]
		left := math.Exp(-0.01 * float64(s.Rates[i]))
		if want := before.at(i) * cmplx.Rect(left, 2*math.Pi*turns); cmplx.Abs(got.at(i)-want) > 6e-7 {
			t.Errorf("spin %d has %v, want %v", i, got.at(i), want)
		}
		if want := 1 + (float64(before.Re[i])-1)*left; off(recovered[i], want, 4e-7) {
			t.Errorf("spin %d has recovered to %v, want %v", i, recovered[i], want)
		}
	}
}

func TestTheSignalIsTheSumOfPowers(t *testing.T) {
	a, b := complexesFrom(0), complexesFrom(1000)
	var first, portableFirst Complexes
	Weigh(&first, &a, &b)
	weighGo(&portableFirst, &a, &b)
	var got, portable [5]PartialSum
	AddSignal(got[:], &first, &b)
	addSignalGo(portable[:], &first, &b)
	if first != portableFirst || got != portable {
		t.Error("the portable versions differ")
	}
	for n := range got {
		var want complex128
		for i := range SwarmSize {
			want += a.at(i) * cmplx.Pow(b.at(i), complex(float64(n+1), 0))
		}
		if sum := got[n].Total(); cmplx.Abs(complex128(sum)-want) > 1e-4 {
			t.Errorf("sample %d is %v, want %v", n, sum, want)
		}
	}
}

func TestSpinsTurnAboutTheirField(t *testing.T) {
	f := Fields{Transmit: complexesFrom(500)}
	for k := range f.Places {
		f.Places[k] = valuesFrom(z, 400*k)
	}
	steps := []Nutation{{Weights: [4]float32{0.1, -0.2, 0.3, 0.05}, Re: 0.4, Im: -0.3, Z: 0.2}, {Re: -0.1, Im: 0.6}}
	var got Rotations
	for i := range SwarmSize {
		got[0][i] = 1
	}
	portable := got
	for _, n := range steps {
		got.Nutate(&f, &n)
		nutateGo(&portable, &f, &n)
	}
	before := Vectors{valuesFrom(x, 2000), valuesFrom(y, 2000), valuesFrom(z, 2000)}
	turned, portablyTurned := before, before
	got.Apply(&turned)
	rotateGo(&portable, &portablyTurned)
	relaxed, portablyRelaxed := before[0], before[0]
	Relax(&relaxed, &before[1], 0.5)
	relaxGo(&portablyRelaxed, &before[1], 0.5)
	if got != portable || turned != portablyTurned || relaxed != portablyRelaxed {
		t.Error("the portable versions differ")
	}

	for i := range SwarmSize {
		want := r3.Vec{X: float64(before[0][i]), Y: float64(before[1][i]), Z: float64(before[2][i])}
		for _, n := range steps {
			b1 := f.Transmit.at(i) * complex128(complex(n.Re, n.Im))
			field := r3.Vec{X: real(b1), Y: imag(b1), Z: float64(n.Z)}
			for k, weight := range n.Weights {
				field.Z += float64(weight * f.Places[k][i])
			}
			want = r3.Rotate(want, 2*r3.Norm(field), field)
		}
		if off(turned[0][i], want.X, 2e-6) || off(turned[1][i], want.Y, 2e-6) || off(turned[2][i], want.Z, 2e-6) {
			t.Errorf("spin %d is at %v, %v, %v, want %v", i, turned[0][i], turned[1][i], turned[2][i], want)
		}
		if off(relaxed[i], 0.5+(float64(before[0][i])-0.5)*(1-float64(before[1][i])), 4e-7) {
			t.Errorf("spin %d has relaxed to %v", i, relaxed[i])
		}
	}
}

func TestTurnedSumsAndAffineMaps(t *testing.T) {
	values := complexesFrom(0)
	sum, portableSum := complexesFrom(700), complexesFrom(700)
	AddTurned(&sum, &values, 2i)
	addTurnedGo(&portableSum, &values, 2i)
	if sum != portableSum || off(sum.Re[5], float64(x[705]-2*y[5]), 1e-6) || off(sum.Im[5], float64(y[705]+2*x[5]), 1e-6) {
		t.Errorf("the sum is %v", sum.at(5))
	}

	m := AffineMap{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}, {-1, -2, -3}}
	before := Vectors{valuesFrom(x, 0), valuesFrom(y, 0), valuesFrom(z, 0)}
	got, portable := before, before
	m.Apply(&got, 3, 42)
	affineGo(&m, &portable, 3, 42)
	if got != portable || got[1][2] != y[2] || got[1][42] != y[42] || off(got[1][9], float64(2*x[9]+5*y[9]+8*z[9]-2), 2e-6) {
		t.Errorf("the mapped vectors have %v", got[1][:44])
	}
}
