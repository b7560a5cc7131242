package interp_test

import (
	"bytes"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/spatial/r3"
)

// These tests follow a run from the file to the image.

func imageOf(t *testing.T, text string, profile *system.Profile, opts interp.SimulateOptions) (image *report.Image) {
	t.Helper()
	opts.OnImage = func(made *report.Image) { image = made }
	must(t, openOn(t, text, profile).Simulate(ctx, nil, opts))
	return image
}

// differenceOf returns the length of the difference of two images, over that of the second.
func differenceOf(got, want *report.Image) float64 {
	var difference, whole float64
	for i, value := range want.Values {
		difference += math.Pow(float64(got.Values[i]-value), 2)
		whole += math.Pow(float64(value), 2)
	}
	return math.Sqrt(difference / whole)
}

// threeSpins lie on pixels of an imaging. The first is the brightest, at (3, -2).
func threeSpins() *interp.Phantom {
	p := spinsAt(0.002, 0.001, [3]float64{0.0375, -0.025, 0}, [3]float64{-0.05, 0.0125, 0}, [3]float64{0, 0.0625, 0})
	p.Density = []float64{1, 0.6, 0.3}
	return p
}

func TestPositioningAndPosesMoveTheImage(t *testing.T) {
	text := imaging{phase: 1, lines: linesFrom(-8, 7, 1)}.text(t)
	quarterTurn := &pulseq.Rotation{W: 1, Z: 1}
	pose := func(p control.Pose) interp.Options {
		return interp.Options{Commands: []control.Command{{Pose: &p}}, PoseMovesAll: true}
	}
	for name, c := range map[string]struct {
		opts interp.Options
		want [2]int
	}{
		"none":             {interp.Options{}, [2]int{3, -2}},
		"a shift":          {interp.Options{FOV: stream.FOV{Shift: [3]float64{0.025, 0.0125, 0}}}, [2]int{1, -3}},
		"a turn":           {interp.Options{FOV: stream.FOV{Rotation: quarterTurn}}, [2]int{-2, -3}},
		"a turned shift":   {interp.Options{FOV: stream.FOV{Shift: [3]float64{0.025, 0, 0}, Rotation: quarterTurn}}, [2]int{-4, -3}},
		"a pose's shift":   {pose(control.Pose{Shift: "25mm,12.5mm,0"}), [2]int{1, -3}},
		"a pose with both": {pose(control.Pose{Shift: "25mm,0,0", Rotate: "z:90deg"}), [2]int{-4, -3}},
	} {
		opts := interp.SimulateOptions{Phantom: threeSpins()}
		opts.Options = c.opts
		if image := imageOf(t, text, nil, opts); peakOf(image, image.Values) != c.want {
			t.Errorf("%s: the spin is at %v, want %v", name, peakOf(image, image.Values), c.want)
		}
	}
}

func TestAPoseThatFollowsThePhantomRestoresItsImage(t *testing.T) {
	text := imaging{phase: 1, lines: linesFrom(-8, 7, 1)}.text(t)
	want := imageOf(t, text, nil, interp.SimulateOptions{Phantom: threeSpins()})

	opts := interp.SimulateOptions{Phantom: threeSpins()}
	for i, at := range opts.Phantom.Position {
		moved := r3.Rotate(r3.Vec{X: at[0] + 0.007, Y: at[1] - 0.004, Z: at[2] + 0.006}, 0.3, r3.Vec{X: 1})
		opts.Phantom.Position[i] = [3]float64{moved.X, moved.Y, moved.Z}
	}
	if difference := differenceOf(imageOf(t, text, nil, opts), want); difference < 0.5 {
		t.Errorf("without the pose the image differs by only %v", difference)
	}
	opts.Commands = []control.Command{{Pose: &control.Pose{Shift: "7mm,-4mm,6mm", Rotate: "x:0.3rad"}}}
	opts.PoseMovesAll = true
	near(t, "the difference", differenceOf(imageOf(t, text, nil, opts), want), 0, 1e-4)
}

func TestEddyCurrentsGhostAnEPIImageUnlessTheyAreCorrected(t *testing.T) {
	text := imaging{phase: 1, lines: linesFrom(-8, 7, 1), isSingleShot: true}.text(t)
	profile := &system.Profile{Hardware: oneEddy(0.1, 150*us)}
	for noCorrection, share := range map[bool][2]float64{false: {0, 5e-3}, true: {0.1, 1}} {
		opts := interp.SimulateOptions{Phantom: spinsAt(1, math.Inf(1), [3]float64{0.0375, -0.025, 0})}
		opts.NoCorrection = noCorrection
		image := imageOf(t, text, profile, opts)
		const spin, ghost = (8-2)*16 + 8 + 3, (8+6)*16 + 8 + 3 // half the field of view apart
		if got := float64(image.Values[ghost] / image.Values[spin]); got < share[0] || got > share[1] {
			t.Errorf("with NoCorrection = %v the ghost has %v of the spin", noCorrection, got)
		}
	}
}

func TestAnUncorrectedAmplifierWeakensAndDelaysThePulse(t *testing.T) {
	text := build(t, []*pulseq.Block{hardPulse(90, 0, pulseq.Excitation, 20*us), oneSample(5*us, 100*us), oneSample(5*us, 20*us)}, interp.Binary15)
	profile := heldProfile()
	profile.Limits = system.Limits{}
	profile.MaRCoS.Transmitters[0].FullScale, profile.MaRCoS.Transmitters[1].FullScale = 1e-3, 1e-3
	profile.Hardware.RF = system.Amplifier{Delay: 50 * us, Table: [][2]float64{{0, 0}, {1, 1.0 / 3}}}
	opts := interp.SimulateOptions{Phantom: spinsAt(math.Inf(1), math.Inf(1), [3]float64{})}
	opts.NoCorrection = true
	got := simulated(t, text, profile, opts)[0]
	near(t, "before the pulse has come", cmplx.Abs(got[0]), 0, 1e-6)
	near(t, "after a third of the pulse", cmplx.Abs(got[2]), 0.5, 1e-5)
}

// playOnSpins returns the signal that the outputs of a MaRCoS console make of a phantom, at cycles that do not decrease.
func playOnSpins(p *interp.Phantom, console *system.MaRCoS) func(*margatest.Trace, int, int64) complex128 {
	names := []string{"ocra1_vx", "ocra1_vy", "ocra1_vz", "tx0_i", "tx0_q"}
	var spins []plainSpin
	for i := range p.Position {
		spins = append(spins, plainSpin{m: r3.Vec{Z: 1}, t1: p.T1[i], t2: p.T2[i]})
	}
	var changes []int64
	var reached int64
	var fields []r3.Vec
	return func(trace *margatest.Trace, _ int, cycle int64) (signal complex128) {
		if changes == nil {
			for _, name := range names {
				for _, step := range trace.Outputs[name] {
					changes = append(changes, step.Cycle)
				}
			}
			changes = append(slices.Sorted(slices.Values(changes)), math.MaxInt64)
			fields = make([]r3.Vec, len(spins))
		}
		for reached < cycle {
			for ; changes[0] <= reached; changes = changes[1:] {
				perCode := console.Transmitters[0].FullScale * gamma / (1<<15 - 1)
				for i, at := range p.Position {
					fields[i] = r3.Vec{X: perCode * float64(trace.At("tx0_i", reached)), Y: perCode * float64(trace.At("tx0_q", reached))}
					for axis := range at {
						fields[i].Z += at[axis] * console.Gradients[axis].FullScale * gamma / (1<<17 - 1) * float64(trace.At(names[axis], reached))
					}
				}
			}
			until := min(cycle, changes[0], reached+128)
			for i := range spins {
				spins[i].step(fields[i], float64(until-reached)/console.Clock)
			}
			reached = until
		}
		for i, spin := range spins {
			signal += complex(p.Density[i]*spin.m.X, p.Density[i]*spin.m.Y)
		}
		return signal
	}
}

func TestAScanGivesTheImageOfTheSimulation(t *testing.T) {
	// The slice lies off the centre, so the pulses have an offset, and the receiver follows a shift.
	text := imaging{phase: 1, lines: linesFrom(-4, 3, 1), slices: []float64{0.002}}.text(t)
	phantom := threeSpins()
	phantom.T2 = []float64{0.004, 0.002, 0.003}
	phantom.T1 = phantom.T2
	profile := heldProfile()
	profile.Limits = system.Limits{}
	profile.MaRCoS.Oversampling = 6
	run := interp.Options{FOV: stream.FOV{Shift: [3]float64{0.0125, 0.02, -0.002}}, RFScale: new(1.5)}

	var scanned *report.Image
	opts := serve(t, &margatest.Server{Signal: playOnSpins(phantom, profile.MaRCoS)})
	opts.Options, opts.OnImage = run, func(made *report.Image) { scanned = made }
	var data bytes.Buffer
	must(t, openOn(t, text, profile).Scan(ctx, &data, opts))

	simulation := interp.SimulateOptions{Phantom: phantom}
	simulation.Options = run
	near(t, "the difference of the images", differenceOf(scanned, imageOf(t, text, profile, simulation)), 0, 0.01)
	_, all := readMRD(t, data.Bytes())
	want := simulated(t, text, profile, simulation)[0]
	for i, sample := range all[4].channels[0] {
		near(t, "a sample of the central line", cmplx.Abs(complex128(sample)-want[4*16+i])/cmplxs.Norm(want, math.Inf(1)), 0, 0.01)
	}
}

func TestTheBuiltInHeadGivesACleanImageThatLiesStill(t *testing.T) {
	text := testdata(t, "gre.seq")
	image := imageOf(t, text, nil, interp.SimulateOptions{})
	peak := slices.Max(image.Values)
	at := func(image *report.Image, x, y int) float64 { return float64(image.Values[(32+y)*64+32+x] / peak) }
	for x := -32; x < 32; x++ { // a spoiler that fails puts ghosts above and below the head
		near(t, "the background", max(at(image, x, 31), at(image, x, -32)), 0, 0.04)
	}
	if bone, beside := at(image, -2, -14), at(image, 9, 8); bone > 0.2 || beside < 0.4 {
		t.Errorf("the bone has %v of the peak, and the white matter %v", bone, beside)
	}

	opts := interp.SimulateOptions{Spins: 64}
	opts.FOV = stream.FOV{Shift: [3]float64{0.012, 0, 0}, Rotation: &pulseq.Rotation{W: 1, Z: 1}}
	moved := imageOf(t, text, nil, opts)
	near(t, "the bone after a turn and a shift", at(moved, -14-3, 2), 0, 0.2)
	near(t, "the white matter", at(moved, 8-3, -9), at(image, 9, 8), 0.1)
}
