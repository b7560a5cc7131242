package interp_test

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

// A magnet knows the physical gradients from the blocks alone, and nothing of pqrun's.
type magnet struct {
	blocks []*pulseq.Block
	fov    stream.FOV
	poses  []stream.FOV // of the patient in each block, or nil
}

func isOn(b *pulseq.Block, label string) bool {
	for _, l := range b.SetLabels {
		if l.Name == label {
			return l.Value != 0
		}
	}
	return false
}

func (m magnet) poseIn(block int) stream.FOV {
	if m.poses == nil {
		return stream.FOV{}
	}
	return m.poses[block]
}

// moved returns where a pose takes a place.
func moved(pose stream.FOV, place [3]float64) [3]float64 {
	for axis, shift := range pose.Shift {
		place[axis] += shift
	}
	return rotate(pose.Rotation, place)
}

func (m magnet) gradient(block int, t float64) [3]float64 {
	b := m.blocks[block]
	g := gradientAt(b, t)
	if m.fov.Scale != nil && !isOn(b, "NOSCL") {
		for axis := range g {
			g[axis] *= m.fov.Scale[axis]
		}
	}
	if isOn(b, "NOROT") {
		return g
	}
	return rotate(m.poseIn(block).Rotation, rotate(m.fov.Rotation, g))
}

// signal returns what the receiver gets from one spin that starts at a place, through the Bloch
// equations without relaxation. In a block under NOPOS the test itself adds to RF and
// receiver the phase that the spin has gathered, so that every block can be compared.
func (m magnet) signal(p played, start [3]float64) (received []complex128) {
	const step = us / 2 // gradients are straight within it
	samples := p.samples()
	transverse, longitudinal, now := complex(0, 0), 1.0, pulseq.Time(0)
	gathered := complex(1, 0)
	for block, b := range m.blocks {
		spin := moved(m.poseIn(block), start)
		for t := pulseq.Time(0); t < b.Duration; t, now = t+step, now+step {
			missing := complex(1, 0)
			if isOn(b, "NOPOS") {
				missing = gathered
			}
			if phasor, ok := samples[place{"adc", now}]; ok {
				received = append(received, transverse/(phasor*missing))
			}
			// A sample of RF acts at its centre.
			if b1 := samples[place{"rf0", now}]; b1 != 0 {
				size, phase := cmplx.Polar(b1 * missing)
				sin, cos := math.Sincos(2 * math.Pi * size * 1e-6)
				inFrame := transverse * cmplx.Rect(1, -phase)
				transverse = complex(real(inFrame), imag(inFrame)*cos-longitudinal*sin) * cmplx.Rect(1, phase)
				longitudinal = imag(inFrame)*sin + longitudinal*cos
			}
			g := m.gradient(block, float64(t+step/2))
			precession := turn((g[0]*spin[0] + g[1]*spin[1] + g[2]*spin[2]) * step.Seconds())
			transverse *= precession
			gathered *= precession
		}
	}
	return received
}

func drawRotation(t *rapid.T) *pulseq.Rotation {
	if rapid.Bool().Draw(t, "straight") {
		return nil
	}
	return &pulseq.Rotation{W: level(t), X: level(t), Y: level(t), Z: level(t)}
}

// drawShots returns two excitations, each with a spiral readout, under any switches.
func drawShots(t *rapid.T) (blocks []*pulseq.Block) {
	spiral := func(phase float64) *pulseq.Waveform {
		w := &pulseq.Waveform{Rise: 5 * us, Duration: 290 * us, Fall: 5 * us}
		for i := range 30 {
			w.Samples = append(w.Samples, 3e4*float64(i)*math.Cos(0.4*float64(i)+phase))
		}
		return w
	}
	slice := &pulseq.Waveform{Samples: []float64{4e5}, Rise: 30 * us, Duration: 40 * us, Fall: 30 * us}
	pulse := &pulseq.Pulse{
		Samples:  []complex128{2500},
		Delay:    10 * us,
		Duration: 80 * us,
		Offsets:  pulseq.Offsets{Frequency: 900, Phase: 1},
	}
	readout := &pulseq.Readout{
		Samples:  60,
		Delay:    12 * us,
		Duration: 59 * 4 * us,
		Offsets:  pulseq.Offsets{Frequency: 500},
	}
	for range 2 {
		blocks = append(blocks,
			&pulseq.Block{Duration: 100 * us, RF: pulse, Gradients: [3]*pulseq.Waveform{2: slice}},
			&pulseq.Block{
				Duration:  300 * us,
				ADC:       readout,
				Gradients: [3]*pulseq.Waveform{spiral(0), spiral(math.Pi / 2)},
			})
	}
	for _, b := range blocks {
		b.Rotation = drawRotation(t)
		for _, name := range []string{"NOROT", "NOSCL", "NOPOS"} {
			b.SetLabels = append(b.SetLabels, pulseq.Label{Name: name, Value: rapid.Int32Range(0, 1).Draw(t, name)})
		}
	}
	return blocks
}

func TestShiftedSpinLooksLikeOneAtTheCentre(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		m := magnet{
			blocks: drawShots(t),
			fov:    stream.FOV{Shift: [3]float64{0.03, -0.05, 0.04}, Rotation: drawRotation(t)},
		}
		if rapid.Bool().Draw(t, "scaled") {
			m.fov.Scale = &[3]float64{1.5, -1, 0.5}
		}
		file := build(t, m.blocks, interp.Text15)

		want := m.signal(play(t, file, interp.Options{}), [3]float64{})
		got := m.signal(play(t, file, interp.Options{FOV: m.fov}), rotate(m.fov.Rotation, m.fov.Shift))
		if len(want) != 120 || cmplx.Abs(want[0]) < 0.5 {
			t.Fatalf("there are %d samples of size %v", len(want), cmplx.Abs(want[0]))
		}
		for i := range want {
			near(t, "the error of a sample", cmplx.Abs(got[i]-want[i]), 0, 2e-5)
		}
	})
}

func TestSpinThatMovesInStepsLooksLikeOneAtRest(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		rest := magnet{blocks: drawShots(t), fov: stream.FOV{Shift: [3]float64{0.01, 0, -0.02}, Rotation: drawRotation(t)}}
		spin := rest.fov.Shift
		if rapid.Bool().Draw(t, "off the centre") { // then it sees the rotation too, which no switch may stop
			spin[1] += 0.0003
			for _, b := range rest.blocks {
				b.SetLabels = nil
			}
		}
		spin = rotate(rest.fov.Rotation, spin)
		rest.blocks[0].SetLabels = append(rest.blocks[0].SetLabels, pulseq.Label{Name: "PMC", Value: 1})
		file := build(t, rest.blocks, interp.Text15)

		moving := rest
		opts := interp.Options{FOV: rest.fov}
		for _, at := range []string{"0s", "400us"} {
			pose := stream.FOV{Shift: [3]float64{level(t) / 1e5, level(t) / 1e5, level(t) / 1e5}}
			pose.Rotation = &pulseq.Rotation{W: level(t), X: level(t), Y: level(t), Z: level(t)}
			moving.poses = append(moving.poses, pose, pose)
			opts.Commands = append(opts.Commands, control.Command{Pose: control.PoseOf(pose.Shift, *pose.Rotation), At: at})
		}

		want := rest.signal(play(t, file, interp.Options{FOV: rest.fov}), spin)
		followed := play(t, file, opts)
		for i, got := range moving.signal(followed, spin) {
			near(t, "the error of a sample", cmplx.Abs(got-want[i]), 0, 2e-5)
		}
		samples := followed.samples()
		for axis, g := range moving.gradient(3, float64(205*us)) {
			near(t, "a gradient", real(samples[place{"g" + "xyz"[axis:axis+1], 705 * us}]), g, 1)
		}
	})
}

func TestOnlyBlocksUnderPMCFollowAPose(t *testing.T) {
	text := v15("[BLOCKS];1 2 0 1 0 0 1 1;2 2 0 1 0 0 1 2;3 2 0 1 0 0 1 1;[TRAP];1 1000 10 0 10 0;" +
		"[ADC];1 1 20000 0 0 0 0 0 0;[EXTENSIONS];1 1 1 0;2 1 2 0;extension LABELSET 1;1 1 PMC;2 0 PMC")
	got := play(t, text, interp.Options{Commands: commands(t, "{'pose':{'shift':'1m,1m,0','rotate':'z:90deg'}}")})

	// The spin is at x = -1 m and y = 1 m. Each block gathers 0.01/m: on y, on x, and on y again.
	want := join(
		series("gy", 5*us, 10*us, 500, 500, 0, 0, 500, 500),
		series("gx", 25*us, 10*us, 500, 500),
		series("adc", 10*us, 20*us, turn(0.005), 1, turn(0.005)),
	)
	same(t, got.samples(), want, 1e-6)
}
