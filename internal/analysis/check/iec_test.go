package check

import (
	"math"
	"testing"
)

func TestTheFiltersMakeTheKernelOfTheStandard(t *testing.T) {
	for u := 0.001; u < 1e6; u *= 1.1 { // the time in chronaxies
		var kernel, stepResponse float64
		for i, rate := range iecRates {
			kernel += iecWeights[i] * rate * math.Exp(-rate*u)
			stepResponse -= iecWeights[i] * math.Expm1(-rate*u)
		}
		if want := u / (1 + u); math.Abs(stepResponse/want-1) > 1e-3 {
			t.Errorf("a ramp of %.3g chronaxies gives %v, want %v", u, stepResponse, want)
		}
		// Far out, where the kernel has all but vanished, its error is held against its peak of 1.
		if want := 1 / ((1 + u) * (1 + u)); math.Abs(kernel-want) > max(1e-3*want, 1e-6) {
			t.Errorf("the kernel is %v after %.3g chronaxies, want %v", kernel, u, want)
		}
	}
}
