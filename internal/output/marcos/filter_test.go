package marcos

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheLowPassStopsWhatWouldFoldIntoTheBand(t *testing.T) {
	for _, oversampling := range []int64{2, 6, 11, 100} {
		r := Reception{Samples: 40, Oversampling: oversampling, Rate: 64}
		for _, cycles := range []float64{0.6, 0.75, 0.97} { // in a dwell
			i, q := make([]int32, r.Received()), make([]int32, r.Received())
			for n := range i {
				tone := cmplx.Rect(1<<24, 2*math.Pi*cycles*float64(n)/float64(oversampling))
				i[n], q[n] = int32(real(tone)), int32(imag(tone))
			}
			samples := make([]complex64, r.Samples)
			new(Filter).Decimate(r, samples, i, q, make([]float64, r.Samples*oversampling))
			if size := cmplx.Abs(complex128(samples[20])); size > 0.02 {
				t.Errorf("with an oversampling of %d, %.2g of a tone at %v gets through", oversampling, size, cycles)
			}
		}
	}
}

func TestTheEndsOfAReadoutLetOnlySoMuchNoiseThrough(t *testing.T) {
	const oversampling = 6
	for before := range lowPassReach + 1 {
		weights := design{before: before, after: lowPassReach, oversampling: oversampling}.lowPass()
		overMean := floats.Norm(weights, 2) * math.Sqrt(oversampling)
		t.Logf("sample %d has %.2f times the noise of a plain mean", before, overMean)
		if overMean > 2.5 || before == lowPassReach && overMean > 1 {
			t.Errorf("sample %d has %.2f times the noise of a plain mean", before, overMean)
		}
	}
}
