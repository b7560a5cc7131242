package interp_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
	"pgregory.net/rapid"
)

func reportOf(t *testing.T, text string, opts interp.Options) *report.Protocol {
	t.Helper()
	p, err := open(t, text).Report(ctx, interp.KSpaceOptions{Options: opts})
	must(t, err)
	return p
}

// hardPulses are 90° and 180° of 100 µs, and 30° at an offset of ±4 kHz.
const hardPulses = ";[RF];1 2500 1 0 2 50 0 0 0 0 0 e;2 5000 1 0 2 50 0 0 0 0 0 r;" +
	"3 833.3333 1 0 2 50 10 0 0 4000 0 e;4 833.3333 1 0 2 50 10 0 0 -4000 0 e"

func TestBValueIsThatOfStejskalAndTanner(t *testing.T) {
	// Lobes of 20 ms from the start of one ramp to that of the other, 30 ms apart, along x and then along (x + y)/√2.
	shot := "1 10 1 0 0 0 0 0;2 2990 0 1 0 0 0 %d;3 10 2 0 0 0 0 0;4 2990 0 1 0 0 0 %[1]d;5 10 0 0 0 0 1 0;"
	text := v15("[BLOCKS];" + fmt.Sprintf(shot, 0) + fmt.Sprintf(shot, 1) + fmt.Sprintf(shot, 0) +
		"[TRAP];1 1500000 500 19500 500 0;[ADC];1 1 100000 0 0 0 0 0 0" + hardPulses +
		";[EXTENSIONS];1 1 1 0;extension ROTATIONS 1;1 0.923879532511287 0 0 0.38268343236509" + shapes("1 1", "0 100"))
	const g, delta, apart, ramp = 2 * math.Pi * 1.5e6, 20e-3, 30e-3, 0.5e-3
	b := g * g * (delta*delta*(apart-delta/3) + ramp*ramp*ramp/30 - delta*ramp*ramp/6) / 1e6

	p := reportOf(t, text, interp.Options{})
	if len(p.Echoes) != 2 || p.Echoes[0].Count != 2 || p.Echoes[1].Block != 10 || *p.TE != 0.06 || p.Cartesian != nil {
		t.Fatalf("got %+v", p)
	}
	near(t, "the b-value", p.Echoes[0].BValue, b, 1e-9*b)
	near(t, "its xx", p.Echoes[0].BTensor[0][0], b, 1e-9*b)
	near(t, "xy when it is turned", p.Echoes[1].BTensor[0][1], b/2, 1e-9*b)
	near(t, "the first moment", p.Echoes[0].FirstMoment[0], 1.5e6*delta*apart, 1e-9)

	turned := reportOf(t, text, interp.Options{FOV: stream.FOV{Rotation: &pulseq.Rotation{W: 1, X: 2, Z: 3}}})
	near(t, "xy in a turned field of view", turned.Echoes[1].BTensor[0][1], b/2, 1e-9*b)
}

func TestReportTellsSlicesAndEchoesApart(t *testing.T) {
	// Two slices 1 ms apart, three times, every 5 ms. Each has two echoes, from a prephaser and two lobes.
	slice := "1 12 %d 0 0 1 0 0;2 12 0 2 0 3 0 0;3 22 0 4 0 0 1 0;4 22 0 5 0 0 1 0;5 32 0 0 0 0 0 0;"
	text := v15("[BLOCKS];" + fmt.Sprintf(slice+slice, 3, 4) + "6 300 0 0 0 0 0 0;[ADC];1 20 10000 10 0 0 0 0 0;[TRAP];" +
		"1 1000000 10 100 10 0;2 -1050000 10 90 10 0;3 -550000 10 90 10 0;4 1000000 10 200 10 0;5 -1000000 10 200 10 0" +
		hardPulses + shapes("1 1", "0 100"))
	p := reportOf(t, text, interp.Options{Repeats: 3})

	tallies := func(count int64, milliseconds ...float64) (list []report.Tally) {
		for _, value := range milliseconds {
			list = append(list, report.Tally{Time: value / 1e3, Count: count})
		}
		return list
	}
	want := &report.Protocol{
		Duration: 0.015, Excitations: 6, Readouts: 12, Slices: 2, EchoesPerExcitation: 2,
		TE: new(290e-6), TR: new(1e-3), SliceTR: new(5e-3), Bandwidth: new(1e5), PixelBandwidth: new(5e3),
		EchoTimes:          tallies(6, 0.29, 0.51),
		ExcitationSpacings: append(tallies(3, 1), tallies(2, 4)...),
		RepetitionTimes:    tallies(4, 5),
		FlipAngles:         []float64{30},
		EchoSpacing:        new(510e-6 - 290e-6),
		FOV:                [3]*float64{new(20 * 0.5 / 100)},
		Resolution:         [3]*float64{new(0.5 / 95)},
		KExtent:            [3]*[2]float64{{-95, 95}},
		Matrix:             [3]*int64{new(int64(20))},
		Cartesian:          new(true),
		RFEnergy:           6 * 100e-6 * 833.3333 * 833.3333 / (42.576 * 42.576),
		RFDutyCycle:        0.04,
		GradientDutyCycle:  [3]float64{0.22, 0, 0.092},
		// A block pulse has a sinc, whose half height is at 0.60335 of its first zero.
		Pulses: []report.Pulse{{Use: "excitation", Block: 1, Count: 6, FlipAngle: 30, Duration: 1e-4, Bandwidth: new(12067.0), SliceThickness: new(0.012067)}},
	}
	want.GradientRMS[0] = math.Sqrt(2*(1.05*1.05*(90+20.0/3)+2*(200+20.0/3))/5000) * 1e9 / gamma
	want.GradientRMS[2] = math.Sqrt(2*(100+20.0/3+0.55*0.55*(90+20.0/3))/5000) * 1e9 / gamma
	if diff := cmp.Diff(want, p, cmpopts.EquateApprox(5e-4, 0), cmpopts.IgnoreFields(report.Protocol{}, "Echoes")); diff != "" {
		t.Error(diff)
	}
}

func TestReportHasNullForWhatHasNoMeaning(t *testing.T) {
	object, err := json.Marshal(reportOf(t, v15("[BLOCKS];1 0 0 0 0 0 0 0"), interp.Options{}))
	must(t, err)
	for _, want := range []string{`"te_s":null`, `"tr_s":null`, `"resolution_m":[null,null,null]`, `"flip_angles_deg":[]`} {
		if !strings.Contains(string(object), want) {
			t.Errorf("%s lacks %s", object, want)
		}
	}
}

func TestPathGoesThroughTheSamples(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		blocks := drawBlocks(t, true)
		for _, b := range blocks {
			if b.RF != nil {
				b.RF.Use = rapid.SampledFrom([]pulseq.Use{pulseq.Excitation, pulseq.Refocusing, pulseq.Other}).Draw(t, "use")
			}
		}
		seq := open(t, build(t, blocks, interp.Binary15))
		for sample, err := range seq.KSpace(ctx, interp.KSpaceOptions{}) {
			must(t, err)
			if !sample.First {
				continue
			}
			var last report.KPoint
			for last, err = range seq.KSpacePath(ctx, interp.KSpaceOptions{Options: interp.Options{Window: stream.Window{To: sample.Time}}}) {
				must(t, err)
			}
			for axis, k := range sample.K {
				near(t, fmt.Sprint("k at ", sample.Time), last.K[axis], k, 1e-9)
			}
		}
	})
}

func TestFurtherRowsHaveThePeaksOfTheCheck(t *testing.T) {
	profile, err := system.Load("../examples/whole-body.toml")
	must(t, err)
	seq := openOn(t, testdata(t, "gre.seq"), profile)
	var opts interp.DiagramOptions
	opts.Window = stream.Window{FirstBlock: 161, LastBlock: 170}
	opts.Show = []string{"labels", "slew", "moment", "stimulation"}
	checked, err := seq.Check(ctx, opts.Options)
	must(t, err)
	for _, columns := range []int{3, 3000} {
		d, err := seq.DiagramWith(ctx, columns, opts)
		must(t, err)
		peak := func(row, curve int) (most float64) {
			for _, p := range slices.Concat(d.Rows[row].Curves[curve].Trace...) {
				most = max(most, math.Abs(p.Value))
			}
			return most
		}
		near(t, "LIN", peak(0, 0), 33, 0)
		for axis, slew := range checked.PeakSlew {
			near(t, "the slew rate", peak(1, axis), slew, 1e-9)
		}
		near(t, "the moment of the lines 32 and 33", peak(2, 1), 1/0.256, 1e-3)
		near(t, "the stimulation", peak(3, 0), 100**checked.PeakStimulation, 1e-5)
	}

	_, err = open(t, testdata(t, "gre.seq")).DiagramWith(ctx, 9, opts)
	wantError(t, err, "option", "stimulation needs a profile")
}

func TestSpectrumHasTheAmplitudeOfASine(t *testing.T) {
	var sine []string
	for i := range 100 {
		sine = append(sine, fmt.Sprint(math.Sin(2*math.Pi*(float64(i)+0.5)/100)))
	}
	text := v15("[BLOCKS];1 100 0 0 1 0 0 0;[GRADIENTS];1 425760 0 0 1 0 0" + shapes(strings.Join(sine, " ")))
	s, err := open(t, text).Spectrum(ctx, interp.Options{Repeats: 400})
	must(t, err)
	y := s.Amplitude[1]
	near(t, "its frequency", s.Step*float64(slices.Index(y, slices.Max(y))), 1000, s.Step/2)
	near(t, "its amplitude", slices.Max(y), 0.0093, 0.0008) // up to 15 % less, between two lines
	near(t, "another axis", slices.Max(s.Amplitude[0]), 0, 0)
}

// An inversion, then a train of three shots, with the centre of k-space in the second. Each train lasts 50 ms.
func TestReportHasTheTimesOfAPreparedSequence(t *testing.T) {
	shot := func(phaseEncoding int) string {
		return fmt.Sprintf("3 10 1 0 0 0 0 0;4 20 0 1 %d 0 0 0;5 170 0 2 0 0 1 0;", phaseEncoding)
	}
	const rest = "[TRAP];1 -1e6 10 90 10 0;2 1e6 10 180 10 0;3 -1e5 10 90 10 0;4 1e5 10 90 10 0;" +
		"[ADC];1 18 10000 10 0 0 0 0 0;[RF];1 250 1 0 2 50 0 0 0 0 0 e;2 5000 1 0 2 50 0 0 0 0 0 i"
	train := "1 10 2 0 0 0 0 0;2 990 0 0 0 0 0 0;" + shot(3) + shot(0) + shot(4) + "6 3400 0 0 0 0 0 0;"
	p := reportOf(t, v15("[BLOCKS];"+train+rest+shapes("1 1", "0 100")), interp.Options{Repeats: 3})
	near(t, "TI", *p.TI, 12e-3, 1e-9)
	near(t, "the outer TR", *p.OuterTR, 50e-3, 1e-9)
	near(t, "TR", *p.TR, 2e-3, 1e-9)
	near(t, "the field of view along y", *p.FOV[1], 0.1, 1e-9)
}

func TestUseIsGuessedUnlessNoExcitationWouldBeLeft(t *testing.T) {
	const rest = ";[ADC];1 3 100000 0 0 0;[RF];1 2500 1 0 2 0 0 0;2 5000 1 0 2 0 0 0"
	for firstPulse, want := range map[int]bool{1: true, 2: false} {
		blocks := fmt.Sprintf("[BLOCKS];1 100 %d 0 0 0 0 0;2 90 2 0 0 0 0 0;3 30 0 0 0 0 1 0", firstPulse)
		seq := open(t, version(4, blocks+rest+shapes("1 1", "0 100")))
		p, err := seq.Report(ctx, interp.KSpaceOptions{GuessUse: true})
		must(t, err)
		if p.UseIsInferred != want || (p.Excitations == 1) != want {
			t.Errorf("after pulse %d there are %d excitations, and inferred is %v", firstPulse, p.Excitations, p.UseIsInferred)
		}
	}
}
