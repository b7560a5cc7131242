package interp_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pqrun/pqrun/internal/support/proptest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

func outputs(names string) (list []system.Output) {
	for name := range strings.FieldsSeq(names) {
		list = append(list, system.Output{Source: name})
	}
	return list
}

// renderRaw returns the samples of each output.
func renderRaw[T float32 | uint16](t tester, text string, raw system.Raw, opts interp.Options) [][]T {
	t.Helper()
	var out bytes.Buffer
	summary, err := open(t, text).RenderRaw(ctx, &out, raw, opts)
	must(t, err)
	interleaved, columns := make([]T, summary.Samples), make([][]T, len(raw.Outputs))
	must(t, binary.Read(&out, binary.LittleEndian, interleaved))
	if out.Len() > 0 {
		t.Fatalf("%d bytes are not in the summary", out.Len())
	}
	for i, v := range interleaved {
		columns[i%len(columns)] = append(columns[i%len(columns)], v)
	}
	return columns
}

func TestRawFollowsTheTrueWaveforms(t *testing.T) {
	proptest.Check(t, func(t *rapid.T) {
		blocks, larmor := drawBlocks(t, false), 1.234567e6
		rate := rapid.SampledFrom([]float64{5e6, 20e6, 12.288e6}).Draw(t, "rate")
		got := renderRaw[float32](t, build(t, blocks, interp.Text15),
			system.Raw{Rate: rate, Outputs: outputs("gx gy gz rf.re rf.im rf")}, interp.Options{Larmor: larmor})
		near(t, "the length", float64(len(got[0])), float64(len(blocks))*400e-6*rate, 0.5)
		for n := 0; n < len(got[0]); n += 7 {
			at := (float64(n) + 0.5) / rate * 1e12
			b, since := blocks[int(at/400e6)], math.Mod(at, 400e6)
			g, pulse := gradientAt(b, since), pulseAt(b, since)
			for i, want := range []float64{
				g[0],
				g[1],
				g[2],
				real(pulse),
				imag(pulse),
				real(pulse * turn(larmor*at*1e-12)),
			} {
				near(t, "a sample", float64(got[i][n]), want, 2e-3)
			}
		}
	})
}

func TestRawAtTheGradientRasterEqualsTheStream(t *testing.T) {
	text := testdata(t, "gre.seq")
	opts := interp.Options{FOV: stream.FOV{Rotation: &pulseq.Rotation{W: 5, X: 1, Y: 2, Z: 3}}}
	got := map[place]complex128{}
	for axis, column := range renderRaw[float32](t, text, system.Raw{Rate: 1e5, Outputs: outputs("gx gy gz")}, opts) {
		for n, v := range column {
			got[place{"g" + "xyz"[axis:axis+1], pulseq.Time(n)*10*us + 5*us}] = complex(float64(v), 0)
		}
	}
	same(t, got, played{frames: play(t, text, opts).of(stream.Gradient)}.samples(), 0)
}

func TestRawWindowIsASliceOfTheRun(t *testing.T) {
	text, raw := testdata(t, "gre.seq"), system.Raw{
		Rate:       1e6,
		RFGateLead: 40 * us,
		Outputs:    outputs("gz rf rf.gate adc.gate"),
	}
	raw.Outputs[0].Delay = -3 * us
	opts := interp.Options{Larmor: 3e5, FOV: stream.FOV{Shift: [3]float64{2: 0.01}}}
	whole := renderRaw[float32](t, text, raw, opts)
	for window, cells := range map[stream.Window][2]int{
		{From: 31*ms + us/2, To: 52*ms + us/2}: {31000, 52000},
		{FirstBlock: 6, LastBlock: 7}:          {10000, 13900},
		{From: 630 * ms}:                       {630000, 640000},
	} {
		opts.Window = window
		for i, got := range renderRaw[float32](t, text, raw, opts) {
			if !slices.Equal(got, whole[i][cells[0]:cells[1]]) {
				t.Errorf("%+v: %s differs", window, raw.Outputs[i].Source)
			}
		}
	}
}

func TestCarrierDoesNotDriftInAnHour(t *testing.T) {
	const rate, larmor, hour = 122_880_000, 2_000_001, 3600 * pulseq.Second
	text := v15("[BLOCKS];1 360000000 0 0 0 0 0 0;2 1 1 0 0 0 0 0;[RF];1 1 1 0 2 0 0 0 0 0 0 e" + shapes("1 1", "0 10"))
	got := renderRaw[float32](t, text, system.Raw{Rate: rate, Outputs: outputs("rf")},
		interp.Options{Larmor: larmor, Window: stream.Window{From: hour}})[0]
	near(t, "the length", float64(len(got)), 1229, 0)
	for n, v := range got {
		cycles := new(big.Int).Mul(big.NewInt(larmor), big.NewInt(2*(3600*rate+int64(n))+1))
		near(t, "the carrier", float64(v), real(turn(float64(cycles.Mod(cycles, big.NewInt(2*rate)).Int64())/(2*rate))),
			1e-6)
	}
}

func TestGatesDelaysAndWords(t *testing.T) {
	text := v15("[BLOCKS];1 2 0 0 0 0 0 1;2 4 1 1 0 0 1 0;[RF];1 1 1 0 2 0 10 0 0 0 0 e;[TRAP];1 -42576 20 0 20 0;[ADC];1 2 10000 20 0 0 0 0 0;" +
		"[EXTENSIONS];1 1 1 0;extension TRIGGERS 1;1 1 3 10 10" + shapes("1 1", "0 10"))
	x := system.Output{Source: "gx", FullScale: 1e-3}
	late, gated, clear := x, x, x
	late.Delay, late.Invert, gated.Gate, clear.Gate = 10*us, true, "adc.gate", "none"
	got := renderRaw[uint16](t, text, system.Raw{Rate: 1e5, Type: system.Int16, RFGateLead: 20 * us,
		Outputs: append(outputs("rf.gate trigger3 trigger1"), x, late, gated, clear)}, interp.Options{Strict: true})
	const on, quarter, threeQuarters = 32767, 8192, 24575
	const low, high = 1<<16 - quarter, 1<<16 - threeQuarters
	for i, want := range [][]uint16{
		{0, on, on, on, 0, 0, 0},
		{0, on, 0, 0, 0, 0, 0},
		{0, 0, 0, 0, 0, 0, 0},
		{0, 0, low, high, high, low, 0},
		{0, 0, 0, quarter, threeQuarters, threeQuarters, quarter},
		{0, 0, low >> 1, high >> 1, high>>1 | 1<<15, low>>1 | 1<<15, 0},
		{0, 0, low >> 1, high >> 1, high >> 1, low >> 1, 0},
	} {
		if !slices.Equal(got[i], want) {
			t.Errorf("output %d is %v, want %v", i, got[i], want)
		}
	}
}

func TestWordsOfACardFollowItsFloats(t *testing.T) {
	text, opts := testdata(t, "gre.seq"), interp.Options{Larmor: 1e5, Window: stream.Window{To: 30 * ms}}
	floats := renderRaw[float32](t, text, system.Raw{Rate: 777e3, Outputs: outputs("rf gx gy gz adc.gate rf.gate")},
		opts)
	card := []system.Output{
		{Source: "rf", FullScale: 2e-6},
		{Source: "gx", FullScale: 0.03, Gate: "adc.gate"},
		{Source: "gy", FullScale: 0.03, Gate: "none"},
		{Source: "gz", FullScale: 0.03, Gate: "rf.gate"},
	}
	for i, words := range renderRaw[uint16](t, text, system.Raw{Rate: 777e3, Type: system.Int16, Outputs: card}, opts) {
		for n, word := range words {
			gates := [][]float32{1: floats[4], 3: floats[5]}[i]
			if i > 0 {
				if open := len(gates) > 0 && gates[n] == 1; open != (word>>15 == 1) {
					t.Fatalf("word %d of %s is %#x, and its gate %v", n, card[i].Source, word, open)
				}
				word <<= 1
			}
			near(t, card[i].Source, float64(int16(word)), float64(floats[i][n])/gamma/card[i].FullScale*32767, 1.51)
		}
	}
}

func TestGateThatNeverOpensDoesNotReadAhead(t *testing.T) {
	endless := interp.Options{Repeats: 1 << 20, Window: stream.Window{To: ms}, NoPreflight: true}
	text := v15("[BLOCKS];" + strings.Repeat("1 1 0 0 0 0 0 0;", 20000) + "1 1 0 0 0 0 7 0")
	near(t, "the length",
		float64(len(renderRaw[float32](t, text, system.Raw{Rate: 1e6, Outputs: outputs("trigger")}, endless)[0])), 1000,
		0)
}

func TestRawTransmitChannels(t *testing.T) {
	got := renderRaw[float32](t, testdata(t, "features.seq"), system.Raw{Rate: 1e6, Outputs: outputs("rf1.im rf2.im")},
		interp.Options{})
	for channel, want := range []float64{1000, -500} {
		near(t, "the shimmed pulse", float64(got[channel][1235]), want, 1e-3)
		near(t, "the pulse of one signal", float64(got[channel][121]), imag(cmplx.Rect(2500, 3*math.Pi/8)), 1e-3)
	}
}

func TestWhatACardCannotPlayIsRefusedFirst(t *testing.T) {
	features := testdata(t, "features.seq")
	waits := strings.Replace(features, "1 1 2 10 50", "1 2 2 10 50", 1)
	for _, c := range []struct {
		raw              system.Raw
		text, kind, want string
	}{
		{
			system.Raw{Rate: 1e5, Outputs: []system.Output{{Source: "gx", FullScale: 1990 / gamma}}},
			features,
			"full-scale",
			"block 4: gx",
		}, // its samples reach only 1750
		{
			system.Raw{Rate: 1e6, Outputs: []system.Output{{Source: "rf1.re", FullScale: 2499 / gamma}}},
			features,
			"full-scale",
			"block 2: rf1.re",
		},
		{system.Raw{Rate: 1e6, Outputs: outputs("rf.re")}, features, "option", "rf1.re"},
		{system.Raw{Rate: 1e5, Type: system.Int16, Outputs: outputs("gx")}, features, "option", "full scale"},
		{system.Raw{Rate: 1e6, Outputs: outputs("rf")}, features, "option", "Options.Larmor"},
		{
			system.Raw{Rate: 1e6, RFGateLead: ms, Outputs: outputs("rf.gate")},
			features,
			"output-loss",
			"880 us before the run",
		},
		{system.Raw{Rate: 1e3, Outputs: outputs("trigger")}, features, "output-loss", "raise the rate"},
		{system.Raw{Rate: 1e5, Outputs: outputs("gx")}, waits, "wait-trigger", "block 1"},
	} {
		for _, hasty := range []bool{false, true} {
			summary, err := open(t, c.text).RenderRaw(ctx, io.Discard, c.raw,
				interp.Options{Strict: true, NoPreflight: hasty})
			wantError(t, err, c.kind, c.want)
			if summary.Bytes > 0 {
				t.Errorf("%s: %d bytes were written", c.want, summary.Bytes)
			}
		}
	}
}

func TestReferenceIsTheSignOfTheCarrier(t *testing.T) {
	// A day in, the carrier of 2 MHz is at (n + ½) / 10 turns, less its delay of one sample.
	text := v15("[BLOCKS];1 100 0 0 0 0 0 0")
	raw := system.Raw{Rate: 20e6, Type: system.Int16, Outputs: []system.Output{
		{Source: "rf", FullScale: 1, Delay: 50 * pulseq.Nanosecond},
		{Source: "gy", FullScale: 1, Gate: "reference", Delay: -120 * pulseq.Nanosecond},
		{Source: "reference"},
	}}
	const day = 86400 * pulseq.Second
	long := v15("[BLOCKS];1 8640000100 0 0 0 0 0 0")
	for _, got := range [][][]uint16{
		renderRaw[uint16](t, text, raw, interp.Options{Larmor: 2e6}),
		renderRaw[uint16](t, long, raw, interp.Options{Larmor: 2e6, Window: stream.Window{From: day}}),
	} {
		for n := range 20000 {
			high := uint16("1110000001"[n%10] - '0') // the cosine is 0 at the fourth and the ninth
			if got[1][n] != high<<15 || got[2][n] != high*32767 {
				t.Fatalf("sample %d is %#x and %d, want %d", n, got[1][n], got[2][n], high)
			}
		}
	}
	_, err := open(t, text).RenderRaw(ctx, io.Discard, system.Raw{Rate: 20e6, Outputs: outputs("reference")},
		interp.Options{})
	wantError(t, err, "option", "Options.Larmor")
}
