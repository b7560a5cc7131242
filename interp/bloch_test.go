package interp_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/spatial/r3"
)

// simulated returns the samples of each receive channel, with all readouts end to end.
func simulated(t *testing.T, text string, profile *system.Profile, opts interp.SimulateOptions) (channels [][]complex128) {
	t.Helper()
	var data bytes.Buffer
	must(t, openOn(t, text, profile).Simulate(ctx, &data, opts))
	_, all := readMRD(t, data.Bytes())
	channels = make([][]complex128, len(all[0].channels))
	for _, a := range all {
		for channel, samples := range a.channels {
			for _, sample := range samples {
				channels[channel] = append(channels[channel], complex128(sample))
			}
		}
	}
	return channels
}

func spinsAt(t1, t2 float64, places ...[3]float64) *interp.Phantom {
	each := func(value float64) []float64 { return slices.Repeat([]float64{value}, len(places)) }
	return &interp.Phantom{Position: places, Density: each(1), T1: each(t1), T2: each(t2)}
}

// hardPulse returns a block with a pulse of 10 us at its start.
func hardPulse(degrees, phase float64, use pulseq.Use, duration pulseq.Time) *pulseq.Block {
	pulse := &pulseq.Pulse{Samples: []complex128{complex(degrees/360/10e-6, 0)}, Duration: 10 * us, Use: use}
	pulse.Phase = phase
	return &pulseq.Block{Duration: duration, RF: pulse}
}

// oneSample returns a block with a sample at a time.
func oneSample(at, duration pulseq.Time) *pulseq.Block {
	return &pulseq.Block{Duration: duration, ADC: &pulseq.Readout{Samples: 2, Delay: at, Duration: 10 * us}}
}

func TestTheSteadyStateIsThatOfErnst(t *testing.T) {
	const t1, t2, tr = 0.5, 0.004, 0.05 // so that nothing is left to spoil
	text := build(t, []*pulseq.Block{hardPulse(30, 0, pulseq.Excitation, 20*us), oneSample(5*us, 49980*us)}, interp.Binary15)
	opts := interp.SimulateOptions{Phantom: spinsAt(t1, t2, [3]float64{})}
	opts.Repeats = 100
	got := simulated(t, text, nil, opts)[0]

	e1 := math.Exp(-tr / t1)
	want := 0.5 * (1 - e1) / (1 - e1*math.Sqrt(0.75)) * math.Exp(-20e-6/t2)
	near(t, "a pulse of phase 0 takes z towards -y, and the signal", imag(got[198])/want, -1, 1e-3)
}

func TestACPMGTrainDecaysWithT2(t *testing.T) {
	blocks := []*pulseq.Block{hardPulse(90, 0, pulseq.Excitation, 5*ms)}
	blocks = append(blocks, slices.Repeat([]*pulseq.Block{hardPulse(180, math.Pi/2, pulseq.Refocusing, 20*us), oneSample(4985*us, 9980*us)}, 20)...)
	phantom := spinsAt(1, 0.08, make([][3]float64, 5)...)
	phantom.Offset = []float64{-170, -60, 10, 45, 230}
	got := simulated(t, build(t, blocks, interp.Binary15), nil, interp.SimulateOptions{Phantom: phantom})[0]
	for echo := range 20 {
		near(t, "an echo", cmplx.Abs(got[2*echo])/5, math.Exp(-0.01*float64(echo+1)/0.08), 3e-4)
	}
}

func TestAnInversionRecoversWithT1(t *testing.T) {
	for _, ti := range []pulseq.Time{10 * ms, 400 * ms, 3000 * ms} {
		blocks := []*pulseq.Block{hardPulse(180, 0, pulseq.Inversion, ti), hardPulse(90, 0, pulseq.Excitation, 20*us), oneSample(5*us, 20*us)}
		got := simulated(t, build(t, blocks, interp.Binary15), nil, interp.SimulateOptions{Phantom: spinsAt(0.7, math.Inf(1), [3]float64{})})
		near(t, ti.String(), -imag(got[0][0]), 1-2*math.Exp(-ti.Seconds()/0.7), 1e-4)
	}
}

func TestASliceProfileIsThatOfItsPulse(t *testing.T) {
	// In the frame of a block pulse a spin turns about a constant field, which gives Rabi's formula.
	const amplitude, duration, offset = 250.0, 1e-3, 2000.0
	pulse := &pulseq.Pulse{Samples: []complex128{amplitude}, Delay: 100 * us, Duration: ms, Use: pulseq.Excitation}
	pulse.Frequency = offset
	excite := &pulseq.Block{Duration: 1200 * us, RF: pulse, Gradients: [3]*pulseq.Waveform{2: lobe(sliceGradient, 100*us, ms)}}
	text := build(t, []*pulseq.Block{excite, oneSample(5*us, 20*us)}, interp.Binary15)
	for z := -0.01; z < 0.03; z += 0.0023 {
		detuning := sliceGradient*z - offset
		field := math.Hypot(amplitude, detuning)
		longitudinal := 1 - 2*math.Pow(amplitude/field*math.Sin(math.Pi*field*duration), 2)
		got := simulated(t, text, nil, interp.SimulateOptions{Phantom: spinsAt(math.Inf(1), math.Inf(1), [3]float64{0, 0, z})})
		near(t, fmt.Sprint("the profile at ", z), cmplx.Abs(got[0][0]), math.Sqrt(1-longitudinal*longitudinal), 3e-5)
	}
}

// A plainSpin is turned and relaxed step by step, in float64.
type plainSpin struct {
	m      r3.Vec
	t1, t2 float64
}

// step takes a constant field in Hz.
func (s *plainSpin) step(field r3.Vec, seconds float64) {
	relax := func() {
		e2 := math.Exp(-seconds / 2 / s.t2)
		s.m = r3.Vec{X: s.m.X * e2, Y: s.m.Y * e2, Z: 1 + (s.m.Z-1)*math.Exp(-seconds/2/s.t1)}
	}
	relax()
	if size := r3.Norm(field); size > 0 {
		s.m = r3.Rotate(s.m, 2*math.Pi*size*seconds, field)
	}
	relax()
}

// plainSignal steps through the instants of raw output at 2 MHz. It takes the receiver's phase from the stream.
func plainSignal(t *testing.T, text string, opts interp.SimulateOptions, channel int) (signal []complex128) {
	const rate = 2e6
	p, shim := opts.Phantom, opts.Shim
	opts.Shim = [3]float64{}
	gradients := sentBy(t, text, onCard(system.Hardware{}, rate, "gx gy gz"), opts.Options)
	b1 := [2][]complex128{make([]complex128, len(gradients[0])), make([]complex128, len(gradients[0]))}
	var times []int
	for _, f := range play(t, text, opts.Options).frames {
		for i := range 2 * len(f.RF) {
			for k := range b1 {
				if f.Channel == 0 || f.Channel == k+1 {
					b1[k][int(f.Start/(us/2))+i] = complex128(f.RF[i/2])
				}
			}
		}
		for i, phase := range f.Phase {
			times = append(times, int(f.Time(i)/(us/2)))
			signal = append(signal, cmplx.Rect(1, -float64(phase)))
		}
	}

	sums := make([]complex128, len(signal))
	for i, at := range p.Position {
		spin, done := plainSpin{m: r3.Vec{Z: 1}, t1: p.T1[i], t2: p.T2[i]}, 0
		for sample, until := range times {
			for ; done < until; done++ {
				b := b1[0][done]*p.Transmit[0][i] + b1[1][done]*p.Transmit[1][i]
				field := r3.Vec{X: real(b), Y: imag(b), Z: p.Offset[i]}
				for axis := range at {
					field.Z += (gradients[axis][done] + shim[axis]*gamma) * at[axis]
				}
				spin.step(field, 1/rate)
			}
			sums[sample] += complex(p.Density[i]*spin.m.X, p.Density[i]*spin.m.Y) * p.Receive[channel][i]
		}
	}
	cmplxs.Mul(signal, sums)
	return signal
}

func randomPhantom(random *rand.Rand, spins int) *interp.Phantom {
	p := new(interp.Phantom)
	for range spins {
		p.Position = append(p.Position, [3]float64{0.1 * random.NormFloat64(), 0.1 * random.NormFloat64(), 0.003 * random.NormFloat64()})
		p.Density = append(p.Density, random.Float64())
		p.T1, p.T2 = append(p.T1, 0.05+random.Float64()), append(p.T2, 0.005+0.04*random.Float64())
		p.Offset = append(p.Offset, 200*random.NormFloat64())
	}
	p.Transmit = [][]complex128{randomComplexes(random, spins), randomComplexes(random, spins)}
	p.Receive = [][]complex128{randomComplexes(random, spins), randomComplexes(random, spins)}
	return p
}

// manyKindsOfPulse has a shaped pulse with offsets, a sweep, a shim, and a readout during a pulse on a ramp.
func manyKindsOfPulse() []*pulseq.Block {
	var sinc, sweep []complex128
	for i := range 400 {
		x := (float64(i) - 199.5) / 100
		sinc = append(sinc, complex(900*math.Sin(math.Pi*x)/(math.Pi*x), 0))
		sweep = append(sweep, cmplx.Rect(2000/math.Cosh(2*x), 9*math.Log(math.Cosh(2*x))))
	}
	shaped := func(samples []complex128, frequency, phase float64) *pulseq.Pulse {
		pulse := &pulseq.Pulse{Samples: samples, Delay: 100*us + us/2, Duration: 399 * us, Use: pulseq.Excitation}
		pulse.Frequency, pulse.Phase = frequency, phase
		return pulse
	}
	read := &pulseq.Readout{Samples: 25, Delay: 30 * us, Duration: 480 * us}
	read.Frequency, read.Phase = 700, 1
	selection := [3]*pulseq.Waveform{2: lobe(4e5, 100*us, 400*us)}
	line := &pulseq.Block{Duration: 600 * us, ADC: read, Gradients: [3]*pulseq.Waveform{lobe(1e5, 100*us, 400*us), lobe(3e4, 20*us, 0)}}
	return []*pulseq.Block{
		{Duration: 600 * us, RF: shaped(sinc, 1500, 0.4), Gradients: selection}, line,
		{Duration: 600 * us, RF: shaped(sinc, 1500, 2), Gradients: selection}, line,
		{Duration: 600 * us, RF: shaped(sweep, 0, 0), Shim: pulseq.Shim{{Magnitude: 1}, {Magnitude: 0.5, Phase: 1}}}, line,
		{Duration: 600 * us, RF: shaped(sinc, 0, 0), ADC: read, Gradients: [3]*pulseq.Waveform{1: lobe(2e4, 300*us, 0)}},
	}
}

func TestTheSimulatorGivesWhatAPlainStepperDoes(t *testing.T) {
	text := build(t, manyKindsOfPulse(), interp.Binary15)
	opts := interp.SimulateOptions{Phantom: randomPhantom(rand.New(rand.NewPCG(1, 2)), 12)}
	opts.InferUse = true
	for name, run := range map[string]interp.Options{
		"as it is": {Repeats: 2},
		"with all options": {
			Repeats: 2, RFScale: new(1.2), Shim: [3]float64{2e-5, 0, -1e-4},
			FOV:      stream.FOV{Shift: [3]float64{0.01, 0.02, -0.002}, Rotation: &pulseq.Rotation{W: 20, X: 1, Z: 3}},
			Commands: []control.Command{{At: "3ms", Pose: &control.Pose{Shift: "3mm,0,1mm", Rotate: "z:10deg"}}}, PoseMovesAll: true,
		},
	} {
		opts.Options = run
		for channel, got := range simulated(t, text, nil, opts) {
			want := plainSignal(t, text, opts, channel)
			near(t, name, cmplxs.Distance(got, want, 2)/cmplxs.Norm(want, 2), 0, 1e-4)
		}
	}
}

func TestTheSimulationIsTheSameOnAnyNumberOfCoresAndForOneSeed(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	text := build(t, manyKindsOfPulse()[:2], interp.Binary15)
	opts := interp.SimulateOptions{Phantom: randomPhantom(rand.New(rand.NewPCG(1, 2)), 3000)}
	opts.Repeats = 40
	clean := simulated(t, text, nil, opts)[1]
	opts.Noise, opts.Seed = 0.5, 7
	want := simulated(t, text, nil, opts)[1]
	near(t, "the noise", cmplxs.Distance(want, clean, 2)/math.Sqrt(2*float64(len(want))), 0.5, 0.03)
	for _, cores := range []int{1, 5} {
		runtime.GOMAXPROCS(cores)
		if !slices.Equal(simulated(t, text, nil, opts)[1], want) {
			t.Errorf("%d cores give other samples", cores)
		}
	}
	if opts.Seed++; slices.Equal(simulated(t, text, nil, opts)[1], want) {
		t.Error("another seed gives the same noise")
	}
}

func TestAPhantomThatCannotBeIsRefused(t *testing.T) {
	seq := open(t, build(t, manyKindsOfPulse(), interp.Binary15))
	for want, spoil := range map[string]func(*interp.Phantom){
		"t2[1] is 0":             func(p *interp.Phantom) { p.T2[1] = 0 },
		"must be in metres":      func(p *interp.Phantom) { p.Position[0][2] = 120 },
		"density has 1 values":   func(p *interp.Phantom) { p.Density = p.Density[:1] },
		"receive[1, 0] is":       func(p *interp.Phantom) { p.Receive[1][0] = cmplx.NaN() },
		"phantom has maps for 1": func(p *interp.Phantom) { p.Transmit = p.Transmit[:1] },
	} {
		p := randomPhantom(rand.New(rand.NewPCG(1, 2)), 2)
		spoil(p)
		wantError(t, seq.Simulate(ctx, io.Discard, interp.SimulateOptions{Phantom: p}), pulseq.KindOption, want)
	}
}
