package interp_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/report"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
	"pgregory.net/rapid"
)

func TestTheDriveGivesTheWaveformOfTheFile(t *testing.T) {
	const rate = 20e6
	h := realCoils()
	for name, blocks := range map[string][]*pulseq.Block{"trapezoid": oneTrapezoid(), "EPI": epiTrain(), "spiral": rotatedSpiral()} {
		text := build(t, blocks, interp.Binary15)
		errorOf := func(opts interp.Options) (worst float64) {
			fields := fieldsOf(h, sentBy(t, text, onCard(h, rate, "gx gy gz"), opts), rate)
			for cell := 0; cell < len(fields[0]); cell += 13 {
				for axis, want := range waveformAt(blocks, (float64(cell)+0.5)/rate*1e12) {
					worst = max(worst, math.Abs(fields[axis][cell]-want)/strong)
				}
			}
			return worst
		}
		corrected, uncorrected := errorOf(interp.Options{}), errorOf(interp.Options{NoCorrection: true})
		t.Logf("%s: %.2g of the peak, and %.2g without correction", name, corrected, uncorrected)
		if corrected > 1e-4 || uncorrected < 0.1 {
			t.Errorf("%s is off by %.2g of its peak, and by %.2g without correction", name, corrected, uncorrected)
		}
	}
}

func TestACornerBetweenTwoSamplesKeepsItsArea(t *testing.T) {
	// The drive of this lag jumps by a fifth of the amplitude, 3 us into a cell.
	h := system.Hardware{Gradients: [3]system.Amplifier{{Delay: 27 * us, Lag: 40 * us}}}
	var area float64
	for _, value := range sentBy(t, build(t, oneTrapezoid(), interp.Binary15), onCard(h, 1e5, "gx"), interp.Options{})[0][:70] {
		area += value * 10e-6
	}
	// By then the field is 627 us into the trapezoid, and the lag has asked for 40 us more.
	near(t, "the area", area, strong*(627-100+40)*1e-6, strong*1e-8)
}

func oneEddy(amplitude float64, tau pulseq.Time) system.Hardware {
	return system.Hardware{EddyCurrents: []system.EddyCurrent{{From: "gx", To: "gx", Amplitude: amplitude, Tau: tau}}}
}

func TestTheOutputEndsWithTheTail(t *testing.T) {
	// The inverse of one term has the time constant τ (1 − a), and a ramp of slope S gives it a τ S (1 − exp(−t/τ′)).
	const a, tau, settling = 0.02, 2e-3, 2e-3 * (1 - 0.02)
	ofRamp := a * tau * strong / 200e-6 * (1 - math.Exp(-200e-6/settling))
	atEnd := ofRamp * (1 - math.Exp(-1200e-6/settling))
	text := build(t, oneTrapezoid(), interp.Binary15)
	profile := onCard(oneEddy(a, 2*ms), 1e5, "gx")

	sent := sentBy(t, text, profile, interp.Options{})[0]
	near(t, "the tail after 5 ms", sent[650], -atEnd*math.Exp(-5005e-6/settling), 1e-7*strong)
	near(t, "the cells of floats", float64(len(sent)), 151.5+settling*math.Log(atEnd/(1e-6*strong))*1e5, 1)
	near(t, "the last sample", sent[len(sent)-1], 0, 0)

	profile.Raw.Type = system.Int16
	halfStep := fullScale * gamma / 32767 / 2
	cells := len(rawBytes(t, text, profile, interp.Options{})) / 2
	near(t, "the cells of int16", float64(cells), 151.5+settling*math.Log(atEnd/halfStep)*1e5, 1)
}

func TestTheDriveHasTheSameBytesHoweverItIsAskedFor(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		blocks := append([]*pulseq.Block{silence(100 * us)}, drawBlocks(t, false)...)
		text := build(t, blocks, interp.Binary15)
		h := realCoils()
		h.RF = system.Amplifier{Delay: 3 * us, Table: [][2]float64{{0.1, 0.1}, {1, 0.8}}}
		rate := rapid.SampledFrom([]float64{1e5, 12.288e6}).Draw(t, "rate")
		profile := onCard(h, rate, "gx rf.re gy rf.gate gz")
		profile.Raw.Outputs[2].Delay = ticks(t, 0, 900, us)
		opts := interp.Options{Repeats: 3, Shim: [3]float64{1e-4, 0, -1e-5}}
		whole := rawBytes(t, text, profile, opts)

		paced := opts
		paced.Lead = 1000 * pulseq.Second
		if !bytes.Equal(rawBytes(t, text, profile, paced), whole) {
			t.Fatalf("a paced run differs")
		}
		steered := opts
		steered.Commands = []control.Command{}
		if !bytes.Equal(rawBytes(t, text, profile, steered)[:len(whole)], whole) {
			t.Fatalf("a steered run differs")
		}

		opts.Window.From = ticks(t, 0, 140, 10*us)
		opts.Window.To = opts.Window.From + ticks(t, 1, 200, 10*us)
		first := 20 * int(math.Ceil(opts.Window.From.Seconds()*rate-0.5))
		if window := rawBytes(t, text, profile, opts); len(window) == 0 || !bytes.HasPrefix(whole[first:], window) {
			t.Fatalf("a window differs")
		}
	})
}

func TestTheDriveIsTheSameOnAnyNumberOfCores(t *testing.T) {
	text, profile := build(t, slices.Concat(epiTrain(), rotatedSpiral()), interp.Binary15), onCard(realCoils(), 20e6, "gx gy gz rf.re")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := rawBytes(t, text, profile, interp.Options{Repeats: 4})
	runtime.GOMAXPROCS(5)
	if !bytes.Equal(rawBytes(t, text, profile, interp.Options{Repeats: 4}), alone) {
		t.Error("five cores give other bytes than one")
	}
}

func playOn(t tester, text string, profile *system.Profile, opts interp.Options) (p played) {
	t.Helper()
	opts.OnWarning = func(w *interp.Error) { p.warnings = append(p.warnings, w.Kind) }
	for f, err := range openOn(t, text, profile).Frames(ctx, opts) {
		must(t, err)
		p.frames = append(p.frames, keep(f))
	}
	return p
}

func TestAStreamOfTheDriveHasTheSamplesOfRawOutput(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		text := build(t, append([]*pulseq.Block{silence(100 * us)}, drawBlocks(t, false)...), interp.Binary15)
		h := realCoils()
		h.RF = system.Amplifier{Delay: 30 * us, Table: [][2]float64{{0.1, 0.1}, {1, 0.8}}}
		opts := interp.Options{Drive: true, Repeats: 2, Lead: ticks(t, 0, 1, 1000*pulseq.Second)}
		if rapid.Bool().Draw(t, "windowed") {
			opts.Window.From = ticks(t, 0, 90, 10*us)
			opts.Window.To = opts.Window.From + ticks(t, 1, 90, 10*us)
		}

		want := map[place]complex128{}
		for axis, column := range sentBy(t, text, onCard(h, 1e5, "gx gy gz rf.re"), opts)[:3] {
			for cell, value := range column {
				want[place{"g" + "xyz"[axis:axis+1], opts.Window.From + pulseq.Time(cell)*10*us + 5*us}] = complex(value, 0)
			}
		}
		pulses := sentBy(t, text, onCard(h, 1e6, "rf.re rf.im gx"), opts)
		for cell := range pulses[0] {
			want[place{"rf0", opts.Window.From + pulseq.Time(cell)*us + us/2}] = complex(pulses[0][cell], pulses[1][cell])
		}

		got := playOn(t, text, onCard(h, 1e5, "gx rf.re"), opts).samples()
		maps.DeleteFunc(got, func(at place, _ complex128) bool { return at.channel == "adc" })
		same(t, got, want, 1e-5)
	})
}

func TestOtherSamplesStayTheWaveformOfTheFile(t *testing.T) {
	text := build(t, epiTrain(), interp.Binary15)
	profile := onCard(realCoils(), 1e6, "gx gy gz")
	profile.Limits.Gradient = fullScale
	var out bytes.Buffer
	_, err := openOn(t, text, profile).Render(ctx, &out, interp.Options{})
	must(t, err)
	if !bytes.Equal(out.Bytes(), render(t, text, interp.Options{})) {
		t.Error("the hardware has changed the stream")
	}
	plain := rawBytes(t, text, onCard(system.Hardware{}, 1e6, "gx gy gz"), interp.Options{})
	if !bytes.Equal(rawBytes(t, text, profile, interp.Options{NoCorrection: true}), plain) {
		t.Error("raw output without correction is not that of a profile without hardware")
	}

	shimmed := playOn(t, text, profile, interp.Options{Shim: [3]float64{1e-4}})
	if !slices.Equal(shimmed.warnings, []string{pulseq.KindOutputLoss}) {
		t.Errorf("a shim that is not in the samples gives the warnings %v", shimmed.warnings)
	}
}

func TestEddyCurrentsInB0TurnPulsesAndTheReceiver(t *testing.T) {
	const rate = 20e6
	blocks := append(epiTrain(), &pulseq.Block{
		Duration: 400 * us,
		RF:       &pulseq.Pulse{Samples: []complex128{500}, Duration: 400 * us, Use: pulseq.Other},
	})
	text, h := build(t, blocks, interp.Binary15), realCoils()
	profile := onCard(h, rate, "gx gy gz rf.re rf.im")
	sent := sentBy(t, text, profile, interp.Options{})
	turns := integral(fieldsOf(h, sent, rate)[3], rate)
	if slices.Min(turns) > -0.01 {
		t.Fatalf("the eddy currents give only %v turns", slices.Min(turns))
	}

	for cell := 4200 * 20; cell < 4600*20; cell++ {
		near(t, "the phase of the pulse", math.Atan2(sent[4][cell], sent[3][cell]), 2*math.Pi*turns[cell], 2e-5)
	}
	readouts := playOn(t, text, profile, interp.Options{Drive: true}).of(stream.ADC)
	near(t, "the readouts", float64(len(readouts)), 8, 0)
	for _, f := range readouts {
		for i, phase := range f.Phase {
			cell := int(math.Round(f.Time(i).Seconds() * rate))
			near(t, "the phase of the receiver", float64(phase), math.Pi*(turns[cell-1]+turns[cell]), 2e-5)
		}
	}
}

func TestTheRFAmplifierIsCorrectedAndScaled(t *testing.T) {
	// The pulse is half of the full scale, which the amplifier gives for 0.6.
	pulse := &pulseq.Pulse{Samples: []complex128{0.25e-4i * gamma}, Delay: 20 * us, Duration: 10 * us, Use: pulseq.Other}
	text := build(t, []*pulseq.Block{{Duration: 40 * us, RF: pulse}}, interp.Binary15)
	h := system.Hardware{RF: system.Amplifier{Delay: 3 * us, Table: [][2]float64{{0.4, 0.4}, {1, 0.7}}}}
	profile := onCard(h, 1e6, "rf.re rf.im rf.gate")
	opts := interp.Options{RFScale: new(2.0)}

	sent := sentBy(t, text, profile, opts)
	for cell := range sent[0] {
		var on float64
		if cell >= 17 && cell < 27 {
			on = 1
		}
		near(t, "the real part", sent[0][cell], 0, 1e-3)
		near(t, "the imaginary part", sent[1][cell], on*0.6e-4*gamma, 1e-2)
		near(t, "the gate", sent[2][cell], on, 0)
	}

	check, err := openOn(t, text, profile).Check(ctx, opts)
	must(t, err)
	near(t, "the peak", check.PeakB1, 50, 1e-4)
	near(t, "the peak of the drive", *check.PeakDriveB1, 60, 1e-4)
	wantKind(t, text, profile, interp.OutputRaw, interp.Options{RFScale: new(2.9)}, pulseq.KindFullScale)
	profile.Limits.B1 = 49e-6
	wantKind(t, text, profile, interp.OutputStream, opts, pulseq.KindB1Limit)
}

// wantKind fails unless a render is refused before any output, and a check finds the same.
func wantKind(t *testing.T, text string, profile *system.Profile, format string, opts interp.Options, kind string) {
	t.Helper()
	var out bytes.Buffer
	seq := openOn(t, text, profile)
	_, err := seq.RenderAs(ctx, &out, format, opts)
	if e, ok := errors.AsType[*interp.Error](err); !ok || e.Kind != kind || out.Len() > 0 {
		t.Errorf("%s gives %v and %d bytes, want %s", format, err, out.Len(), kind)
	}
	check, err := seq.Check(ctx, opts)
	must(t, err)
	if check.OK || !slices.ContainsFunc(check.Findings, func(f report.Finding) bool { return f.Kind == kind }) {
		t.Errorf("the check finds %v, want %s", check.Findings, kind)
	}
}

func TestScaledPulsesKeepTheirUse(t *testing.T) {
	// A pulse of 90 degrees without a stated use still excites when it is scaled past that.
	text := version(4, "[BLOCKS];1 10 1 0 0 0 0 0;2 30 0 1 0 0 1 0;[RF];1 2500 1 0 2 0 0 0;[TRAP];1 1000 100 100 100 0;"+
		"[ADC];1 1 100000 100 0 0"+shapes("1 1", "0 100"))
	seq := open(t, text)
	opts := interp.Options{RFScale: new(1.5), Strict: true}
	for sample, err := range seq.KSpace(ctx, interp.KSpaceOptions{Options: opts}) {
		must(t, err)
		near(t, "kx", sample.K[0], 0.1, 1e-9)
	}
	protocol, err := seq.Report(ctx, interp.KSpaceOptions{Options: opts})
	must(t, err)
	near(t, "the flip angle", protocol.Pulses[0].FlipAngle, 135, 0.01)
}

func TestLimitsHoldOnTheDriveWithItsShim(t *testing.T) {
	// At the top of its ramp, a lag of 40 us asks for a fifth more.
	text := build(t, oneTrapezoid(), interp.Binary15)
	h := system.Hardware{Gradients: [3]system.Amplifier{{Lag: 40 * us}}}
	opts := interp.Options{Shim: [3]float64{1e-3}}
	const peak = 0.025
	for _, format := range []string{interp.OutputStream, interp.OutputRaw, interp.OutputMaRCoS} {
		withScales := func(limit, scale float64) *system.Profile {
			profile := heldProfile()
			profile.Hardware, profile.Limits = h, system.Limits{Gradient: limit}
			profile.Raw.Outputs[0].FullScale = scale
			profile.MaRCoS.Gradients[0].FullScale = scale
			return profile
		}
		seq := openOn(t, text, withScales(peak*1.001, peak*1.001))
		_, err := seq.RenderAs(ctx, io.Discard, format, opts)
		must(t, err)
		check, err := seq.Check(ctx, opts)
		must(t, err)
		near(t, "the peak of the field", check.PeakGradient[0], 20, 1e-6)
		near(t, "the peak of the drive", check.PeakDrive[0], 1000*peak, 1e-6)

		wantKind(t, text, withScales(peak*0.999, 1), format, opts, pulseq.KindGradientLimit)
		if format != interp.OutputStream {
			wantKind(t, text, withScales(0, peak*0.999), format, opts, pulseq.KindFullScale)
		}
	}

	h.Gradients[0].Table = [][2]float64{{0, 0}, {0.55, 0.55}}
	wantKind(t, text, onCard(h, 1e5, "gx"), interp.OutputStream, interp.Options{Drive: true}, pulseq.KindFullScale)
	onlyShim := &system.Profile{Limits: system.Limits{Gradient: 0.0205}}
	wantKind(t, text, onlyShim, interp.OutputStream, opts, pulseq.KindGradientLimit)
}

func TestTheCheckFindsThePeakThatIsSent(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		text := build(t, append([]*pulseq.Block{silence(50 * us)}, drawBlocks(t, false)...), interp.Binary15)
		profile := onCard(realCoils(), 10e6, "gx gy gz")
		profile.Raw.Type = system.Float32
		opts := interp.Options{Repeats: 2}
		check, err := openOn(t, text, profile).Check(ctx, opts)
		must(t, err)
		for axis, column := range sentBy(t, text, profile, opts) {
			sent, found := max(slices.Max(column), -slices.Min(column)), check.PeakDrive[axis]/1000*gamma
			// A sample can miss a corner by a cell, in which a ramp of 5 us moves by 2 %.
			if sent > found*1.002+1e-6 || sent < found-0.02*4000 {
				t.Fatalf("axis %d is sent %v Hz/m, and the check finds %v", axis, sent, found)
			}
		}

		// A render passes most blocks by a bound, which must let nothing through.
		peak := slices.Max(check.PeakDrive[:]) / 1000
		for _, share := range []float64{0.999, 1.001} {
			profile.Limits.Gradient = share * peak
			_, err = openOn(t, text, profile).Render(ctx, io.Discard, opts)
			if (err != nil) != (share < 1 && peak > 0) {
				t.Fatalf("a limit of %v times the peak gives %v", share, err)
			}
		}
	})
}

func TestAPauseStartsWhenTheTailHasDiedAway(t *testing.T) {
	blocks := oneTrapezoid()
	blocks[0].RF = &pulseq.Pulse{Samples: []complex128{500}, Delay: 50 * us, Duration: 10 * us, Use: pulseq.Excitation}
	text := build(t, blocks, interp.Binary15)
	profile := onCard(realCoils(), 1e6, "gx gy gz")
	shim := [3]float64{1e-4}
	once := sentBy(t, text, profile, interp.Options{Shim: shim})
	opts := interp.Options{Shim: shim, Repeats: 2, Commands: []control.Command{
		{At: "1.5ms", Pause: new(true)}, {At: "1.5ms", Pause: new(false)},
	}}

	// Each pass is that of a run by itself, from rest to rest.
	for axis, got := range sentBy(t, text, profile, opts) {
		alone := once[axis]
		start := slices.IndexFunc(once[0], func(v float64) bool { return v != once[0][0] })
		second := len(got) - 1 - len(alone) + start // the run ends on an instant of zeros
		for cell := range alone {
			near(t, "the first pass", got[cell], alone[cell], 0)
			if cell >= start {
				near(t, "the second pass", got[second+cell-start], alone[cell], 1e-6*strong)
			}
		}
	}

	opts.Drive = true
	if warnings := playOn(t, text, profile, opts).warnings; !slices.Equal(warnings, []string{pulseq.KindUncorrected}) {
		t.Errorf("a stream has no time for the tail, and gives the warnings %v", warnings)
	}
}

func TestARampDownIsCorrectedToo(t *testing.T) {
	const rate = 20e6
	blocks, h := oneTrapezoid(), realCoils()
	opts := interp.Options{Window: stream.Window{To: 800 * us}, Commands: []control.Command{}}
	sent := sentBy(t, build(t, blocks, interp.Binary15), onCard(h, rate, "gx gy gz"), opts)
	fields := fieldsOf(h, sent, rate)

	// Without a limit a ramp down has 18 T/m/s, and lasts whole rasters.
	for cell := 800 * 20; cell < len(sent[0]); cell += 7 {
		since := (float64(cell)+0.5)/rate - 800e-6
		near(t, "gx", fields[0][cell], strong*max(0, 1-since/1120e-6), 1e-4*strong)
		near(t, "gy", fields[1][cell], 0, 1e-4*strong)
	}
	near(t, "the last sample", sent[0][len(sent[0])-1], 0, 0)
}

func TestWhatCannotBeCorrectedGivesAWarning(t *testing.T) {
	wait := &pulseq.Block{Duration: 100 * us, Triggers: []pulseq.Trigger{{Type: pulseq.TriggerWait, Channel: 1, Duration: 10 * us}}}
	step := &pulseq.Block{Duration: 100 * us, Gradients: [3]*pulseq.Waveform{{Samples: []float64{strong, strong}, Steps: []pulseq.Time{100 * us}}}}
	profile := heldProfile()
	profile.Hardware, profile.Limits = realCoils(), system.Limits{}
	profile.Raw.Outputs[0].FullScale = fullScale
	for name, c := range map[string]struct {
		blocks       []*pulseq.Block
		format, kind string
	}{
		"a wait in the tail":    {append(oneTrapezoid(), wait), interp.OutputMaRCoS, pulseq.KindUncorrected},
		"a wait after it":       {append(oneTrapezoid(), silence(20*ms), wait), interp.OutputMaRCoS, ""},
		"a step with a lag":     {[]*pulseq.Block{silence(ms), step}, interp.OutputRaw, pulseq.KindUncorrected},
		"a card that is late":   {oneTrapezoid()[1:], interp.OutputRaw, pulseq.KindOutputLoss},
		"a stream that is late": {oneTrapezoid()[1:], interp.OutputStream, pulseq.KindOutputLoss},
		"a program has room":    {oneTrapezoid()[1:], interp.OutputMaRCoS, ""},
	} {
		var kinds []string
		opts := interp.Options{Drive: true, OnWarning: func(w *interp.Error) { kinds = append(kinds, w.Kind) }}
		_, err := openOn(t, build(t, c.blocks, interp.Binary15), profile).RenderAs(ctx, io.Discard, c.format, opts)
		must(t, err)
		if strings.Join(kinds, " ") != c.kind {
			t.Errorf("%s: the warnings are %v, want %q", name, kinds, c.kind)
		}
	}
}

func TestMaRCoSPlaysTheDriveOfRawOutput(t *testing.T) {
	for name, blocks := range map[string][]*pulseq.Block{"trapezoid": oneTrapezoid(), "EPI": epiTrain(), "spiral": rotatedSpiral()} {
		wait := &pulseq.Block{Duration: 10 * us, Triggers: []pulseq.Trigger{{Type: pulseq.TriggerWait, Channel: 1}}}
		text := build(t, slices.Concat([]*pulseq.Block{marked()}, blocks, []*pulseq.Block{silence(30 * ms), wait}), interp.Binary15)
		profile := heldProfile()
		profile.Hardware, profile.Limits = realCoils(), system.Limits{}
		profile.Hardware.RF.Delay = 7 * us
		profile.MaRCoS.Gradients[0].Offset = 2e-4
		trace := compile(t, text, profile, interp.Options{Shim: [3]float64{1e-4}})
		origin := trace.Outputs["trig_out"][0].Cycle

		const perHertz = (1<<17 - 1) / (fullScale * gamma)
		for axis, column := range sentBy(t, text, onCard(realCoils(), 1e5, "gx gy gz"), interp.Options{Shim: [3]float64{3e-4}}) {
			for cell, want := range column[:len(column)-10] {
				got := trace.At("ocra1_v"+"xyz"[axis:axis+1], origin+cycleOf(pulseq.Time(cell)*10*us))
				near(t, name, float64(got), want*perHertz, 0.55)
			}
		}
		if gate := trace.Outputs["tx_gate"]; name == "EPI" {
			near(t, "the transmit gate", float64(gate[0].Cycle-origin), float64(cycleOf(103*us)), 0)
			near(t, "the pulse", float64(trace.Outputs["tx0_i"][0].Cycle-origin), float64(cycleOf(103*us)), 0)
		}
	}
}

func TestAProgramStartsFromRestAndEndsWithItsTail(t *testing.T) {
	// The second trapezoid comes straight after a wait, so its drive starts before the field of its section.
	wait := &pulseq.Block{Duration: 10 * us, Triggers: []pulseq.Trigger{{Type: pulseq.TriggerWait, Channel: 1, Delay: 10 * us}}}
	trapezoid := oneTrapezoid()[1]
	profile := heldProfile()
	profile.Hardware, profile.Limits = realCoils(), system.Limits{}
	valuesOf := func(blocks []*pulseq.Block, window stream.Window) (values []int) {
		for _, step := range compile(t, build(t, blocks, interp.Binary15), profile, interp.Options{Window: window}).Outputs["ocra1_vx"] {
			values = append(values, step.Value)
		}
		return values
	}

	want := valuesOf([]*pulseq.Block{silence(ms), trapezoid, silence(50 * ms)}, stream.Window{})
	for name, got := range map[string][]int{
		"alone":        valuesOf([]*pulseq.Block{trapezoid}, stream.Window{}),
		"in a window":  valuesOf([]*pulseq.Block{trapezoid, trapezoid, trapezoid}, stream.Window{FirstBlock: 2, LastBlock: 2}),
		"after a wait": valuesOf([]*pulseq.Block{wait, trapezoid}, stream.Window{}),
	} {
		if len(want) < 300 || !slices.Equal(got, want) {
			t.Errorf("%s: %d values differ from the %d of a trapezoid between two silences", name, len(got), len(want))
		}
	}
}

func TestADiagramShowsTheDrive(t *testing.T) {
	h := system.Hardware{Gradients: [3]system.Amplifier{{Lag: 40 * us}}}
	seq := openOn(t, build(t, oneTrapezoid(), interp.Binary15), &system.Profile{Hardware: h})
	greatest := func(trace report.Trace) (value float64) {
		for _, line := range trace {
			for _, point := range line {
				value = max(value, point.Value)
			}
		}
		return value
	}

	both, err := seq.DiagramWith(ctx, 100, interp.DiagramOptions{Show: []string{"drive"}})
	must(t, err)
	near(t, "the field", greatest(both.Gradients[0]), 0.02, 1e-9)
	near(t, "the row of the drive", greatest(both.Rows[0].Curves[0].Trace), 24, 1e-6)
	driven, err := seq.Diagram(ctx, 100, interp.Options{Drive: true})
	must(t, err)
	near(t, "the drive", greatest(driven.Gradients[0]), 0.024, 1e-9)
}

func TestEachPartOfASplitScanEndsWithItsTail(t *testing.T) {
	profile := heldProfile()
	profile.Hardware, profile.Limits = oneEddy(0.05, 200*us), system.Limits{}
	profile.MaRCoS.RequestBytes = 12000
	repetition := []*pulseq.Block{epiTrain()[0], oneTrapezoid()[1]}
	server := new(margatest.Server)
	opts := serve(t, server)
	opts.Split = true
	text := build(t, slices.Repeat(repetition, 30), interp.Binary15)
	must(t, openOn(t, text, profile).Scan(ctx, io.Discard, opts))

	traces, _ := server.Played()
	if len(traces) < 3 {
		t.Fatalf("the run has %d parts", len(traces))
	}
	for i, trace := range traces {
		steps := trace.Outputs["ocra1_vx"]
		if tail := steps[len(steps)-2:]; tail[1].Value != 0 || tail[0].Value*tail[0].Value != 1 {
			t.Errorf("part %d ends with %v, and not with a tail that dies away", i, tail)
		}
	}
}
