package interp_test

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// This file plays a drive through amplifiers and coils in the plainest way, with nothing of pqrun's.

// realCoils has every kind of term. Its delays are whole cells at the rates of the tests.
func realCoils() system.Hardware {
	eddy := func(from, to string, amplitude float64, tau pulseq.Time) system.EddyCurrent {
		return system.EddyCurrent{From: from, To: to, Amplitude: amplitude, Tau: tau}
	}
	return system.Hardware{
		Gradients: [3]system.Amplifier{
			{Delay: 25 * us, Lag: 40 * us, Table: [][2]float64{{0, 0}, {0.1, 0.1}, {0.4, 0.37}, {1, 0.85}}},
			{Delay: 12 * us, Lag: 15 * us},
			{Delay: 30 * us},
		},
		EddyCurrents: []system.EddyCurrent{
			eddy("gx", "gx", 0.03, 80*us), eddy("gx", "gx", 0.02, 900*us), eddy("gy", "gy", 0.04, 300*us),
			eddy("gz", "gz", -0.01, 500*us), eddy("gx", "gy", 0.02, 400*us), eddy("gy", "gx", -0.03, 400*us),
			eddy("gy", "gz", 0.01, 150*us), eddy("gx", "b0", 1e-4, 600*us),
		},
	}
}

const fullScale = 0.04 // T/m

// onCard has outputs of floats.
func onCard(h system.Hardware, rate float64, names string) *system.Profile {
	profile := &system.Profile{Hardware: h, Raw: system.Raw{Rate: rate, Outputs: outputs(names)}}
	for i := range profile.Raw.Outputs {
		if o := &profile.Raw.Outputs[i]; o.Source[0] == 'g' {
			o.FullScale = fullScale
		} else if o.Source == "rf.re" || o.Source == "rf.im" {
			o.FullScale = 1e-4
		}
	}
	return profile
}

func rawBytes(t tester, text string, profile *system.Profile, opts interp.Options) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := openOn(t, text, profile).RenderAs(ctx, &out, interp.OutputRaw, opts)
	must(t, err)
	return out.Bytes()
}

// sentBy returns the samples of each output.
func sentBy(t tester, text string, profile *system.Profile, opts interp.Options) [][]float64 {
	t.Helper()
	columns := make([][]float64, len(profile.Raw.Outputs))
	sent := rawBytes(t, text, profile, opts)
	for i := range len(sent) / 4 {
		value := math.Float32frombits(binary.LittleEndian.Uint32(sent[4*i:]))
		columns[i%len(columns)] = append(columns[i%len(columns)], float64(value))
	}
	return columns
}

func throughTable(table [][2]float64, share float64) float64 {
	for i := 1; i < len(table); i++ {
		if a, b := table[i-1], table[i]; math.Abs(share) <= b[0] {
			return math.Copysign(a[1]+(math.Abs(share)-a[0])*(b[1]-a[1])/(b[0]-a[0]), share)
		}
	}
	return share
}

// fieldsOf returns gx, gy, gz in Hz/m and b0 in Hz at the centre of each cell, for drives that are held for a cell.
func fieldsOf(h system.Hardware, drives [][]float64, rate float64) (fields [4][]float64) {
	index := map[string]int{"gx": 0, "gy": 1, "gz": 2, "b0": 3}
	half := 0.5 / rate
	var currents [3]float64
	integrals := make([]float64, len(h.EddyCurrents))
	for step := range 2 * len(drives[0]) {
		before := currents
		for axis, amplifier := range h.Gradients {
			var asked float64
			if cell := step/2 - int(math.Round(amplifier.Delay.Seconds()*rate)); cell >= 0 {
				asked = fullScale * gamma * throughTable(amplifier.Table, drives[axis][cell]/(fullScale*gamma))
			}
			currents[axis] = asked + (currents[axis]-asked)*math.Exp(-half/amplifier.Lag.Seconds())
		}

		field := [4]float64{currents[0], currents[1], currents[2]}
		for i, e := range h.EddyCurrents {
			decay := math.Exp(-half / 2 / e.Tau.Seconds())
			integrals[i] = (integrals[i]*decay + currents[index[e.From]] - before[index[e.From]]) * decay
			field[index[e.To]] -= e.Amplitude * integrals[i]
		}
		for i := 0; i < len(field) && step%2 == 0; i++ {
			fields[i] = append(fields[i], field[i])
		}
	}
	return fields
}

// integral returns the running integral up to the centre of each cell.
func integral(values []float64, rate float64) (areas []float64) {
	var sum float64
	for _, value := range values {
		areas = append(areas, sum+value/2/rate)
		sum += value / rate
	}
	return areas
}

// waveformAt returns the physical gradients of some blocks at a time in ps.
func waveformAt(blocks []*pulseq.Block, t float64) [3]float64 {
	for _, b := range blocks {
		if t < float64(b.Duration) {
			return gradientAt(b, t)
		}
		t -= float64(b.Duration)
	}
	return [3]float64{}
}

const strong = 0.02 * gamma // Hz/m

func lobe(amplitude float64, ramp, flat pulseq.Time) *pulseq.Waveform {
	return &pulseq.Waveform{Samples: []float64{amplitude}, Rise: ramp, Duration: flat, Fall: ramp}
}

func silence(duration pulseq.Time) *pulseq.Block { return &pulseq.Block{Duration: duration} }

func oneTrapezoid() []*pulseq.Block {
	return []*pulseq.Block{
		silence(100 * us),
		{Duration: 1400 * us, Gradients: [3]*pulseq.Waveform{lobe(strong, 200*us, ms), nil, lobe(-strong/2, 300*us, 0)}},
	}
}

func epiTrain() []*pulseq.Block {
	excitation := &pulseq.Pulse{Samples: []complex128{500}, Delay: 100 * us, Duration: 100 * us, Use: pulseq.Excitation}
	blocks := []*pulseq.Block{{Duration: 200 * us, RF: excitation}}
	for line := range 8 {
		read := &pulseq.Block{Duration: 500 * us, ADC: &pulseq.Readout{Samples: 40, Delay: 55 * us, Duration: 390 * us}}
		read.Gradients = [3]*pulseq.Waveform{lobe(strong*float64(1-line%2*2), 130*us, 240*us), lobe(strong/8, 30*us, 0)}
		blocks = append(blocks, read)
	}
	return blocks
}

func rotatedSpiral() []*pulseq.Block {
	const samples = 200
	arm := &pulseq.Block{Duration: samples * 10 * us, Rotation: &pulseq.Rotation{W: 5, X: 1, Y: 2, Z: 3}}
	for axis := range 2 {
		w := &pulseq.Waveform{Rise: 5 * us, Duration: (samples - 1) * 10 * us, Fall: 5 * us}
		for i := range samples {
			x := (float64(i) + 0.5) / samples
			w.Samples = append(w.Samples, strong*math.Sin(math.Pi*x)*math.Cos(20*x+float64(axis)*math.Pi/2))
		}
		arm.Gradients[axis] = w
	}
	return []*pulseq.Block{silence(50 * us), arm, arm}
}
