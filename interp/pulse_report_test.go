package interp_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/report"
)

// shapedPulse returns a file's RF row and shapes for an envelope in Hz, with a point in each microsecond.
func shapedPulse(points int, envelope func(t float64) complex128) (rows, allShapes string) {
	var magnitudes, phases []string
	for i := range points {
		v := envelope((float64(i) + 0.5 - float64(points)/2) * 1e-6)
		magnitudes = append(magnitudes, fmt.Sprint(cmplx.Abs(v)/1e4))
		phases = append(phases, fmt.Sprint(cmplx.Phase(v)/(2*math.Pi)))
	}
	return fmt.Sprintf(";[RF];1 1e4 1 2 0 %d 0 0 0 0 0 u", points/2), shapes(strings.Join(magnitudes, " "), strings.Join(phases, " "))
}

// gauss has a spectrum of the given height in degrees at a frequency, with a full width at half maximum of 1 kHz.
func gauss(t, degrees, frequency float64) complex128 {
	sigma := math.Sqrt(2*math.Ln2) / (math.Pi * 1000)
	return cmplx.Rect(degrees/360/(sigma*math.Sqrt(2*math.Pi))*math.Exp(-t*t/(2*sigma*sigma)), 2*math.Pi*frequency*t)
}

func TestEachBandHasItsAngleWidthAndPlace(t *testing.T) {
	rows, allShapes := shapedPulse(4000, func(t float64) complex128 { return gauss(t, 30, -3000) + gauss(t, 10, 5000) })
	p := reportOf(t, v15("[BLOCKS];1 400 1 0 0 1 0 0;[TRAP];1 200000 0 4000 0 0"+rows+allShapes), interp.Options{})
	if p.Slices != 2 || len(p.FlipAngles) != 2 || p.Pulses[0].FlipAngle != 30 || p.Pulses[0].Adiabatic {
		t.Fatalf("got %+v", p)
	}
	for i, band := range *p.Pulses[0].Bands {
		near(t, "a flip angle", band.FlipAngle, []float64{30, 10}[i], 0.01)
		near(t, "a thickness", *band.SliceThickness, 0.005, 1e-5)
		near(t, "a position", *band.Position, []float64{-0.015, 0.025}[i], 1e-5)
	}
}

func TestPulseOffResonanceRefocuses(t *testing.T) {
	rows, allShapes := shapedPulse(4000, func(t float64) complex128 { return gauss(t, 180, 4000) + gauss(t, 180, -4000) })
	seq := open(t, v15("[BLOCKS];1 10 0 1 0 0 0 0;2 400 1 0 0 0 0 0;3 10 0 0 0 0 1 0;[TRAP];1 1e5 10 80 10 0;"+
		"[ADC];1 1 1000 0 0 0 0 0 0"+rows+allShapes))
	for sample, err := range seq.KSpace(ctx, interp.KSpaceOptions{InferUse: true}) {
		must(t, err)
		near(t, "kx", sample.K[0], -9, 1e-9)
	}
}

func TestOffsetInAShapeIsTheSliceOfOneInTheRow(t *testing.T) {
	rows, allShapes := shapedPulse(4000, func(t float64) complex128 { return gauss(t, 20, 3333) })
	text := v15("[BLOCKS];1 400 1 0 0 1 0 0;2 400 2 0 0 1 0 0;[TRAP];1 20000 0 4000 0 0" + rows +
		";2 1e4 1 0 0 2000 0 0 0 3333 0 u" + allShapes)
	if p := reportOf(t, text, interp.Options{}); p.Slices != 1 || !slices.Equal(p.FlipAngles, []float64{20}) {
		t.Errorf("got %d slices and the angles %v", p.Slices, p.FlipAngles)
	}
}

func TestAdiabaticPulseIsNamedAndInverts(t *testing.T) {
	// A hyperbolic secant inverts within ±μβ / 2π (Silver, Joseph and Hoult, 1984).
	const beta, mu = 1400, 5
	for amplitude, isAdiabatic := range map[float64]bool{1200: true, 30: false} {
		rows, allShapes := shapedPulse(10_000, func(t float64) complex128 {
			return cmplx.Rect(amplitude/math.Cosh(beta*t), mu*math.Log(math.Cosh(beta*t)))
		})
		pulse := reportOf(t, v15("[BLOCKS];1 1000 1 0 0 0 0 0"+rows+allShapes), interp.Options{}).Pulses[0]
		if pulse.Adiabatic != isAdiabatic {
			t.Fatalf("at %v Hz it is %+v", amplitude, pulse)
		}
		if isAdiabatic {
			near(t, "its angle", pulse.FlipAngle, 180, 2)
			near(t, "its bandwidth", *pulse.Bandwidth, mu*beta/math.Pi, 30)
		}
	}
}

func TestEveryTransmitChannelHasItsSpectrum(t *testing.T) {
	// Only the second of two channels plays a block pulse of 100 us.
	text := v15("[BLOCKS];1 10 1 0 0 0 0 0;[RF];1 2500 1 0 2 50 0 0 0 0 0 e" + shapes("0 0 1 1", "0 100 0 100"))
	pulse := reportOf(t, text, interp.Options{}).Pulses[0]
	near(t, "its angle", pulse.FlipAngle, 90, 0)
	near(t, "its bandwidth", *pulse.Bandwidth, 12067, 10)
}

func TestEchoWithoutAGradientIsWhereTheSpinsRephase(t *testing.T) {
	echo := ";2 10 2 0 0 0 0 0;3 190 0 0 0 0 1 0"
	text := v15("[BLOCKS];1 100 1 0 0 0 0 0" + echo + echo + ";[ADC];1 16 100000 30 0 0 0 0 0" + hardPulses + shapes("1 1", "0 100"))
	if got := reportOf(t, text, interp.Options{}).EchoTimes; !slices.Equal(got, []report.Tally{{Time: 2e-3, Count: 1}, {Time: 4e-3, Count: 1}}) {
		t.Errorf("the echoes are at %v", got)
	}
}

func TestUnlabelledNavigatorsDoNotDecideTE(t *testing.T) {
	// Each block lasts 120 us. A lobe has an area of ±110 /m, a prephaser half of that, and a blip 5 /m for each step.
	const (
		excite, prephase, still = ";1 12 1 0 0 0 0 0", ";1 12 0 3 0 0 0 0", ";1 12 0 0 0 0 2 0"
		forth, back             = ";1 12 0 1 0 0 1 0", ";1 12 0 2 0 0 1 0"
		up, down, farDown       = ";1 12 0 0 4 0 0 0", ";1 12 0 0 5 0 0 0", ";1 12 0 0 6 0 0 0"
		wait                    = ";1 12 0 0 0 0 0 0"
	)
	for name, c := range map[string]struct {
		blocks      string
		imagingEcho int // its block, counted from that of the excitation
	}{
		"a free decay":         {excite + still + prephase + up + forth, 4},
		"a line in every shot": {excite + prephase + forth + up + back + excite + prephase + forth + farDown + back, 4},
		"lines before a train": {excite + prephase + forth + back + farDown + forth + up + back + up + forth + up + back, 9},
		"a centric train":      {excite + prephase + wait + forth + up + back + farDown + forth + down + back, 3},
	} {
		text := v15("[BLOCKS]" + c.blocks + ";[ADC];1 10 10000 10 0 0 0 0 0;2 4 5000 10 0 0 0 0 0;[TRAP];1 1e6 10 100 10 0;" +
			"2 -1e6 10 100 10 0;3 -5e5 10 100 10 0;4 5e4 10 90 10 0;5 -5e4 10 90 10 0;6 -1e5 10 90 10 0" + hardPulses + shapes("1 1", "0 100"))
		p := reportOf(t, text, interp.Options{})
		near(t, "TE with "+name, *p.TE, float64(c.imagingEcho)*120e-6+10e-6, 1e-9)
		near(t, "the bandwidth with "+name, *p.Bandwidth, 1e5, 0)
	}
}

func TestRunWithoutAnExcitationHasNoResolution(t *testing.T) {
	p := reportOf(t, v15("[BLOCKS];1 12 0 1 0 0 1 0;[TRAP];1 1e6 10 100 10 0;[ADC];1 10 10000 10 0 0 0 0 0"), interp.Options{})
	if p.Resolution[0] != nil || p.Matrix[0] != nil {
		t.Errorf("got %+v", p)
	}
}
