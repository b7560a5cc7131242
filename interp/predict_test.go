package interp_test

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

func kspaceOn(t *testing.T, text string, profile *system.Profile, opts interp.Options) (samples []report.KSample) {
	t.Helper()
	for sample, err := range openOn(t, text, profile).KSpace(ctx, interp.KSpaceOptions{Options: opts}) {
		must(t, err)
		samples = append(samples, sample)
	}
	if len(samples) == 0 {
		t.Fatal("there are no samples")
	}
	return samples
}

// spinEchoTrain has a refocusing pulse in the middle of an EPI train.
func spinEchoTrain() []*pulseq.Block {
	refocusing := &pulseq.Pulse{Samples: []complex128{1000}, Duration: 100 * us, Use: pulseq.Refocusing}
	return slices.Insert(epiTrain(), 4, &pulseq.Block{Duration: 100 * us, RF: refocusing})
}

// holdAgainstFields takes the fields of one pass of spinEchoTrain.
func holdAgainstFields(t *testing.T, samples []report.KSample, fields [4][]float64, rate, within float64) {
	t.Helper()
	for axis := range 3 {
		areas := integral(fields[axis], rate)
		at := func(t pulseq.Time) float64 {
			cell := int(math.Round(t.Seconds() * rate))
			return (areas[cell-1] + areas[cell]) / 2
		}
		for _, sample := range samples {
			want := at(sample.Time) - at(150*us)
			if sample.Time > 1750*us {
				want -= 2 * (at(1750*us) - at(150*us))
			}
			near(t, fmt.Sprint("k on axis ", axis, " at ", sample.Time), sample.K[axis], want, within)
		}
	}
}

func TestKSpaceWithoutCorrectionIsThatOfTheDistortedField(t *testing.T) {
	const rate = 20e6
	text, h := build(t, spinEchoTrain(), interp.Binary15), realCoils()
	profile := onCard(h, rate, "gx gy gz")
	opts := interp.Options{NoCorrection: true}
	whole := kspaceOn(t, text, profile, opts)
	holdAgainstFields(t, whole, fieldsOf(h, sentBy(t, text, profile, opts), rate), rate, 1e-3)

	opts.Window.From = 3 * ms
	window := kspaceOn(t, text, profile, opts)
	for i, sample := range window {
		near(t, "kx in a window", sample.K[0], whole[len(whole)-len(window)+i].K[0], 1e-9)
	}
	if !slices.Equal(kspaceOn(t, text, profile, interp.Options{}), kspaceOn(t, text, nil, interp.Options{})) {
		t.Error("the corrected field does not have the trajectory of the file")
	}
}

// responseOf returns the GIRF of a model without tables, in which only x causes eddy currents.
func responseOf(h system.Hardware) *system.GradientResponse {
	r := new(system.GradientResponse)
	for f := 0.0; f <= 100e3; f += 50 {
		s := complex(0, 2*math.Pi*f)
		var value [3][3]complex128
		for axis, a := range h.Gradients {
			value[axis][axis] = cmplx.Exp(-s*complex(a.Delay.Seconds(), 0)) / (1 + s*complex(a.Lag.Seconds(), 0))
		}
		current := value[0][0]
		for _, e := range h.EddyCurrents {
			tau := complex(e.Tau.Seconds(), 0)
			value[e.To[1]-'x'][0] -= complex(e.Amplitude, 0) * current * s * tau / (1 + s*tau)
		}
		r.Frequencies, r.Values = append(r.Frequencies, f), append(r.Values, value)
	}
	return r
}

func TestKSpaceFollowsAMeasuredResponse(t *testing.T) {
	const rate = 20e6
	h := system.Hardware{
		Gradients: [3]system.Amplifier{{Delay: 3 * us, Lag: 10 * us}, {Delay: 7 * us, Lag: 5 * us}},
		EddyCurrents: []system.EddyCurrent{
			{From: "gx", To: "gx", Amplitude: 0.02, Tau: 500 * us}, {From: "gx", To: "gz", Amplitude: 0.01, Tau: 200 * us},
		},
	}
	text := build(t, append(spinEchoTrain(), silence(35*ms)), interp.Binary15)
	fields := fieldsOf(h, sentBy(t, text, onCard(system.Hardware{}, rate, "gx gy gz"), interp.Options{Window: stream.Window{To: 5 * ms}}), rate)
	profile := &system.Profile{Hardware: system.Hardware{Response: responseOf(h)}}

	// The response moves k by 11 /m, and later passes lie differently in the stretches of its grid.
	samples := kspaceOn(t, text, profile, interp.Options{Repeats: 4})
	for i := range samples {
		samples[i].Time %= 39300 * us
	}
	holdAgainstFields(t, samples, fields, rate, 0.03)

	var data bytes.Buffer
	server := serve(t, new(margatest.Server))
	console := heldProfile()
	console.Hardware, console.Limits = profile.Hardware, system.Limits{}
	must(t, openOn(t, text, console).Scan(ctx, &data, server))
	_, acquisitions := readMRD(t, data.Bytes())
	for i, k := range acquisitions[7].k {
		near(t, "the trajectory of a scan", float64(k[0]), samples[7*40+i].K[0], 1e-4)
	}
}

func TestTheReceiverIsFlatWithOversampling(t *testing.T) {
	const samples, dwell = 20, 25e-6
	for _, c := range []struct {
		oversampling int
		offset       float64 // Hz, of the readout
	}{{2, 0}, {3, 0}, {6, 0}, {6, 25e3}, {12, -9e3}, {20, 0}} {
		text := v15(fmt.Sprintf("[BLOCKS];1 75 0 0 0 0 1 0;[ADC];1 %d 25000 200 0 0 %v 0.5 0", samples, c.offset))
		profile := marcosProfile(system.OCRA1)
		profile.MaRCoS.Oversampling = c.oversampling
		var worst float64
		for _, share := range []float64{-0.4, 0.1, 0.33, 0.4} {
			server := &margatest.Server{Signal: func(trace *margatest.Trace, _ int, cycle int64) complex128 {
				since := float64(cycle-trace.Outputs["rx_gate"][0].Cycle) / clock
				return cmplx.Rect(0.1, 2*math.Pi*(c.offset+share/dwell)*since+0.5)
			}}
			var data bytes.Buffer
			must(t, openOn(t, text, profile).Scan(ctx, &data, serve(t, server)))
			_, acquisitions := readMRD(t, data.Bytes())
			for i, got := range acquisitions[0].channels[0] {
				want := cmplx.Rect(0.1, 2*math.Pi*share*(float64(i)+0.5))
				worst = max(worst, cmplx.Abs(complex128(got)-want)/0.1)
			}
		}
		t.Logf("%+v: %.2g", c, worst)
		if worst > 0.01 {
			t.Errorf("%+v: a tone in the band is off by %.2g", c, worst)
		}
	}
}

func TestScanTakesOutThePhaseOfEddyCurrentsInB0(t *testing.T) {
	text := build(t, epiTrain(), interp.Binary15)
	profile := heldProfile()
	profile.Hardware, profile.Limits = realCoils(), system.Limits{}
	server := &margatest.Server{Signal: func(*margatest.Trace, int, int64) complex128 { return 0.1 }}
	var data bytes.Buffer
	must(t, openOn(t, text, profile).Scan(ctx, &data, serve(t, server)))

	_, acquisitions := readMRD(t, data.Bytes())
	for n, f := range playOn(t, text, profile, interp.Options{Drive: true}).of(stream.ADC) {
		for i, phase := range f.Phase {
			near(t, "the phase", cmplx.Phase(complex128(acquisitions[n].channels[0][i])), -float64(phase), 1e-5)
		}
	}
}
