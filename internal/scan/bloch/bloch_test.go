package bloch

import (
	"testing"

	"github.com/pqrun/pqrun/internal/decode/decodetest"
	"github.com/pqrun/pqrun/internal/scan/phantom"
	"github.com/pqrun/pqrun/internal/timeline"
	"gonum.org/v1/gonum/cmplxs"
)

func signalOf(t *testing.T, plan timeline.Plan, p *phantom.Phantom) (signal []complex128) {
	job, err := plan.Prepare(t.Context(), timeline.Policy{})
	if err != nil {
		t.Fatal(err)
	}
	err = Run(job, Settings{Phantom: p, Shims: [3]float64{100, 0, 2000}}, func(samples []complex64) error {
		for _, sample := range samples {
			signal = append(signal, complex128(sample))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return signal
}

// Stacks and classes are shortcuts. Spins that each have a transmit factor of 1 take neither.
func TestShortcutsChangeNoSample(t *testing.T) {
	body := "[BLOCKS];1 120 1 0 0 1 0 0;2 120 0 2 0 0 1 0;3 120 0 0 0 2 1 0;[RF];1 200 1 0 2 0 100 0 0 400 1 e;" +
		"[TRAP];1 2e5 100 1000 100 0;2 -9e4 100 1000 100 0;[ADC];1 40 25000 50 0 0 0 0 0" + decodetest.Shapes("1 1", "0 1000")
	plan := timeline.AsStored(decodetest.Open15(t, body))
	plan.Repeats = 4

	stacked := &phantom.Phantom{Stack: phantom.Stack{Count: 5, Step: [3]float64{0, 0, 0.001}}}
	plain := &phantom.Phantom{Transmit: [][]complex128{nil}}
	add := func(p *phantom.Phantom, at [3]float64, density, t2 float64) {
		p.Position, p.Density = append(p.Position, at), append(p.Density, density)
		p.T1, p.T2 = append(p.T1, 0.1), append(p.T2, t2)
	}
	for i := range 500 {
		x, z, t2 := 1e-5*float64(i), 0.003*float64(i/200), 0.01*float64(1+i/70%2)
		add(stacked, [3]float64{x, 0, z}, 1, t2)
		for layer := range 5 {
			add(plain, [3]float64{x, 0, z + 0.001*float64(layer-2)}, 0.2, t2)
			plain.Transmit[0] = append(plain.Transmit[0], 1)
		}
	}
	got, want := signalOf(t, plan, stacked), signalOf(t, plan, plain)
	if difference := cmplxs.Distance(got, want, 2) / cmplxs.Norm(want, 2); len(want) != 320 || !(difference < 2e-5) {
		t.Errorf("%d samples differ by %v", len(want), difference)
	}
}
