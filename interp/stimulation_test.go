package interp_test

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

var xrm = system.IECStimulation{Chronaxie: 334 * us, Rheobase: 23.4, Alpha: 0.333}

func TestARampStimulatesAsTheStandardSays(t *testing.T) {
	for _, ramp := range []pulseq.Time{10 * us, 100 * us, 330 * us, 5 * ms, 200 * ms} {
		// The gradient falls so slowly that only its rise counts.
		g := &pulseq.Waveform{Samples: []float64{strong}, Rise: ramp, Fall: 999 * ramp}
		text := build(t, []*pulseq.Block{{Duration: 1000 * ramp, Gradients: [3]*pulseq.Waveform{nil, g}}}, interp.Binary15)
		slew := 0.02 / ramp.Seconds()
		want := slew * 0.333 / 23.4 * float64(ramp) / float64(334*us+ramp)
		got := checkOn(t, text, system.Limits{IECStimulation: &xrm}, interp.Options{})
		near(t, ramp.String(), *got.PeakIECStimulation/want, 1, 1e-3)
	}
}

// iecOfWaveform is the plain method: the whole convolution, at every 2 us.
func iecOfWaveform(blocks []*pulseq.Block, end float64, weights [3]float64) (peak float64) {
	const step, c = 2e-6, 334e-6
	var rises [][3]float64
	var before [3]float64
	for at := step; at < end; at += step {
		now := waveformAt(blocks, at*1e12-1)
		rises = append(rises, [3]float64{now[0] - before[0], now[1] - before[1], now[2] - before[2]})
		before = now
		var level [3]float64
		for i, rise := range rises {
			ago := float64(len(rises)-1-i) * step
			for axis := range level {
				level[axis] += weights[axis] * rise[axis] / gamma / step * (c/(c+ago) - c/(c+ago+step)) * 0.333 / 23.4
			}
		}
		peak = max(peak, math.Sqrt(level[0]*level[0]+level[1]*level[1]+level[2]*level[2]))
	}
	return peak
}

func TestTheIECModelIsTheWholeConvolution(t *testing.T) {
	for name, blocks := range map[string][]*pulseq.Block{"trapezoid": oneTrapezoid(), "EPI": epiTrain(), "spiral": rotatedSpiral()} {
		text, model := build(t, blocks, interp.Binary15), xrm
		model.Weights = [3]float64{0.8, 1, 0.7}
		got := checkOn(t, text, system.Limits{IECStimulation: &model}, interp.Options{})
		want := iecOfWaveform(blocks, got.Duration, model.Weights)
		near(t, name, *got.PeakIECStimulation/want, 1, 2e-3)

		profile := &system.Profile{Limits: system.Limits{IECStimulation: &model}}
		model.Limit = 0.99 * want
		_, err := openOn(t, text, profile).Render(ctx, io.Discard, interp.Options{})
		wantError(t, err, pulseq.KindIECStimulation, "PNS")
	}
}

func TestTheHeartHasASAFEModelOfItsOwn(t *testing.T) {
	safe := system.SAFE{Tau: [3]pulseq.Time{3 * ms}, A: [3]float64{1}, Limit: 2, Scale: 1}
	nerves := system.SAFE{Tau: [3]pulseq.Time{ms, ms, ms}, A: [3]float64{1}, Limit: 1000, Scale: 1}
	limits := system.Limits{Cardiac: &[3]system.SAFE{safe, safe, safe}, Stimulation: &[3]system.SAFE{nerves, nerves, nerves}}
	g := &pulseq.Waveform{Samples: []float64{strong}, Rise: 3 * ms, Fall: 297 * ms}
	text := build(t, []*pulseq.Block{{Duration: 300 * ms, Gradients: [3]*pulseq.Waveform{g}}}, interp.Binary15)

	got := checkOn(t, text, limits, interp.Options{})
	const slew = 0.02 / 3e-3
	near(t, "the heart", *got.PeakCardiac/(slew/2*(1-math.Exp(-1))), 1, 5e-3)
	near(t, "the nerves", *got.PeakStimulation/(slew/1000*(1-math.Exp(-3))), 1, 5e-3)
	if len(got.Findings) != 1 || got.Findings[0].Kind != pulseq.KindCardiac {
		t.Errorf("the findings are %+v", got.Findings)
	}
}

func TestGradientRMSIsThatOfTheWorstWindow(t *testing.T) {
	blocks := slices.Concat(oneTrapezoid(), []*pulseq.Block{silence(3 * ms)}, epiTrain(), rotatedSpiral())
	text := build(t, blocks, interp.Binary15)
	for _, window := range []pulseq.Time{ms, 4 * ms, 10 * pulseq.Second} {
		got := checkOn(t, text, system.Limits{GradientRMSWindow: window}, interp.Options{})
		for axis := range 3 {
			squares := []float64{0} // summed up to each microsecond
			var peak float64
			for n := 1; float64(n)*1e-6 < got.Duration; n++ {
				squares = append(squares, squares[n-1]+math.Pow(waveformAt(blocks, (float64(n)-0.5)*1e6)[axis], 2))
				peak = max(peak, squares[n]-squares[max(0, n-int(window/us))])
			}
			near(t, window.String(), got.PeakGradientRMS[axis]/(math.Sqrt(peak/float64(window/us))/gamma*1e3), 1, 3e-4)
		}
	}
}

func TestRowsOfModelsReachThePeaksOfTheCheck(t *testing.T) {
	safe := system.SAFE{Tau: [3]pulseq.Time{3 * ms}, A: [3]float64{1}, Limit: 20, Scale: 1}
	model := xrm
	model.Limit = 0.8
	limits := system.Limits{
		SAR: oneChannelSAR(6, 3), IECStimulation: &model, Cardiac: &[3]system.SAFE{safe, safe, safe},
		GradientRMS: 0.02, GradientRMSWindow: 5 * ms, B1RMS10s: 5e-6,
	}
	text := build(t, append(epiTrain(), silence(20*ms)), interp.Binary15)
	opts := interp.DiagramOptions{Show: []string{"pns", "cardiac", "sar", "b1-rms", "gradient-rms"}}
	opts.Repeats = 600
	want := checkOn(t, text, limits, opts.Options)

	opts.Window = stream.Window{From: 12 * pulseq.Second, To: 12100 * ms}
	d, err := openOn(t, text, &system.Profile{Limits: limits}).DiagramWith(ctx, 500, opts)
	must(t, err)
	for i, figures := range [][2]float64{
		{100 * *want.PeakIECStimulation, 80}, {100 * *want.PeakCardiac, 100},
		{want.SAR[0].Peak10s, 6}, {want.B1RMS10s, 5}, {want.PeakGradientRMS[0], 20},
	} {
		curve, peak := d.Rows[i].Curves[0], 0.0
		for _, point := range slices.Concat(curve.Trace...) {
			peak = max(peak, point.Value)
		}
		near(t, d.Rows[i].Name, peak/figures[0], 1, 1e-3)
		near(t, "its limit", curve.Limit, figures[1], 1e-9)
	}
}
