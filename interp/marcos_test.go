package interp_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"

	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
	"pgregory.net/rapid"
)

const clock = 122.88e6

func cycleOf(t pulseq.Time) int64 { return int64(math.Ceil(float64(t)*clock/1e12 - 0.5 - 1e-7)) }

// marcosProfile has full scales of 4000 Hz/m and 4000 Hz.
func marcosProfile(board system.Board) *system.Profile {
	g := system.GradientOutput{FullScale: 4000 / gamma}
	tx := system.Transmitter{FullScale: 4000 / gamma}
	return &system.Profile{Larmor: 2e6, MaRCoS: &system.MaRCoS{
		Board:            board,
		Clock:            clock,
		GradientInterval: 10 * us,
		Gradients:        [3]system.GradientOutput{g, g, g},
		Transmitters:     [2]system.Transmitter{tx, tx},
	}}
}

func compile(t tester, text string, profile *system.Profile, opts interp.Options) *margatest.Trace {
	t.Helper()
	var program bytes.Buffer
	_, err := openOn(t, text, profile).RenderAs(ctx, &program, "marcos", opts)
	must(t, err)
	trace := margatest.Play(program.Bytes())
	if len(trace.Faults) > 0 {
		t.Fatalf("the program has faults: %v", trace.Faults)
	}
	return trace
}

// marked is a block whose trigger shows where time 0 is in a trace.
func marked() *pulseq.Block {
	return &pulseq.Block{Duration: 10 * us, Triggers: []pulseq.Trigger{{Type: pulseq.TriggerOutput, Channel: 1, Duration: 10 * us}}}
}

// holds fails unless an output has each value for just its cell, to a step, and else rests.
func holds(t tester, trace *margatest.Trace, output string, origin int64, cells map[pulseq.Time]float64, cell pulseq.Time, rest float64) {
	t.Helper()
	edges := map[int64]bool{}
	for centre, want := range cells {
		first, end := origin+cycleOf(centre-cell/2), origin+cycleOf(centre+cell/2)
		edges[first], edges[end] = true, true
		near(t, fmt.Sprint(output, " at the start of ", centre), float64(trace.At(output, first)), want+rest, 0.55)
		if _, goesOn := cells[centre+cell]; !goesOn {
			near(t, fmt.Sprint(output, " after ", centre), float64(trace.At(output, end)), rest, 0.55)
		}
	}
	for _, step := range trace.Outputs[output] {
		if step.Cycle > origin && !edges[step.Cycle] {
			t.Fatalf("%s changes at cycle %d, where no cell starts or ends", output, step.Cycle-origin)
		}
	}
	near(t, output+" at the end", float64(trace.At(output, trace.End)), rest, 0.55)
}

func TestMaRCoSPlaysTheWaveforms(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		board := rapid.SampledFrom([]system.Board{system.OCRA1, system.GPAFHDO}).Draw(t, "board")
		profile := marcosProfile(board)
		m := profile.MaRCoS
		m.SerialDivider = rapid.IntRange(1, 12).Draw(t, "divider")
		m.Gradients[1].Invert = true
		m.Gradients[1].Offset = 500 / gamma
		conjugate := true
		m.Transmitters[1].Conjugate = &conjugate
		blocks := append([]*pulseq.Block{marked()}, drawBlocks(t, true)...)
		trace := compile(t, build(t, blocks, interp.Binary15), profile, interp.Options{})
		origin := trace.Outputs["trig_out"][0].Cycle

		prefix, scale, slot := "ocra1_v", float64(1<<17-1)/4000, int64(0)
		if board == system.GPAFHDO {
			prefix, scale, slot = "fhdo_v", float64(1<<15-1)/4000, int64(26*(m.SerialDivider+1)+4)
		}
		cells := map[string]map[pulseq.Time]float64{"tx0_i": {}, "tx0_q": {}, "tx1_i": {}, "tx1_q": {}, "gx": {}, "gy": {}, "gz": {}}
		for at, v := range expected(blocks) {
			switch at.channel {
			case "gx", "gz":
				cells[at.channel][at.time] = real(v) * scale
			case "gy":
				cells[at.channel][at.time] = -real(v) * scale
			case "rf0", "rf1":
				cells["tx0_i"][at.time], cells["tx0_q"][at.time] = real(v)*32767/4000, imag(v)*32767/4000
			case "rf2":
				cells["tx1_i"][at.time], cells["tx1_q"][at.time] = real(v)*32767/4000, -imag(v)*32767/4000
			}
		}
		holds(t, trace, prefix+"x", origin, cells["gx"], 10*us, 0)
		holds(t, trace, prefix+"y", origin-slot, cells["gy"], 10*us, -500*scale)
		holds(t, trace, prefix+"z", origin+slot, cells["gz"], 10*us, 0)
		for _, output := range []string{"tx0_i", "tx0_q", "tx1_i", "tx1_q"} {
			holds(t, trace, output, origin, cells[output], us, 0)
		}
	})
}

func TestMaRCoSGivesRFTheSamplesOfTheStream(t *testing.T) {
	opts := interp.Options{FOV: stream.FOV{Shift: [3]float64{0, 0, 0.02}}, Repeats: 2, Window: stream.Window{LastBlock: 15}}
	text := testdata(t, "gre.seq")
	profile := marcosProfile(system.OCRA1)
	for axis := range 3 {
		profile.MaRCoS.Gradients[axis].FullScale = 0.04
	}
	trace := compile(t, text, profile, opts)
	pulses := play(t, text, opts).of(stream.RF)
	cells := map[pulseq.Time]float64{}
	for _, f := range pulses {
		for i, v := range f.RF {
			cells[f.Time(i)] = float64(imag(v)) * 32767 / 4000
		}
	}
	holds(t, trace, "tx0_q", trace.Outputs["tx_gate"][0].Cycle-cycleOf(pulses[0].Start), cells, us, 0)
	if got, want := trace.At("lo0", trace.End), int(math.Round(2e6/clock*(1<<31))); got != want {
		t.Errorf("the oscillator steps by %d, want %d", got, want)
	}
}

func TestMaRCoSDoesNotDriftAndPaysOnlyForChanges(t *testing.T) {
	// A block pulse and a gate that leads it, every 10.00001 s for an hour.
	text := v15("[BLOCKS];1 1000001 1 0 0 0 0 0;[RF];1 1000 1 0 2 0 0 0 0 0 0 e" + shapes("1 1", "0 1000"))
	profile := marcosProfile(system.OCRA1)
	profile.MaRCoS.RFGateLead = 25 * us
	var program bytes.Buffer
	_, err := openOn(t, text, profile).RenderAs(ctx, &program, "marcos", interp.Options{Repeats: 361})
	must(t, err)
	trace := margatest.Play(program.Bytes())
	pulses, gate := trace.Outputs["tx0_i"], trace.Outputs["tx_gate"]
	for pass := range int64(361) {
		want := int64(math.Round(float64(pass) * 1228801228.8))
		if got := pulses[2*pass].Cycle - pulses[0].Cycle; got != want || gate[2*pass].Cycle != pulses[2*pass].Cycle-3072 {
			t.Fatalf("pulse %d is at cycle %d, want %d, and its gate at %v", pass, got, want, gate[2*pass])
		}
	}
	const waitsInPass = 1228801229/(1<<24) + 1
	if words := program.Len() / 4; words > 361*(waitsInPass+7)+50 {
		t.Errorf("the program has %d words", words)
	}
}

func TestMaRCoSIsSilentWhileItWaits(t *testing.T) {
	// A triangle ends where the second block waits, and all else starts.
	text := v15("[BLOCKS];1 4 0 1 0 0 0 0;2 10 1 1 0 0 1 1;[RF];1 1000 1 0 2 0 0 0 0 0 0 e;[TRAP];1 1000 20 0 20 0;" +
		"[ADC];1 4 12500 0 0 0 0 0 0;[EXTENSIONS];1 1 1 0;extension TRIGGERS 1;1 2 1 0 10" + shapes("1 1", "0 10"))
	trace := compile(t, text, marcosProfile(system.OCRA1), interp.Options{})
	wait, gradient := trace.Waits[0], trace.Outputs["ocra1_vx"]
	if len(gradient) != 8 || gradient[3].Value != 0 || gradient[3].Cycle > wait || gradient[4].Cycle < wait {
		t.Errorf("the wait is at %d, and the gradient is %v", wait, gradient)
	}
	for _, output := range []string{"tx0_i", "tx_gate", "rx_gate"} {
		if got := trace.Outputs[output][0].Cycle; got != gradient[4].Cycle {
			t.Errorf("%s starts at %d, and the gradient at %d", output, got, gradient[4].Cycle)
		}
	}
	if start := trace.Outputs["rx0_en"][0].Cycle; start < wait {
		t.Errorf("the receiver starts at %d, before the wait at %d", start, wait)
	}
}

func TestWhatMaRCoSCannotPlayIsRefused(t *testing.T) {
	const events = ";[RF];1 4001 1 0 2 0 0 0 0 0 0 e;2 100 1 0 2 0 0 0 0 0 0 e;[TRAP];1 3600 20 0 20 0;2 -4001 20 0 20 0;" +
		"[ADC];1 4 12500 0 0 0 0 0 0;2 4 20 0 0 0 0 0 0;[EXTENSIONS];1 1 1 0;2 2 1 0;" +
		"extension TRIGGERS 1;1 2 1 10 10;extension RF_SHIMS 2;1 3 1 0 1 0 1 0"
	for _, c := range []struct {
		block, kind, message string
		change               func(*system.MaRCoS)
	}{
		{"1 0 0 0 0 0", "full-scale", "on tx0", nil},
		{"0 0 2 0 0 0", "full-scale", "gy reaches", nil},
		{"0 1 0 0 0 0", "full-scale", "with its offset", func(m *system.MaRCoS) { m.Gradients[0].Offset = 401 / gamma }},
		{"0 0 0 1 0 0", "unplayable", "[marcos.gz]", func(m *system.MaRCoS) { m.Gradients[2].FullScale = 0 }},
		{"0 1 0 0 0 0", "unplayable", "faster than the serial link", func(m *system.MaRCoS) { m.GradientInterval = 2 * us }},
		{"2 0 0 0 0 2", "unplayable", "3 transmit channels", nil},
		{"0 0 0 0 2 0", "unplayable", "shorter than the receiver's", nil},
		{"0 0 0 0 1 0", "unplayable", "too soon", nil},
		{"0 1 0 0 0 1", "unplayable", "middle of a gradient", nil},
		{"2 0 0 0 0 1", "unplayable", "middle of a pulse", nil},
	} {
		profile := marcosProfile(system.OCRA1)
		if c.change != nil {
			c.change(profile.MaRCoS)
		}
		var out bytes.Buffer
		text := v15("[BLOCKS];1 6 0 0 0 0 1 0;2 6 " + c.block + events + shapes("1 1", "0 20"))
		_, err := openOn(t, text, profile).RenderAs(ctx, &out, "marcos", interp.Options{})
		wantError(t, err, c.kind, c.message)
		wantError(t, err, c.kind, "block 2")
		if out.Len() > 0 {
			t.Errorf("%d bytes are written before %v", out.Len(), err)
		}
	}
}

func TestRoundedDwellGivesTheErrorInTheFieldOfView(t *testing.T) {
	// 10 us are 1228.8 cycles, and 50 us twice 3072.
	for dwell, want := range map[string]string{"10000": "-0.0163 %", "50000": "", "12500": ""} {
		var got string
		opts := interp.Options{OnWarning: func(w *interp.Error) { got = w.Message }}
		compile(t, v15("[BLOCKS];1 30 0 0 0 0 1 0;[ADC];1 4 "+dwell+" 0 0 0 0 0 0"), marcosProfile(system.OCRA1), opts)
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("a dwell of %s ns warns %q, want %q", dwell, got, want)
		}
	}
}
