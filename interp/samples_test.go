package interp_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
)

func gx(values ...complex128) map[place]complex128 { return series("gx", 5*us, 10*us, values...) }
func rf(values ...complex128) map[place]complex128 { return series("rf0", us/2, us, values...) }
func turn(turns float64) complex128                { return cmplx.Rect(1, 2*math.Pi*turns) }

func join(parts ...map[place]complex128) map[place]complex128 {
	all := map[place]complex128{}
	for _, part := range parts {
		maps.Copy(all, part)
	}
	return all
}

// The values follow from the specification and docs/semantics.md by hand.
func TestSamples(t *testing.T) {
	const onX, onRF = "[BLOCKS];1 5 0 1 0 0 0 0;", "[BLOCKS];1 1 1 0 0 0 0 0;[RF];"
	for name, c := range map[string]struct {
		text    string
		opts    interp.Options
		want    map[place]complex128
		warning string
	}{
		"trapezoid": {text: v15(onX + "[TRAP];1 100 20 10 10 10"), want: gx(0, 25, 75, 100, 50)},
		"trapezoid off the raster": {
			text:    v15(onX + "[TRAP];1 100 20 0 20 3"),
			want:    gx(10, 60, 90, 40),
			warning: "gradient-raster",
		},
		"shape": {
			text: v15(onX + "[GRADIENTS];1 10 0 0 1 0 20" + shapes("0.5 1 -1")),
			want: gx(0, 0, 5, 10, -10),
		},
		"coded shape": {
			text: v15(onX + "[GRADIENTS];1 10 0 0 1 0 0;[SHAPES];shape_id 1;num_samples 5;0.25;0.25;2;-1"),
			want: gx(2.5, 5, 7.5, 10, 0),
		},
		"oversampled shape": {
			text: v15(onX + "[GRADIENTS];1 10 0 0 1 -1 0" + shapes("0.1 0.9 0.2 0.9 0.3")),
			want: gx(1, 2, 3),
		},
		"edges off the raster": {
			text:    v15(onX + "[GRADIENTS];1 10 20 -10 1 0 2.5" + shapes("1 1")),
			want:    gx(15, 10),
			warning: "gradient-raster",
		},
		"time shape with a step": {
			text: v15(onX + "[GRADIENTS];1 10 0 0 1 2 0" + shapes("0 1 -1 0", "1 3 3 5")),
			want: gx(0, 2.5, 7.5, -7.5, -2.5),
		},
		"beyond one": {
			text:    v15(onX + "[GRADIENTS];1 10 0 0 1 0 0" + shapes("2 3")),
			want:    gx(20, 30),
			warning: "shape-range",
		},
		"rotation of unlike axes": {
			text: v15("[BLOCKS];1 3 0 1 2 0 0 1;[TRAP];1 8 10 0 10 10;[GRADIENTS];2 1 0 0 1 0 0;[EXTENSIONS];1 1 1 0;extension ROTATIONS 1;1 2 0 0 1" + shapes("1 0.5")),
			// The angle has a cosine of 0.6 and a sine of 0.8.
			want: join(gx(-0.8, 2.4-0.4, 2.4), series("gy", 5*us, 10*us, 0.6, 3.2+0.3, 3.2))},

		"pulse with offsets": {
			text: v15(onRF + "1 100 1 2 0 1 0 0 0 250000 3.14159265358979 e" + shapes("1 0.5", "0 0.25")),
			want: rf(100*turn(0.625), 50*turn(1.125)),
		},
		"not modulated": {
			text: v15(onRF + "1 100 1 2 0 1 0 0 0 250000 3 e" + shapes("1 0.5", "0 0.25")),
			opts: interp.Options{NoModulate: true},
			want: rf(100, 50i),
		},
		"ppm": {
			text: v15(onRF + "1 1 1 0 0 1 0 2500 0.0314159265358979 0 0 e" + shapes("1 1")),
			opts: interp.Options{Larmor: 100e6},
			want: rf(turn(0.625), turn(0.875)),
		},
		"assumed field": {
			text:    v15(onRF + "1 1 1 0 0 1 0 0 0.01 0 0 e" + shapes("1")),
			opts:    interp.Options{AssumeField: true},
			want:    rf(cmplx.Rect(1, 0.63864)),
			warning: "no-field",
		},
		"oversampled pulse": {
			text: v15(onRF + "1 1 1 0 -1 1 0 0 0 0 0 e" + shapes("0.2 1 0.4")),
			want: rf(0.2, 0.4),
		},
		"held at centres": {
			text: v15(onRF + "1 1 1 0 2 1 0 0 0 0 0 e" + shapes("1 0.5", "1 3")),
			want: rf(1, 1, 0.5, 0.5),
		},
		"held at ends": {
			text: v15(onRF + "1 1 1 0 2 1 0 0 0 0 0 e" + shapes("1 0.5", "2 4")),
			want: rf(1, 1, 0.5, 0.5),
		},
		"lines between complex": {
			text: v15(onRF + "1 4 1 2 3 1 0 0 0 0 0 e" + shapes("1 1", "0 0.25", "0 2")),
			want: rf(3+1i, 1+3i),
		},
		"two transmit channels": {text: v15(onRF + "1 1 1 0 2 1 0 0 0 0 0 e" +
			shapes("1 0.5 0.25 0.75", "0.5 1.5 0.5 1.5")),
			want: join(series("rf1", us/2, us, 1, 0.5), series("rf2", us/2, us, 0.25, 0.75))},
		"shim columns of a fork": {text: version(4, onRF+"1 2 1 0 0 0 0 0 2 3"+shapes("1", "1 0.5", "0 1.5707963268")),
			want: join(series("rf1", us/2, us, 2), series("rf2", us/2, us, 1i))},

		"readout": {text: v15("[BLOCKS];1 5 0 0 0 0 1 0;[ADC];1 3 4000 10 0 0 62500 0 1" +
			shapes("0 3.14159265358979 0")),
			want: series("adc", 12*us, 4*us, turn(0.125), turn(0.875), turn(0.625))},

		"1.0: the delay comes first": {
			text:    "[BLOCKS]\n1 1 0 1 0 0 0\n[TRAP]\n1 10 10 0 10\n[DELAYS]\n1 20\n",
			want:    gx(0, 0, 5, 5),
			warning: "version",
		},
		"1.2: it runs alongside": {
			text: version(2, "[BLOCKS];1 1 0 1 0 0 0;2 0 0 1 0 0 0;[TRAP];1 10 10 0 10 0;[DELAYS];1 30"),
			want: gx(5, 5, 0, 5, 5),
		},
		"1.3: shapes are coded": {
			text: version(3, "[BLOCKS];1 0 0 1 0 0 0 0;[GRADIENTS];1 10 1 0"+shapes("0.5 0.25 -0.75")),
			want: gx(5, 7.5, 0),
		},
		"1.4: shapes are plain": {
			text: version(4, onX+"[GRADIENTS];1 10 1 0 0"+shapes("0.5 0.25 -0.75")),
			want: gx(5, 2.5, -7.5),
		},
		"a row of another version": {
			text:    v15(onX + "[GRADIENTS];1 10 1 0 0" + shapes("0.5 1")),
			want:    gx(5, 10),
			warning: "row-layout",
		},
		"1.0 in binary": {text: oldBinary(), want: gx(0, 0, 5, 10, 5)},
	} {
		t.Run(name, func(t *testing.T) {
			p := play(t, c.text, c.opts)
			same(t, p.samples(), c.want, 1e-6)
			if strings.Join(p.warnings, " ") != c.warning {
				t.Errorf("got the warnings %q, want %q", p.warnings, c.warning)
			}
		})
	}
}

func TestLongEventsAreCutIntoFrames(t *testing.T) {
	const n = 40000
	p := play(t,
		v15(fmt.Sprintf("[BLOCKS];1 %d 1 1 0 0 1 0;[RF];1 1 1 0 2 0 0 0 0 1234.5 0 e;[TRAP];1 %d %d 0 0 0;[ADC];1 %d 1000 0 0 0 -777 0 0", n, n, 10*n, n)+
			shapes("1 1", fmt.Sprint("0 ", n))), interp.Options{})
	want := map[place]complex128{}
	for i := range pulseq.Time(n) {
		at := i*us + us/2
		want[place{"rf0", at}], want[place{"adc", at}], want[place{"gx", 10 * at}] = turn(1234.5*at.Seconds()), turn(-777*at.Seconds()), complex(float64(i)+0.5, 0)
	}
	same(t, p.samples(), want, 1e-6)
	for i, f := range p.of(stream.RF) {
		if f.Len() != min(16384, n-16384*i) || f.Event.Continued != (i > 0) || f.Event.Continues != (i < 2) ||
			f.Event.Samples != n {
			t.Errorf("RF frame %d has %d samples, and %+v", i, f.Len(), f.Event)
		}
	}
	if !slices.IsSortedFunc(p.frames, func(a, b stream.Frame) int { return int(max(-1, min(a.Start-b.Start, 1))) }) {
		t.Error("the frames are out of order")
	}
}

func TestOldPulseGetsItsCentre(t *testing.T) {
	e := play(t, version(4, "[BLOCKS];1 1 1 0 0 0 0 0;[RF];1 1 1 0 0 0 0 0"+shapes("0.1 1 0.5 1 0.2 0.1")),
		interp.Options{}).of(stream.RF)[0].Event
	if e.Centre != 5*us/2 || e.Use != pulseq.Undefined {
		t.Errorf("got %+v", e)
	}
}

// timeline returns each block as "position@microseconds", with the labels that change.
func timeline(t *testing.T, text string, opts interp.Options) string {
	t.Helper()
	header, err := open(t, text).Header(opts)
	must(t, err)
	var blocks []string
	for _, f := range play(t, text, opts).of(stream.Block) {
		block := fmt.Sprintf("%d@%d", f.Block, f.Start/us)
		for _, label := range f.Labels {
			block += fmt.Sprintf(",%s=%d", header.Labels[label.Number-1], label.Value)
		}
		blocks = append(blocks, block)
	}
	return strings.Join(blocks, " ")
}

func TestRunTimeFeatures(t *testing.T) {
	features := testdata(t, "features.seq")
	for want, opts := range map[string]interp.Options{
		"1@0,ONCE=1 2@100,ONCE=0 3@160 4@1160,LIN=1 5@1220 6@1260,ONCE=2": {},
		"1@0,ONCE=1 2@100,ONCE=0 3@160 4@160,LIN=1 5@220 6@260,ONCE=2":    {SoftDelays: map[string]pulseq.Time{"TE": ms}},
		"1@0,ONCE=1 2@100,ONCE=0 3@160 4@180,LIN=1 5@240 6@280,ONCE=2":    {SoftDelays: map[string]pulseq.Time{"0": 1031 * us}},
		"1@0,ONCE=1 2@100,ONCE=0 3@160 4@1160,LIN=1 5@1220 2@1260,REP=1,LIN=0 3@1320 4@2320,LIN=1 5@2380 " +
			"2@2420,REP=2,LIN=0 3@2480 4@3480,LIN=1 5@3540 6@3580,ONCE=2": {Repeats: 3, RepeatLabel: "REP"},
		"5@1220,LIN=1 6@1260,ONCE=2": {Window: stream.Window{FirstBlock: 5}},
	} {
		if got := timeline(t, features, opts); got != want {
			t.Errorf("%+v:\n got %s\nwant %s", opts, got, want)
		}
	}
}

func TestEverySetComesBeforeEveryIncrement(t *testing.T) {
	text := v15("[BLOCKS];1 0 0 0 0 0 0 1;2 0 0 0 0 0 0 4;[EXTENSIONS];1 2 1 2;2 1 1 3;3 1 2 0;4 1 3 0;" +
		"extension LABELSET 1;1 5 MINE;2 7 MINE;3 1 NOSLC;extension LABELINC 2;1 10 MINE")
	got, want := timeline(t, text, interp.Options{}), "1@0,MINE=17 2@0,NOSCL=1"
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLongSharedListOfExtensions(t *testing.T) {
	var links strings.Builder
	for id := 1; id <= 4000; id++ {
		fmt.Fprintf(&links, "%d 1 1 %d;", id, (id+1)%4001)
	}
	text := v15("[BLOCKS];1 0 0 0 0 0 0 1;2 0 0 0 0 0 0 1;3 0 0 0 0 0 0 3001;[EXTENSIONS];" + links.String() +
		"extension LABELINC 1;1 1 LIN")
	got, want := timeline(t, text, interp.Options{}), "1@0,LIN=4000 2@0,LIN=8000 3@0,LIN=9000"
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
